package stencil

import (
	"math"
	"slices"
)

// Tangent returns the change in each root, given that in some loads.
func (g *Graph) Tangent(roots []*Node, changes map[*Node]*Node) []*Node {
	zero := g.Number(0)
	order, _ := Order(roots...)
	change := map[*Node]*Node{nil: zero}
	for _, n := range order {
		a, b, sum := change[n.A], change[n.B], zero
		switch {
		case changes[n] != nil:
			sum = changes[n]
		case a.Is(0) && b.Is(0):
		case n.Op == Shift:
			sum = g.Shift(a, n.At)
		case n.Op == Select:
			sum = g.Where(n.C, b, a)
		default:
			byA, byB := g.partials(n)
			sum = g.Add(g.Mul(byA, a), g.Mul(byB, b))
		}
		change[n] = sum
	}
	results := make([]*Node, len(roots))
	for k, root := range roots {
		results[k] = change[root]
	}
	return results
}

// Adjoint is the transpose of Tangent on a periodic grid. It returns the
// gradient in each of the loads of the sum, over all cells, of each root times
// its weight.
func (g *Graph) Adjoint(roots, weights, loads []*Node) []*Node {
	zero := g.Number(0)
	active := Reader(func(n *Node) bool { return n.Op == Load && slices.Contains(loads, n) })
	gradient := map[*Node]*Node{}
	of := func(n *Node) *Node {
		if sum := gradient[n]; sum != nil {
			return sum
		}
		return zero
	}
	pass := func(to, term *Node) {
		if active(to) {
			gradient[to] = g.Add(of(to), term)
		}
	}
	for k, root := range roots {
		pass(root, weights[k])
	}
	order, _ := Order(roots...)
	for _, n := range slices.Backward(order) {
		switch weight := of(n); {
		case n.A == nil || weight.Is(0):
		case n.Op == Shift:
			pass(n.A, g.Shift(weight, n.At.Reversed()))
		case n.Op == Select:
			pass(n.A, g.Where(n.C, zero, weight))
			pass(n.B, g.Where(n.C, weight, zero))
		default:
			byA, byB := g.partials(n)
			pass(n.A, g.Mul(byA, weight))
			pass(n.B, g.Mul(byB, weight))
		}
	}
	results := make([]*Node, len(loads))
	for k, load := range loads {
		results[k] = of(load)
	}
	return results
}

// partials returns the derivatives of n in its operands A and B.
//
// At a corner the derivative is the mean of those on each side, so that
// min(a, b) + max(a, b) has that of a + b. Where a root has an infinite slope it
// is zero, which is right for the speed in a drag law on water at rest.
func (g *Graph) partials(n *Node) (byA, byB *Node) {
	a, b, zero, one := n.A, n.B, g.Number(0), g.Number(1)
	switch n.Op {
	case Add:
		return one, one
	case Subtract:
		return one, g.Number(-1)
	case Negate:
		return g.Number(-1), zero
	case Multiply:
		return b, a
	case Divide:
		inverse := g.Div(one, b)
		return inverse, g.Scale(-1, g.Mul(n, inverse))
	case Less, Equal:
		return zero, zero
	case Sqrt:
		return g.Where(g.Apply(Equal, a, zero), zero, g.Div(g.Number(0.5), n)), zero
	case Abs:
		return g.Sign(a), zero
	case Min, Max:
		above := g.Where(g.Apply(Less, b, a), one, g.Where(g.Apply(Less, a, b), zero, g.Number(0.5)))
		if n.Op == Min {
			return g.Sub(one, above), above
		}
		return above, g.Sub(one, above)
	case Exp:
		return n, zero
	case Log:
		return g.Div(one, a), zero
	case Sin:
		return g.Apply(Cos, a), zero
	case Cos:
		return g.Scale(-1, g.Apply(Sin, a)), zero
	case Tanh:
		return g.Sub(one, g.Mul(n, n)), zero
	case Atan:
		return g.Div(one, g.Add(one, g.Mul(a, a))), zero
	case Pow:
		// At zero the slope is 1 for the first power, and else 0 or infinite.
		atZero := g.Apply(Equal, a, zero)
		return g.Where(atZero, g.Where(g.Apply(Equal, b, one), one, zero), g.Mul(b, g.Div(n, a))),
			g.Where(atZero, zero, g.Mul(n, g.Apply(Log, a)))
	}
	panic("stencil: " + n.Op.String() + " has no derivative")
}

// Sign returns −1, 0 or 1, or NaN for NaN.
func (g *Graph) Sign(a *Node) *Node {
	zero := g.Number(0)
	rest := g.Where(g.Apply(Equal, a, zero), zero, g.Number(math.NaN()))
	return g.Where(g.Apply(Less, zero, a), g.Number(1), g.Where(g.Apply(Less, a, zero), g.Number(-1), rest))
}
