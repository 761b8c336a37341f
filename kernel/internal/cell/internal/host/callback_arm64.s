#include "go_asm.h"
#include "textflag.h"
#include "funcdata.h"

// callback is entered as a Go function is, with its closure in R26. Its frame holds
// the argument held of receive, room to spill the other two, and the saved registers.
TEXT ·callback(SB), NOSPLIT, $304-0
	NO_LOCAL_POINTERS
	STP   (R0, R1), 120(RSP)
	STP   (R2, R3), 136(RSP)
	STP   (R4, R5), 152(RSP)
	STP   (R6, R7), 168(RSP)
	STP   (R8, R9), 184(RSP)
	STP   (R10, R11), 200(RSP)
	STP   (R12, R13), 216(RSP)
	STP   (R14, R15), 232(RSP)
	FSTPD (F0, F1), 248(RSP)
	FSTPD (F2, F3), 264(RSP)
	FSTPD (F4, F5), 280(RSP)
	FSTPD (F6, F7), 296(RSP)

	STP  (ZR, ZR), 8(RSP)
	STP  (ZR, ZR), 24(RSP)
	STP  (ZR, ZR), 40(RSP)
	STP  (ZR, ZR), 56(RSP)
	STP  (ZR, ZR), 72(RSP)
	STP  (ZR, ZR), 88(RSP)
	MOVD R26, R0
	ADD  $120, RSP, R1
	MOVD closure_passing(R0), R26
	LDP  (passing_params+transit_pointers)(R26), (R2, R3)
	ADD  $8, RSP, R4

hold:
	CBZ  R3, held
	SUB  $1, R3
	MOVD (R2)(R3<<3), R5
	MOVD (R1)(R5), R5
	MOVD R5, (R4)(R3<<3)
	B    hold

held:
	MOVD  passing_receive(R26), R26
	MOVD  (R26), R2
	CALL  (R2)
	LDP   120(RSP), (R0, R1)
	LDP   136(RSP), (R2, R3)
	LDP   152(RSP), (R4, R5)
	LDP   168(RSP), (R6, R7)
	LDP   184(RSP), (R8, R9)
	LDP   200(RSP), (R10, R11)
	LDP   216(RSP), (R12, R13)
	LDP   232(RSP), (R14, R15)
	FLDPD 248(RSP), (F0, F1)
	FLDPD 264(RSP), (F2, F3)
	FLDPD 280(RSP), (F4, F5)
	FLDPD 296(RSP), (F6, F7)
	RET

// func callbackAddress() uintptr
TEXT ·callbackAddress(SB), NOSPLIT, $0-8
	MOVD $·callback(SB), R0
	MOVD R0, ret+0(FP)
	RET
