package fingerprint

import (
	"cmp"
	"reflect"
	"slices"
	"unsafe"
)

// A region is a place that the walk has met.
type region struct {
	place
	route route
	raw   bool
}

func (r region) start() uintptr { return uintptr(r.address) }

func (r region) end() uintptr { return r.start() + uintptr(r.count)*r.element.Size() }

// overlaps writes how the regions share memory, given all their groups, and the bytes of
// the raw ones. Each byte is written once, though every row of a matrix may reach to its end.
func (w *walker) overlaps(all []group) {
	for _, g := range all {
		w.number(len(g.members))
		for _, i := range g.members {
			w.number(i)
			w.number(int(w.regions[i].start() - uintptr(g.address)))
		}
	}
	for _, g := range w.groups(func(r region) bool { return r.raw }) {
		if live := unsafe.Slice((*byte)(g.address), g.size); w.charge(len(live)) {
			if slices.ContainsFunc(g.members, func(i int) bool { return !w.regions[i].route.fixed }) {
				live = w.keep(reflect.ValueOf(live)).Bytes()
			}
			w.number(len(live))
			w.bytes(live)
		}
	}
}

// A group is regions that overlap, by their indices in order, and the memory that they span.
type group struct {
	members []int
	address unsafe.Pointer
	size    uintptr
}

// groups returns the groups of the chosen regions, in the order of their first members.
func (w *walker) groups(choose func(region) bool) (groups []group) {
	var chosen []int
	for i, r := range w.regions {
		if choose(r) {
			chosen = append(chosen, i)
		}
	}
	slices.SortFunc(chosen, func(i, j int) int { return cmp.Compare(w.regions[i].start(), w.regions[j].start()) })
	var end uintptr
	for _, i := range chosen {
		r := w.regions[i]
		if r.start() >= end {
			groups = append(groups, group{address: r.address})
		}
		g := &groups[len(groups)-1]
		end = max(end, r.end())
		g.members, g.size = append(g.members, i), end-uintptr(g.address)
	}
	for _, g := range groups {
		slices.Sort(g.members)
	}
	slices.SortFunc(groups, func(a, b group) int { return cmp.Compare(a.members[0], b.members[0]) })
	return groups
}
