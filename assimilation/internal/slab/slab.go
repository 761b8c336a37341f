// Package slab provides aligned memory, and recycles the large blocks that
// hold trajectories.
package slab

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"unsafe"
	"weak"

	"github.com/seiche-go/seiche/internal/memory"
)

const (
	wordBytes = 8
	lineBytes = 64
	// largeBytes is the size from which a slab takes longer to fill than the
	// garbage takes to collect.
	largeBytes = 64 << 20
	// leastGarbage is the fewest bytes that are worth a collection.
	leastGarbage = 32 << 20
	// mostIdle is how often a released slab is spared: the collections of about two windows.
	mostIdle = 6
)

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	room := make([]float64, n+lineBytes/wordBytes)
	preferHugePages(room)
	skip := int(-uintptr(unsafe.Pointer(&room[0])) % lineBytes / wordBytes)
	return room[skip : skip+n : skip+n]
}

// Slab is a block of aligned memory that may hold anything at first.
type Slab struct {
	Data  []float64
	inUse bool
	// idle counts the collections that have spared it since it was last in use.
	idle int
}

// known lists the slabs weakly, so the collector still frees those that are
// released or forgotten.
var known struct {
	sync.Mutex
	slabs []weak.Pointer[Slab]
}

// Get returns a slab of n numbers for what. It refuses if that and the other
// slabs in use would not fit in memory.
func Get(what string, n float64) (*Slab, error) {
	if err := memory.Check(what, wordBytes*n); err != nil {
		return nil, err
	}
	limit := memory.Limit()
	if s, _ := get(limit, n); s != nil {
		return s, nil
	}
	runtime.GC() // some may have been forgotten
	s, bytes := get(limit, n)
	if s == nil {
		return nil, memory.Check(what+", with the others in use,", bytes)
	}
	return s, nil
}

// GetWithin returns a slab of n numbers if that and the others in use stay
// within a budget of bytes and within a quarter of memory, and otherwise nil.
func GetWithin(budget, n float64) *Slab {
	s, _ := get(min(budget, memory.Limit()/4), n)
	return s
}

// StoredBytes is how much memory the trajectories in use may take between them
// before new ones stop keeping all the stages of their steps. They then keep
// the first stage of each, and recompute the rest in every sweep. The results
// are the same to the last bit.
const StoredBytes = 700 << 20

// SingleShare is the share of that for trajectories in single precision, which
// take half the room, and are often chosen to save it.
const SingleShare = 3.0 / 8

// GetSteps returns a slab for a trajectory, and how much of it a step has: all
// its stages, of size numbers each, if [GetWithin] allows that, and else one.
func GetSteps(budget float64, steps, stages, size int) (s *Slab, perStep int, err error) {
	starts := float64(steps) * float64(size)
	if s = GetWithin(budget, float64(stages)*starts); s != nil {
		return s, stages * size, nil
	}
	s, err = Get(fmt.Sprintf("a trajectory of %d steps", steps), starts)
	return s, size, err
}

// get returns a slab unless that brings the bytes in use past the limit.
func get(limit, n float64) (s *Slab, bytes float64) {
	if s, bytes = take(limit, n, false); bytes > limit {
		return nil, bytes
	}
	if s == nil && wordBytes*n >= largeBytes {
		runtime.GC() // the new slab may then take the place of those that do not fit
	} else {
		Collect()
	}
	if s == nil {
		return take(limit, n, true)
	}
	return s, bytes
}

// Collect collects the garbage, if there is enough of it and the slabs are large.
// The collector alone lets garbage grow as large as what is in use, and slabs would
// so count twice. Released slabs are spared for a while: if they were freed, small
// things would settle in their place, and the next would need new memory.
func Collect() {
	if !large() {
		return
	}
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	if now, live := heap[0].Value.Uint64(), heap[1].Value.Uint64(); now >= live+max(leastGarbage, live/16) {
		spared := spare()
		runtime.GC()
		runtime.KeepAlive(spared)
	}
}

// large tells whether the slabs, in use or not, are large together.
func large() bool {
	known.Lock()
	defer known.Unlock()
	words := 0.0
	for _, p := range known.slabs {
		if s := p.Value(); s != nil {
			words += float64(cap(s.Data))
		}
	}
	return wordBytes*words >= largeBytes
}

// spare returns the released slabs that are to outlive one more collection.
func spare() (spared []*Slab) {
	known.Lock()
	defer known.Unlock()
	for _, p := range known.slabs {
		if s := p.Value(); s != nil && !s.inUse && s.idle < mostIdle {
			s.idle++
			spared = append(spared, s)
		}
	}
	return spared
}

// take returns a released slab that fits, or else a new one if it may allocate.
func take(limit, n float64, allocate bool) (s *Slab, bytes float64) {
	known.Lock()
	defer known.Unlock()
	s, inUse := survey(int(min(n, limit/wordBytes)))
	if bytes = wordBytes * (n + inUse); bytes > limit || s == nil && !allocate {
		return nil, bytes
	}
	if s == nil {
		s = &Slab{Data: Aligned(int(n))}
		known.slabs = append(known.slabs, weak.Make(s))
	}
	s.Data, s.inUse, s.idle = s.Data[:int(n)], true, 0
	return s, bytes
}

// survey returns the released slab that best fits n numbers, if any does, and
// the total size of those in use.
func survey(n int) (best *Slab, inUse float64) {
	known.slabs = slices.DeleteFunc(known.slabs, func(p weak.Pointer[Slab]) bool {
		switch s := p.Value(); {
		case s == nil:
			return true
		case s.inUse:
			inUse += float64(cap(s.Data))
		case cap(s.Data) >= n && cap(s.Data) <= n+n/2 && (best == nil || cap(s.Data) < cap(best.Data)):
			best = s
		}
		return false
	})
	return best, inUse
}

// Release offers the slab to later calls of [Get].
func (s *Slab) Release() {
	known.Lock()
	defer known.Unlock()
	s.inUse = false
}

// Number is a number in either precision.
type Number interface{ float32 | float64 }

// As views memory as numbers of type T.
func As[T Number](words []float64) []T {
	var number T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), len(words)*wordBytes/int(unsafe.Sizeof(number)))
}
