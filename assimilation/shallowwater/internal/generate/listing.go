package main

import (
	"slices"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// instruction is one vector operation on values that have no register yet. The
// operands of a fused one are the sum and then the two factors.
type instruction struct {
	op       operation
	result   int
	operands []int
}

// listing is the work for one cell. Values are known by their place in nodes.
type listing struct {
	*kernel
	// edge is the side on which the cell's neighbour is beyond the row.
	edge         direction
	nodes        []*node
	values       map[*node]int
	instructions []instruction
}

func newListing(k *kernel, edge direction) *listing {
	l := &listing{kernel: k, edge: edge, values: map[*node]int{}}
	for field, result := range k.results {
		value := l.value(result)
		l.instructions = append(l.instructions, instruction{store, l.value(k.load("Out", field)), []int{value}})
	}
	if k.probing() {
		sum := k.combine(add, k.combine(add, k.results[0], k.results[1]), k.results[2])
		l.emit(&node{op: watch}, watch, k.combine(subtract, sum, sum))
	}
	return l
}

func (l *listing) name(n *node) int {
	l.values[n], l.nodes = len(l.nodes), append(l.nodes, n)
	return l.values[n]
}

func (l *listing) emit(result *node, op operation, operands ...*node) int {
	in := instruction{op: op}
	for _, n := range operands {
		in.operands = append(in.operands, l.value(n))
	}
	in.result = l.name(result)
	l.instructions = append(l.instructions, in)
	return in.result
}

var fusions = map[operation]operation{add: multiplyAdd, subtract: multiplySubtract}

// value lists the instructions that n needs, unless they are listed already.
func (l *listing) value(n *node) int {
	if value, ok := l.values[n]; ok {
		return value
	}
	switch {
	case n.op == load && n.at != here && n.at == l.edge && slices.Contains(l.stencils(), n.name):
		first, second, offered := *n, *n, &node{op: blend}
		if first.at, second.at = firstOfRow, secondOfRow; n.at == south {
			first.at, second.at = secondLastOfRow, lastOfRow
		}
		l.emit(offered, blend, &first, &second, l.picks(n.at))
		l.values[n] = l.emit(&node{op: permute}, permute, offered, l.picks(n.at))
		return l.values[n]
	case n.op == load || n.op == constant:
		return l.name(n)
	case n.op != multiply && n.b.op == multiply && l.uses[n.b] == 1:
		// The slope needs many registers, so it goes before what it is added to.
		if n.b.a == l.names["scale"] {
			l.value(n.b.b)
		}
		return l.emit(n, fusions[n.op], n.a, n.b.a, n.b.b)
	}
	return l.emit(n, n.op, n.a, n.b)
}

// picks returns the constant that makes the cell beyond one end of the row.
func (k *kernel) picks(side direction) *node {
	return k.intern(node{op: constant, field: map[direction]int{south: stage.SouthLanes, north: stage.NorthLanes}[side]})
}

// inMemory tells that a value can be read again at any time.
func (l *listing) inMemory(value int) bool {
	return l.nodes[value].op == load || l.nodes[value].op == constant
}
