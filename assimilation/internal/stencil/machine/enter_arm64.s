//go:build !purego

#include "textflag.h"

// func enter(code uintptr, a *arguments)
TEXT ·enter(SB), NOSPLIT, $16-16
	MOVD code+0(FP), R1
	MOVD a+8(FP), R0
	CALL (R1)
	RET
