package stencil

import (
	"math"
	"slices"
)

// Offset leads from a cell to another: I cells east, along x, and J north.
type Offset struct{ I, J int }

// The neighbours of a cell.
var (
	East  = Offset{I: 1}
	West  = Offset{I: -1}
	North = Offset{J: 1}
	South = Offset{J: -1}
)

// Reversed returns the way back.
func (o Offset) Reversed() Offset { return Offset{-o.I, -o.J} }

func (o Offset) plus(p Offset) Offset { return Offset{o.I + p.I, o.J + p.J} }

// Cover returns the reach that takes in both the reach o and the offset p.
func (o Offset) Cover(p Offset) Offset { return Offset{max(o.I, p.I, -p.I), max(o.J, p.J, -p.J)} }

// Node is a value in each cell. Within a graph, equal values share one node.
type Node struct {
	form
	// Reach bounds how many cells away, each way, the node reads.
	Reach Offset
	id    int
}

// form is what tells one node from another. [Op] gives the fields' meanings.
type form struct {
	Op      Op
	A, B, C *Node
	Field   int
	At      Offset
	bits    uint64
	Name    string
}

// Value returns the number of a constant.
func (n *Node) Value() float64 { return math.Float64frombits(n.bits) }

// Is tells that n is a certain constant.
func (n *Node) Is(value float64) bool { return n != nil && n.Op == Constant && n.Value() == value }

// Operands returns those of A, B and C that n has.
func (n *Node) Operands() []*Node {
	all := []*Node{n.A, n.B, n.C, nil}
	return all[:slices.Index(all, nil)]
}

// Graph makes nodes. It folds constants, and drops terms that are zero and
// factors that are one. Its zero value is empty. One goroutine uses it at a time.
type Graph struct{ nodes map[form]*Node }

func (g *Graph) intern(f form) *Node {
	if n := g.nodes[f]; n != nil {
		return n
	}
	if g.nodes == nil {
		g.nodes = map[form]*Node{}
	}
	n := &Node{form: f, id: len(g.nodes)}
	for _, operand := range n.Operands() {
		n.Reach = n.Reach.Cover(operand.Reach)
	}
	n.Reach = n.Reach.plus(Offset{}.Cover(f.At))
	if f.Op == Dx || f.Op == Laplacian {
		n.Reach.I++
	}
	if f.Op == Dy || f.Op == Laplacian {
		n.Reach.J++
	}
	g.nodes[f] = n
	return n
}

// Load returns a field of an array, in the cell at some offset.
func (g *Graph) Load(array string, field int, at Offset) *Node {
	return g.intern(form{Op: Load, Name: array, Field: field, At: at})
}

// Uniform returns a number that is given when the code runs.
func (g *Graph) Uniform(name string, field int) *Node {
	return g.intern(form{Op: Uniform, Name: name, Field: field})
}

// Number returns a constant.
func (g *Graph) Number(value float64) *Node {
	return g.intern(form{Op: Constant, bits: math.Float64bits(value)})
}

// Shift returns the value of n in the cell at some offset.
func (g *Graph) Shift(n *Node, to Offset) *Node {
	switch {
	case n.Op == Constant || n.Op == Uniform || to == Offset{}:
		return n
	case n.Op == Negate:
		return g.Apply(Negate, g.Shift(n.A, to))
	}
	return g.intern(form{Op: Shift, A: n, At: to})
}

// Apply returns the result of an operation other than Shift.
func (g *Graph) Apply(op Op, operands ...*Node) *Node {
	var x [3]*Node
	var values [3]float64
	constant := op <= Pow
	for k, n := range operands {
		x[k], values[k], constant = n, n.Value(), constant && n.Op == Constant
	}
	if constant {
		return g.Number(op.Apply(values[0], values[1], values[2]))
	}
	if n := g.simplify(op, x[0], x[1], x[2]); n != nil {
		return n
	}
	return g.intern(form{Op: op, A: x[0], B: x[1], C: x[2]})
}

// simplify returns a cheaper node with the same value, or nil. It moves a sign
// on b outwards, where it may cost nothing.
func (g *Graph) simplify(op Op, a, b, c *Node) *Node {
	switch {
	case op == Negate && a.Op == Negate:
		return a.A
	case op == Add && a.Is(0), op == Multiply && (a.Is(1) || b.Is(0)):
		return b
	case (op == Add || op == Subtract) && b.Is(0), (op == Multiply || op == Divide) && (b.Is(1) || a.Is(0)), op == Select && a == b:
		return a
	case op == Subtract && a.Is(0):
		return g.Apply(Negate, b)
	case op == Add && b.Op == Negate:
		return g.Sub(a, b.A)
	case op == Subtract && b.Op == Negate:
		return g.Add(a, b.A)
	case op == Multiply && b.Op == Negate:
		return g.Apply(Negate, g.Mul(a, b.A))
	case op == Select && c.Op == Constant && c.bits == 0:
		return a
	case op == Select && c.Op == Constant:
		return b
	}
	return nil
}

// Add returns a + b.
func (g *Graph) Add(a, b *Node) *Node { return g.Apply(Add, a, b) }

// Sub returns a − b.
func (g *Graph) Sub(a, b *Node) *Node { return g.Apply(Subtract, a, b) }

// Mul returns a × b.
func (g *Graph) Mul(a, b *Node) *Node { return g.Apply(Multiply, a, b) }

// Div returns a / b.
func (g *Graph) Div(a, b *Node) *Node { return g.Apply(Divide, a, b) }

// Scale returns a number times n.
func (g *Graph) Scale(factor float64, n *Node) *Node { return g.Mul(g.Number(factor), n) }

// Where returns yes where the mask is set, and else no. What it passes over
// may be NaN.
func (g *Graph) Where(mask, yes, no *Node) *Node { return g.Apply(Select, no, yes, mask) }

// Rebuild returns the node of g that is n with each operand replaced. n may
// belong to another graph.
func (g *Graph) Rebuild(n *Node, replace func(*Node) *Node) *Node {
	switch {
	case n.A == nil:
		return g.intern(n.form)
	case n.Op == Shift:
		return g.Shift(replace(n.A), n.At)
	}
	operands := n.Operands()
	for k, operand := range operands {
		operands[k] = replace(operand)
	}
	return g.Apply(n.Op, operands...)
}

// Rewriter returns a function that rebuilds a node in g from the top down. rule
// is asked once about each node, and returns what stands for it, or nil to have
// it rebuilt from its rewritten operands.
func (g *Graph) Rewriter(rule func(*Node) *Node) (rewrite func(*Node) *Node) {
	done := map[*Node]*Node{}
	return func(n *Node) *Node {
		result := done[n]
		if result == nil {
			if result = rule(n); result == nil {
				result = g.Rebuild(n, rewrite)
			}
			done[n] = result
		}
		return result
	}
}

// Order lists every node that the roots need, after its own operands, and
// counts how often each is an operand or a root.
func Order(roots ...*Node) (order []*Node, uses map[*Node]int) {
	uses = map[*Node]int{}
	var visit func(n *Node)
	visit = func(n *Node) {
		if n == nil {
			return
		}
		if uses[n]++; uses[n] == 1 {
			visit(n.A)
			visit(n.B)
			visit(n.C)
			order = append(order, n)
		}
	}
	for _, root := range roots {
		visit(root)
	}
	return order, uses
}

// Reader returns a function that tells whether a node is or depends on one that matches.
func Reader(match func(*Node) bool) (reads func(*Node) bool) {
	known := map[*Node]bool{nil: false}
	return func(n *Node) bool {
		answer, ok := known[n]
		if !ok {
			answer = match(n) || reads(n.A) || reads(n.B) || reads(n.C)
			known[n] = answer
		}
		return answer
	}
}

// Inline returns the roots with each shift moved down to the loads. It gives up
// if that takes more than a limit of operations.
func (g *Graph) Inline(limit int, roots ...*Node) (inlined []*Node, ok bool) {
	type placed struct {
		*Node
		at Offset
	}
	done := map[placed]*Node{}
	var inline func(n *Node, at Offset) *Node
	inline = func(n *Node, at Offset) *Node {
		result := done[placed{n, at}]
		switch {
		case result != nil:
			return result
		case limit < 0:
			return g.Number(0)
		case n.Op == Load:
			result = g.Load(n.Name, n.Field, n.At.plus(at))
		case n.Op == Shift:
			result = inline(n.A, at.plus(n.At))
		default:
			result = g.Rebuild(n, func(operand *Node) *Node { return inline(operand, at) })
			limit -= n.Op.cost()
		}
		done[placed{n, at}] = result
		return result
	}
	for _, root := range roots {
		inlined = append(inlined, inline(root, Offset{}))
	}
	return inlined, limit >= 0
}

// cost is about how many instructions an operation expands to.
func (op Op) cost() int {
	switch {
	case op <= Constant:
		return 0
	case op >= Exp && op <= Pow:
		return 30
	}
	return 1
}
