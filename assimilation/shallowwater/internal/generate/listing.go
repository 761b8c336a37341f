package main

import (
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// direction leads from a cell to a neighbour, or to itself.
type direction = stencil.Offset

// rowStart and rowEnd stand for the way to an end of the row, however far that is.
const rowStart, rowEnd = -1 << 20, 1 << 20

var (
	here                     direction
	east, west, north, south = stencil.East, stencil.West, stencil.North, stencil.South
	// These are the cells from which one beyond the row is picked.
	firstOfRow, secondOfRow    = direction{J: rowStart}, direction{J: rowStart + 1}
	secondLastOfRow, lastOfRow = direction{J: rowEnd - 1}, direction{J: rowEnd}
)

// listing returns the work for a cell whose neighbour on the side edge is beyond the row.
// The mask says in which of two cells each lane offers its value for that neighbour.
func (k *kernel) listing(edge direction, mask *stencil.Node) *stencil.Listing {
	wrap := k.Rewriter(func(n *stencil.Node) *stencil.Node {
		if n.Op != stencil.Load || n.At == here || n.At != edge || !slices.Contains(k.stencils(), n.Name) {
			return nil
		}
		first, second := firstOfRow, secondOfRow
		if edge == south {
			first, second = secondLastOfRow, lastOfRow
		}
		offered := k.Where(mask, k.Load(n.Name, n.Field, second), k.Load(n.Name, n.Field, first))
		return k.Apply(stencil.Permute, offered, k.picks(edge))
	})
	var results []*stencil.Node
	for _, result := range k.results {
		results = append(results, wrap(result))
	}
	l := stencil.NewListing(results...)
	for field, result := range results {
		// The slope needs many registers, so it goes before what it is added to.
		l.Value(result.B.B)
		l.Store(k.load("Out", field), result)
	}
	if k.probing() {
		sum := k.Add(k.Add(results[0], results[1]), results[2])
		l.Watch(k.Sub(sum, sum))
	}
	return l
}

// picks returns the constant that makes the cell beyond one end of the row.
func (k *kernel) picks(side direction) *stencil.Node {
	return k.Uniform("", map[direction]int{south: stage.SouthLanes, north: stage.NorthLanes}[side])
}

// cells returns the mask that goes with the picks, where their signs cannot serve as one.
func (k *kernel) cells(side direction) *stencil.Node {
	return k.Uniform("", map[direction]int{south: stage.SouthCells, north: stage.NorthCells}[side])
}

// allocator returns that of a listing. A probe takes the last register.
func (k *kernel) allocator(l *stencil.Listing, registers int, kept []*stencil.Node) *stencil.Allocator {
	a := &stencil.Allocator{Listing: l, Registers: registers}
	if k.probing() {
		a.Registers--
	}
	for _, n := range kept {
		a.Kept = append(a.Kept, l.Value(n))
	}
	return a
}
