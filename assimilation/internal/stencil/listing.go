package stencil

import (
	"fmt"
	"strings"
)

// Instruction is one vector operation on values that have no register yet. The
// Result of a Store is the load whose place it writes.
type Instruction struct {
	Op       Op
	Result   int
	Operands []int
}

// Listing is the work for one cell. Values are known by their place in Nodes.
type Listing struct {
	Nodes        []*Node
	Instructions []Instruction
	values       map[*Node]int
	uses         map[*Node]int
}

// NewListing returns an empty listing, for the inlined nodes that these roots need.
func NewListing(roots ...*Node) *Listing {
	_, uses := Order(roots...)
	return &Listing{values: map[*Node]int{}, uses: uses}
}

// Value lists the instructions that n needs, unless they are listed already. A
// product that is only added to something, or taken from it, is fused with that.
func (l *Listing) Value(n *Node) int {
	if value, ok := l.values[n]; ok {
		return value
	}
	switch fusible := n.B != nil && n.B.Op == Multiply && l.uses[n.B] == 1; {
	case n.A == nil:
		return l.name(n)
	case fusible && n.Op == Add:
		return l.emit(n, MultiplyAdd, n.A, n.B.A, n.B.B)
	case fusible && n.Op == Subtract:
		return l.emit(n, MultiplySubtract, n.A, n.B.A, n.B.B)
	}
	return l.emit(n, n.Op, n.Operands()...)
}

// Store lists the writing of n to the place of a load.
func (l *Listing) Store(place, n *Node) {
	value := l.Value(n)
	l.Instructions = append(l.Instructions, Instruction{Store, l.Value(place), []int{value}})
}

// Watch lists a Watch of n.
func (l *Listing) Watch(n *Node) { l.emit(&Node{form: form{Op: Watch, A: n}}, Watch, n) }

func (l *Listing) name(n *Node) int {
	l.values[n], l.Nodes = len(l.Nodes), append(l.Nodes, n)
	return l.values[n]
}

func (l *Listing) emit(result *Node, op Op, operands ...*Node) int {
	in := Instruction{Op: op}
	for _, n := range operands {
		in.Operands = append(in.Operands, l.Value(n))
	}
	in.Result = l.name(result)
	l.Instructions = append(l.Instructions, in)
	return in.Result
}

// String disassembles the listing, an instruction a line.
func (l *Listing) String() string {
	show := func(value int) string {
		switch n := l.Nodes[value]; n.Op {
		case Load:
			return fmt.Sprintf("%s%d[%d,%d]", n.Name, n.Field, n.At.I, n.At.J)
		case Uniform:
			return fmt.Sprint(n.Name, n.Field)
		case Constant:
			return fmt.Sprint(n.Value())
		}
		return fmt.Sprint("v", value)
	}
	var text strings.Builder
	for _, in := range l.Instructions {
		fmt.Fprintf(&text, "%s = %s", show(in.Result), in.Op)
		for _, operand := range in.Operands {
			text.WriteString(" " + show(operand))
		}
		text.WriteByte('\n')
	}
	return text.String()
}
