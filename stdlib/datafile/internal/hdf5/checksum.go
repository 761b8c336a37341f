package hdf5

import (
	"encoding/binary"
	"math/bits"
)

// trusting turns off the checks of structure, so that a fuzzer gets past them.
var trusting bool

func verify(b []byte, sum uint32) {
	if !trusting && lookup3(b) != sum {
		damaged("a checksum of its structure is wrong")
	}
}

// lookup3 is Bob Jenkins' hash of that name, with the seed 0.
func lookup3(b []byte) uint32 {
	seed := 0xdeadbeef + uint32(len(b))
	s := [3]uint32{seed, seed, seed}
	for len(b) > 0 {
		var block [12]byte
		b = b[copy(block[:], b):]
		for i := range s {
			s[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(b) == 0 {
			for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
				x, y := (i+2)%3, (i+1)%3
				s[x] = (s[x] ^ s[y]) - bits.RotateLeft32(s[y], turn)
			}
			break
		}
		for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			x, y, z := i%3, (i+1)%3, (i+2)%3
			s[x] = (s[x] - s[z]) ^ bits.RotateLeft32(s[z], turn)
			s[z] += s[y]
		}
	}
	return s[2]
}

// fletcher32 sums big-endian words. Its halves run from 1 to 65535, unless all words are 0.
func fletcher32(b []byte) uint32 {
	fold := func(sum uint64) uint64 {
		if sum == 0 {
			return 0
		}
		return (sum-1)%65535 + 1
	}
	var low, high uint64
	for i := 0; i < len(b); i += 2 {
		if low += uint64(b[i]) << 8; i+1 < len(b) {
			low += uint64(b[i+1])
		}
		if high += low; i%(1<<16) == 0 {
			low, high = fold(low), fold(high)
		}
	}
	return uint32(fold(high)<<16 | fold(low))
}
