#include "go_asm.h"
#include "textflag.h"
#include "funcdata.h"

// callback is entered as a Go function is, with its closure in DX. Its frame holds
// the argument held of receive, room to spill the other two, and the saved registers.
TEXT ·callback(SB), NOSPLIT, $304-0
	NO_LOCAL_POINTERS
	MOVQ  AX, 112(SP)
	MOVQ  BX, 120(SP)
	MOVQ  CX, 128(SP)
	MOVQ  DI, 136(SP)
	MOVQ  SI, 144(SP)
	MOVQ  R8, 152(SP)
	MOVQ  R9, 160(SP)
	MOVQ  R10, 168(SP)
	MOVQ  R11, 176(SP)
	MOVSD X0, 240(SP)
	MOVSD X1, 248(SP)
	MOVSD X2, 256(SP)
	MOVSD X3, 264(SP)
	MOVSD X4, 272(SP)
	MOVSD X5, 280(SP)
	MOVSD X6, 288(SP)
	MOVSD X7, 296(SP)

	MOVUPS X15, 0(SP)
	MOVUPS X15, 16(SP)
	MOVUPS X15, 32(SP)
	MOVUPS X15, 48(SP)
	MOVUPS X15, 64(SP)
	MOVUPS X15, 80(SP)
	MOVQ   DX, AX
	LEAQ   112(SP), BX
	MOVQ   closure_passing(AX), DX
	MOVQ   (passing_params+transit_pointers)(DX), SI
	MOVQ   (passing_params+transit_pointers+8)(DX), CX
	MOVQ   SP, DI

hold:
	DECQ CX
	JS   held
	MOVQ (SI)(CX*8), R8
	MOVQ (BX)(R8*1), R8
	MOVQ R8, (DI)(CX*8)
	JMP  hold

held:
	MOVQ  passing_receive(DX), DX
	MOVQ  (DX), CX
	CALL  CX
	MOVQ  112(SP), AX
	MOVQ  120(SP), BX
	MOVQ  128(SP), CX
	MOVQ  136(SP), DI
	MOVQ  144(SP), SI
	MOVQ  152(SP), R8
	MOVQ  160(SP), R9
	MOVQ  168(SP), R10
	MOVQ  176(SP), R11
	MOVSD 240(SP), X0
	MOVSD 248(SP), X1
	MOVSD 256(SP), X2
	MOVSD 264(SP), X3
	MOVSD 272(SP), X4
	MOVSD 280(SP), X5
	MOVSD 288(SP), X6
	MOVSD 296(SP), X7
	RET

// func callbackAddress() uintptr
TEXT ·callbackAddress(SB), NOSPLIT, $0-8
	LEAQ ·callback(SB), AX
	MOVQ AX, ret+0(FP)
	RET
