//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// VectorSets returns the sets in assembly, fastest first, whether or not this
// processor can run them.
func VectorSets() []Set {
	moves := Moves{
		Prefetch: prefetch, CopyQuads: copyQuads, CopyLines: copyLines, AddQuads: addQuads, StoreQuads: storeQuads,
		AddNarrowed: addNarrowed, StoreWidened: storeWidened,
	}
	avx2 := cpu.X86.HasAVX2 && cpu.X86.HasFMA
	avx512 := avx2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
	return []Set{
		Set{Name: "avx512", runs: avx512, Lanes: 8, Uniform: &uniformAVX512, Varying: &varyingAVX512, Pick: pickAVX512, Moves: moves}.
			withSingle(&uniformAVX512Single, &varyingAVX512Single, pickSingle),
		Set{Name: "avx2", runs: avx2, Lanes: 4, Uniform: &uniformAVX2, Varying: &varyingAVX2, Pick: pickAVX2, Moves: moves}.
			withSingle(&uniformAVX2Single, &varyingAVX2Single, pickSingle),
	}
}

// pickAVX512 is a sign for VPMOVQ2M and an index for VPERMPD.
func pickAVX512(cell, from int) uint64 { return uint64(cell)<<63 | uint64(from) }

// pickAVX2 is a sign for VBLENDVPD and two indices for VPERMPS.
func pickAVX2(cell, from int) uint64 {
	return uint64(cell)<<63 | uint64(2*from+1)<<32 | uint64(2*from)
}

// pickSingle is a sign for the blend and an index for VPERMPS.
func pickSingle(cell, from int) uint64 { return uint64(cell)<<31 | uint64(from) }
