package slab

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// preferHugePages spares a sweep through room most of its page-table walks.
func preferHugePages(room []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&room[0])), wordBytes*len(room))
	skip := int(-uintptr(unsafe.Pointer(&room[0])) % hugePageBytes)
	if whole := (len(bytes) - skip) / hugePageBytes * hugePageBytes; whole > 0 {
		_ = unix.Madvise(bytes[skip:skip+whole], unix.MADV_HUGEPAGE) // only a hint
	}
}
