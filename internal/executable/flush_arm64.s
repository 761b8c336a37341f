//go:build unix

#include "textflag.h"

// The stride is 16 bytes, below any cache's line, because macOS does not let
// a program read the line size from CTR_EL0.

// func flush(pages []byte)
TEXT ·flush(SB), NOSPLIT, $0-24
	MOVD pages_base+0(FP), R0
	MOVD pages_len+8(FP), R1
	ADD  R0, R1, R1
	MOVD R0, R2

clean:
	DC  CVAU, R2
	ADD $16, R2
	CMP R1, R2
	BLO clean
	DSB $11

invalidate:
	WORD $0xd50b7520 // IC IVAU, R0
	ADD  $16, R0
	CMP  R1, R0
	BLO  invalidate
	DSB  $11
	ISB  $15
	RET
