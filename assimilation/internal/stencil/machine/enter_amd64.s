//go:build !purego

#include "textflag.h"

// The bits of MXCSR that make denormal numbers zero. The front of a wave in a
// calm sea is full of them, and many processors are slow there.
#define FLUSH_DENORMALS 0x8040

// func enter(code uintptr, a *arguments)
TEXT ·enter(SB), NOSPLIT, $8-16
	STMXCSR 0(SP)
	MOVL    0(SP), AX
	ORL     $FLUSH_DENORMALS, AX
	MOVL    AX, 4(SP)
	LDMXCSR 4(SP)
	MOVQ    code+0(FP), AX
	MOVQ    a+8(FP), DI
	CALL    AX
	LDMXCSR 0(SP)
	RET
