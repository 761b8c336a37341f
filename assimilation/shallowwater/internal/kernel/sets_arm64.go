//go:build !purego

package kernel

// VectorSets returns the sets in assembly. Every arm64 has NEON.
func VectorSets() []Set {
	set := Set{Name: "neon", runs: true, Lanes: 2, Uniform: &uniformNEON, Varying: &varyingNEON, Pick: pickBytes(8), Moves: noMoves}
	return []Set{set.withSingle(&uniformNEONSingle, &varyingNEONSingle, pickBytes(4))}
}

// pickBytes returns the picks of lanes of this size: the numbers of their bytes, for TBL.
func pickBytes(size int) func(cell, from int) uint64 {
	return func(_, from int) (pick uint64) {
		for k := range size {
			pick |= uint64(size*from+k) << (8 * k)
		}
		return pick
	}
}
