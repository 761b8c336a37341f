#include "textflag.h"
#include "funcdata.h"

// callback is entered as a Go function is, with its closure in DX. Its frame holds
// room for receive to spill its arguments, and then the saved registers.
TEXT ·callback(SB), NOSPLIT, $208-0
	NO_LOCAL_POINTERS
	MOVQ  AX, 16(SP)
	MOVQ  BX, 24(SP)
	MOVQ  CX, 32(SP)
	MOVQ  DI, 40(SP)
	MOVQ  SI, 48(SP)
	MOVQ  R8, 56(SP)
	MOVQ  R9, 64(SP)
	MOVQ  R10, 72(SP)
	MOVQ  R11, 80(SP)
	MOVSD X0, 144(SP)
	MOVSD X1, 152(SP)
	MOVSD X2, 160(SP)
	MOVSD X3, 168(SP)
	MOVSD X4, 176(SP)
	MOVSD X5, 184(SP)
	MOVSD X6, 192(SP)
	MOVSD X7, 200(SP)
	MOVQ  DX, AX
	LEAQ  16(SP), BX
	MOVQ  ·receiver(SB), DX
	MOVQ  (DX), CX
	CALL  CX
	MOVQ  16(SP), AX
	MOVQ  24(SP), BX
	MOVQ  32(SP), CX
	MOVQ  40(SP), DI
	MOVQ  48(SP), SI
	MOVQ  56(SP), R8
	MOVQ  64(SP), R9
	MOVQ  72(SP), R10
	MOVQ  80(SP), R11
	MOVSD 144(SP), X0
	MOVSD 152(SP), X1
	MOVSD 160(SP), X2
	MOVSD 168(SP), X3
	MOVSD 176(SP), X4
	MOVSD 184(SP), X5
	MOVSD 192(SP), X6
	MOVSD 200(SP), X7
	RET

// func callbackAddress() uintptr
TEXT ·callbackAddress(SB), NOSPLIT, $0-8
	LEAQ ·callback(SB), AX
	MOVQ AX, ret+0(FP)
	RET
