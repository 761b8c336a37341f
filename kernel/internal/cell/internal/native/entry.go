package native

import (
	"sync"
	"unsafe"

	"github.com/seiche-go/seiche/internal/executable"
)

// An entryTable is code that jumps to function values, and the slots that hold those.
type entryTable struct {
	code    *executable.Code
	offsets []uintptr
	slots   [120]unsafe.Pointer
	used    int
}

// entries holds the tables for good, as the runtime does the types that refer to them.
var entries struct {
	sync.Mutex
	tables []*entryTable
}

// Entry returns the address of code that does what the Go function value fn does.
// A table of methods needs that, having no room for what a function has captured.
// The result is nil if the system refuses.
func Entry(fn unsafe.Pointer) unsafe.Pointer {
	entries.Lock()
	defer entries.Unlock()
	if n := len(entries.tables); n == 0 || entries.tables[n-1].used == len(entryTable{}.slots) {
		t := newEntryTable()
		if t == nil {
			return nil
		}
		entries.tables = append(entries.tables, t)
	}
	t := entries.tables[len(entries.tables)-1]
	t.slots[t.used] = fn
	address := t.code.Addr() + t.offsets[t.used]
	t.used++
	return *(*unsafe.Pointer)(unsafe.Pointer(&address))
}

func newEntryTable() *entryTable {
	t, b := new(entryTable), new(buffer)
	target := newAssembler(b)
	for i := range t.slots {
		target.align()
		t.offsets = append(t.offsets, uintptr(len(b.code)))
		target.forward(int64(uintptr(unsafe.Pointer(&t.slots[i]))))
	}
	var err error
	if t.code, err = executable.Load(b.link(target)); err != nil {
		return nil
	}
	return t
}
