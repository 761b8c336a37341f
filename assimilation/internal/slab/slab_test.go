package slab

import (
	"errors"
	"runtime"
	"runtime/debug"
	"testing"
	"unsafe"
	"weak"

	"github.com/seiche-go/seiche/internal/memory"
)

func TestAligned(t *testing.T) {
	for n := 1; n < 100; n++ {
		if room := Aligned(n); len(room) != n || uintptr(unsafe.Pointer(&room[0]))%lineBytes != 0 {
			t.Errorf("asked for %d, got %d at %p", n, len(room), room)
		}
	}
}

func TestOnlyReleasedSlabsAreReused(t *testing.T) {
	a, b := GetWithin(1e6, 1000), GetWithin(1e6, 1000)
	if a == b {
		t.Fatal("one slab was handed out twice")
	}
	a.Release()
	if c := GetWithin(1e6, 900); c != a || len(c.Data) != 900 {
		t.Error("the released slab was not reused")
	}
	a.Release()
	b.Release()
}

func TestSlabsInUseCountTogether(t *testing.T) {
	const limit = 40 << 20
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	n := 0.6 * limit / wordBytes
	held, err := Get("the first", n)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Get("the second", n); !errors.Is(err, memory.ErrTooLarge) || GetWithin(limit, 1) != nil {
		t.Errorf("beside the first, got %v", err)
	}
	held.Data[0] = 1 // from here on it is forgotten, not released
	if _, err := Get("the third", n); err != nil {
		t.Errorf("after the first was forgotten, got %v", err)
	}
}

func TestCollectTakesGarbageAndSparesReleasedSlabsForAWhile(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	s := GetWithin(StoredBytes, largeBytes/wordBytes)
	runtime.GC()
	s.Release()
	released := weak.Make(s)
	for k := range mostIdle + 1 {
		garbage := weak.Make(&Aligned(2 * leastGarbage / wordBytes)[0])
		Collect()
		if garbage.Value() != nil || (released.Value() != nil) != (k < mostIdle) {
			t.Fatalf("after collection %d, the garbage is at %p and the slab at %p", k, garbage.Value(), released.Value())
		}
	}
}
