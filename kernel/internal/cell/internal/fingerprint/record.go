package fingerprint

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"sync"
	"unsafe"

	"github.com/seiche-go/seiche/internal/program"
	"github.com/seiche-go/seiche/internal/trace"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A record is what a walk found, and a copy of it.
type record struct {
	sum              []byte
	obstacle, writes error
	// partial tells that there may be code or variables which the walk did not see.
	partial bool
	// unbounded tells that the code may write to such variables.
	unbounded bool

	code    []definition
	regions []region
	// extent holds the groups of all regions, by address.
	extent []group
	blocks []block
	tables []table
	size   int
	// watched holds the blocks that Glance looks at.
	watched       []block
	chooseWatched sync.Once
}

type definition struct {
	function *host.Function
	summary  *Summary
}

// A block is some memory and its copy, as slices.
type block struct{ live, saved reflect.Value }

// A table is a map and a copy of its entries.
type table struct {
	live  reflect.Value
	saved []entry
	route route
}

// keep copies a slice, and returns the copy.
func (r *record) keep(live reflect.Value) reflect.Value {
	b := newBlock(live)
	r.blocks = append(r.blocks, b)
	return b.saved
}

func newBlock(live reflect.Value) block {
	saved := reflect.MakeSlice(live.Type(), live.Len(), live.Len())
	reflect.Copy(saved, live)
	return block{live, saved}
}

// bytesOf returns the memory of a variable.
func bytesOf(v reflect.Value) []byte {
	return unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size())
}

func contents(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), uintptr(slice.Len())*slice.Type().Elem().Size())
}

func (b block) changed() bool { return !bytes.Equal(contents(b.live), contents(b.saved)) }

func (t table) changed() bool {
	return t.live.Len() != len(t.saved) || !slices.EqualFunc(entriesOf(t.live), t.saved, func(a, b entry) bool {
		return a.order == b.order && bytes.Equal(bytesOf(a.value), bytesOf(b.value))
	})
}

func (r *record) Fingerprint() ([]byte, error) {
	if err := cmp.Or(r.obstacle, r.writes); err != nil {
		return nil, err
	}
	version, err := program.Hash()
	if err != nil {
		return nil, fmt.Errorf("the kernel cannot read its own program to tell its version: %w", err)
	}
	return slices.Concat(version, r.sum), nil
}

func (r *record) Writes() error { return r.writes }

func (r *record) Size() int { return r.size }

func (r *record) Changed() (name string, foreign bool) {
	for _, d := range r.code {
		if summaryOf(d.function) != d.summary {
			return "the definition of " + d.summary.name, true
		}
	}
	for _, b := range r.blocks {
		if other, foreign := r.blame(b); foreign {
			return other, true
		} else if name == "" {
			name = other
		}
	}
	for _, t := range r.tables {
		if t.changed() {
			written := slices.ContainsFunc(r.tables, func(other table) bool {
				return other.live.UnsafePointer() == t.live.UnsafePointer() && !other.route.readOnly
			})
			if !written && !r.partial {
				return t.route.String(), true
			}
			name = cmp.Or(name, t.route.String())
		}
	}
	return name, false
}

// blame is Changed for one block.
func (r *record) blame(b block) (name string, foreign bool) {
	if !b.changed() {
		return "", false
	}
	live, saved := contents(b.live), contents(b.saved)
	offset := 0
	for offset < len(live)-1 && live[offset] == saved[offset] {
		offset++
	}
	at, foreign := uintptr(b.live.UnsafePointer())+uintptr(offset), !r.partial
	for _, region := range r.regions {
		if region.start() <= at && at < region.end() {
			name, foreign = cmp.Or(name, region.route.String()), foreign && region.route.readOnly
		}
	}
	return cmp.Or(name, "a variable"), foreign
}

func (r *record) Disturbs(t trace.Trace) bool {
	other := t.(*record)
	if r.unbounded {
		return true
	}
	for _, region := range r.regions {
		if region.route.written && other.touches(region.start(), region.end()) {
			return true
		}
	}
	for _, b := range r.blocks {
		if start := uintptr(b.live.UnsafePointer()); b.changed() && other.touches(start, start+uintptr(len(contents(b.live)))) {
			return true
		}
	}
	return slices.ContainsFunc(r.tables, func(t table) bool {
		shared := slices.ContainsFunc(other.tables, func(u table) bool { return u.live.UnsafePointer() == t.live.UnsafePointer() })
		return shared && (t.route.written || t.changed())
	})
}

// touches reports whether any of the memory from start to end was traced.
func (r *record) touches(start, end uintptr) bool {
	i := sort.Search(len(r.extent), func(i int) bool { return uintptr(r.extent[i].address)+r.extent[i].size > start })
	return i < len(r.extent) && uintptr(r.extent[i].address) < end
}

// A glance looks at so many blocks, if they have at most so many bytes.
const (
	glanceBlocks = 256
	glanceBytes  = 4096
)

func (r *record) Glance() string {
	r.chooseWatched.Do(func() {
		for _, b := range r.blocks[:min(len(r.blocks), glanceBlocks)] {
			if len(contents(b.live)) <= glanceBytes && !r.mayWriteAll(b) {
				r.watched = append(r.watched, b)
			}
		}
	})
	for _, b := range r.watched {
		if name, foreign := r.blame(b); foreign {
			return name
		}
	}
	return ""
}

// mayWriteAll reports whether the traced code may write to all of b. No change there
// is foreign, and to read it while the code runs would be a data race.
func (r *record) mayWriteAll(b block) bool {
	start := uintptr(b.live.UnsafePointer())
	end := start + uintptr(len(contents(b.live)))
	return r.partial || slices.ContainsFunc(r.regions, func(g region) bool { return !g.route.readOnly && g.start() <= start && end <= g.end() })
}

func (r *record) Restore() (undo func()) {
	var before, restored record
	for _, b := range r.blocks {
		if b.changed() {
			before.blocks, restored.blocks = append(before.blocks, newBlock(b.live)), append(restored.blocks, b)
		}
	}
	for _, t := range r.tables {
		if t.changed() {
			before.tables, restored.tables = append(before.tables, table{live: t.live, saved: entriesOf(t.live)}), append(restored.tables, t)
		}
	}
	restored.put()
	return func() {
		// What has been given yet another value since keeps that.
		var back record
		for i, b := range restored.blocks {
			if !b.changed() {
				back.blocks = append(back.blocks, before.blocks[i])
			}
		}
		for i, t := range restored.tables {
			if !t.changed() {
				back.tables = append(back.tables, before.tables[i])
			}
		}
		back.put()
	}
}

// put writes the copies to the variables.
func (r *record) put() {
	for _, b := range r.blocks {
		reflect.Copy(b.live, b.saved)
	}
	for _, t := range r.tables {
		t.live.Clear()
		for _, e := range t.saved {
			t.live.SetMapIndex(e.key, e.value)
		}
	}
}
