#include "go_asm.h"
#include "funcdata.h"

// The frame holds, from the bottom: the link, 104 bytes in which a Go function may
// spill its arguments, whether the write barrier is on, and room to save the registers.

// func run(root, frame *Header, stopped *atomic.Bool)
TEXT ·run(SB), 0, $576-24
	NO_LOCAL_POINTERS
	MOVD frame+8(FP), R25

resume:
	MOVWU runtime·writeBarrier(SB), R0
	MOVD  R0, const_arm64Barrier(RSP)
	MOVD  Header_Resume(R25), R0
	CALL  (R0)
	MOVD  root+0(FP), R0
	MOVD  R25, Header_Innermost(R0)

	// R26 is a Go function to call, or else 0.
	CBZ   R26, done
	LDP   Header_Ints+0(R25), (R0, R1)
	LDP   Header_Ints+16(R25), (R2, R3)
	LDP   Header_Ints+32(R25), (R4, R5)
	LDP   Header_Ints+48(R25), (R6, R7)
	MOVD  Header_Ints+64(R25), R8
	FLDPD Header_Floats+0(R25), (F0, F1)
	FLDPD Header_Floats+16(R25), (F2, F3)
	MOVD  (R26), R16
	CALL  (R16)
	MOVD  root+0(FP), R25
	MOVD  Header_Innermost(R25), R25
	STP   (R0, R1), Header_Ints+0(R25)
	STP   (R2, R3), Header_Ints+16(R25)
	FSTPD (F0, F1), Header_Floats+0(R25)
	MOVD  stopped+16(FP), R0
	LDARW (R0), R0
	CBZW  R0, resume

done:
	RET
