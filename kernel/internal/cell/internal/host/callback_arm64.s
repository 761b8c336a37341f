#include "textflag.h"
#include "funcdata.h"

// callback is entered as a Go function is, with its closure in R26. Its frame holds
// room for receive to spill its arguments, and then the saved registers.
TEXT ·callback(SB), NOSPLIT, $208-0
	NO_LOCAL_POINTERS
	STP   (R0, R1), 24(RSP)
	STP   (R2, R3), 40(RSP)
	STP   (R4, R5), 56(RSP)
	STP   (R6, R7), 72(RSP)
	STP   (R8, R9), 88(RSP)
	STP   (R10, R11), 104(RSP)
	STP   (R12, R13), 120(RSP)
	STP   (R14, R15), 136(RSP)
	FSTPD (F0, F1), 152(RSP)
	FSTPD (F2, F3), 168(RSP)
	FSTPD (F4, F5), 184(RSP)
	FSTPD (F6, F7), 200(RSP)
	MOVD  R26, R0
	ADD   $24, RSP, R1
	MOVD  ·receiver(SB), R26
	MOVD  (R26), R2
	CALL  (R2)
	LDP   24(RSP), (R0, R1)
	LDP   40(RSP), (R2, R3)
	LDP   56(RSP), (R4, R5)
	LDP   72(RSP), (R6, R7)
	LDP   88(RSP), (R8, R9)
	LDP   104(RSP), (R10, R11)
	LDP   120(RSP), (R12, R13)
	LDP   136(RSP), (R14, R15)
	FLDPD 152(RSP), (F0, F1)
	FLDPD 168(RSP), (F2, F3)
	FLDPD 184(RSP), (F4, F5)
	FLDPD 200(RSP), (F6, F7)
	RET

// func callbackAddress() uintptr
TEXT ·callbackAddress(SB), NOSPLIT, $0-8
	MOVD $·callback(SB), R0
	MOVD R0, ret+0(FP)
	RET
