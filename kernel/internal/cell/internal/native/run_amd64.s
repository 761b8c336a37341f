#include "go_asm.h"
#include "funcdata.h"

// The frame holds, from the bottom: 104 bytes in which a Go function may spill its
// arguments, whether the write barrier is on, BP, and room to save the registers.

// func run(root, frame *Header, stopped *atomic.Bool)
TEXT ·run(SB), 0, $248-24
	NO_LOCAL_POINTERS
	MOVQ (TLS), R14
	MOVQ frame+8(FP), R15

resume:
	MOVL runtime·writeBarrier(SB), AX
	MOVQ AX, const_amd64Barrier(SP)
	MOVQ BP, const_amd64SavedBP(SP)
	MOVQ Header_Resume(R15), AX
	CALL AX
	MOVQ const_amd64SavedBP(SP), BP
	MOVQ root+0(FP), AX
	MOVQ R15, Header_Innermost(AX)

	// DX is a Go function to call, or else 0.
	TESTQ DX, DX
	JZ    done
	MOVQ  Header_Ints+0(R15), AX
	MOVQ  Header_Ints+8(R15), BX
	MOVQ  Header_Ints+16(R15), CX
	MOVQ  Header_Ints+24(R15), DI
	MOVQ  Header_Ints+32(R15), SI
	MOVQ  Header_Ints+40(R15), R8
	MOVQ  Header_Ints+48(R15), R9
	MOVQ  Header_Ints+56(R15), R10
	MOVQ  Header_Ints+64(R15), R11
	MOVSD Header_Floats+0(R15), X0
	MOVSD Header_Floats+8(R15), X1
	MOVSD Header_Floats+16(R15), X2
	MOVSD Header_Floats+24(R15), X3
	XORPS X15, X15
	MOVQ  (DX), R12
	CALL  R12
	MOVQ  root+0(FP), R15
	MOVQ  Header_Innermost(R15), R15
	MOVQ  AX, Header_Ints+0(R15)
	MOVQ  BX, Header_Ints+8(R15)
	MOVQ  CX, Header_Ints+16(R15)
	MOVQ  DI, Header_Ints+24(R15)
	MOVSD X0, Header_Floats+0(R15)
	MOVSD X1, Header_Floats+8(R15)
	MOVQ  stopped+16(FP), AX
	CMPL  (AX), $0
	JEQ   resume

done:
	RET
