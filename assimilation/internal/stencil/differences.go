package stencil

import "math"

// leastShare is how small a part of its central value a divisor, or the argument
// of a logarithm, may be. It is known only to the rounding of that value.
const leastShare = 1.0 / 256

// Differences returns f(x+d) − f(x) for each root f, given the d of some loads x.
// It is written so that f(x) is never subtracted from a number near it, and so
// keeps its digits however small d is. Where d is so large that digits would be
// lost in another way, it is NaN.
//
// The parts that read no d should be computed in full precision. ok is false if
// a root jumps, as the sign of x does.
func (g *Graph) Differences(roots []*Node, changes map[*Node]*Node) (differences []*Node, ok bool) {
	order, uses := Order(roots...)
	d := differ{Graph: g, uses: uses, change: map[*Node]*Node{nil: g.Number(0)}, wholes: map[*Node]*Node{}, positive: map[*Node]bool{}}
	for _, n := range order {
		d.positive[n] = d.neverNegative(n)
		switch {
		case changes[n] != nil:
			d.change[n] = changes[n]
		case d.change[n.A].Is(0) && d.change[n.B].Is(0):
			d.change[n] = g.Number(0)
		case n.Op == Less || n.Op == Equal:
			return nil, false
		default:
			d.change[n] = d.of(n)
		}
	}
	for _, root := range roots {
		differences = append(differences, d.change[root])
	}
	return differences, true
}

type differ struct {
	*Graph
	uses           map[*Node]int
	change, wholes map[*Node]*Node
	positive       map[*Node]bool
}

// of returns the change in n, from those in its operands.
func (d differ) of(n *Node) *Node {
	a, b, da, db, zero, one := n.A, n.B, d.change[n.A], d.change[n.B], d.Number(0), d.Number(1)
	switch n.Op {
	case Add, Subtract:
		if b.Op == Multiply && d.uses[b] == 1 && db.Op == Add && db.A.Op == Multiply { // so that both terms are fused
			return d.Apply(n.Op, d.Apply(n.Op, da, db.A), db.B)
		}
		return d.Apply(n.Op, da, db)
	case Negate:
		return d.Apply(Negate, da)
	case Shift:
		return d.Shift(da, n.At)
	case Select:
		return d.Where(n.C, db, da)
	case Multiply:
		if a == b {
			return d.Mul(da, d.Add(a, d.whole(a)))
		}
		if d.uses[b] > d.uses[a] { // other products may need it whole too
			a, b, da, db = b, a, db, da
		}
		return d.Add(d.Mul(b, da), d.Mul(d.whole(a), db))
	case Divide:
		if db.Is(0) {
			return d.Mul(d.Div(one, b), da)
		}
		divisor := d.unlessBelow(d.size(b, d.whole(b)), d.Scale(leastShare, d.size(b, b)), d.whole(b))
		return d.Div(d.Sub(da, d.Mul(n, db)), divisor)
	case Sqrt:
		sum := d.Add(n, d.whole(n))
		return d.Where(d.Apply(Equal, sum, zero), zero, d.Div(da, sum))
	case Abs:
		return d.Apply(Max, d.Add(d.Sub(a, n), da), d.Sub(d.Scale(-1, d.Add(a, n)), da))
	case Min, Max:
		return d.Apply(n.Op, d.Add(d.Sub(a, n), da), d.Add(d.Sub(b, n), db))
	case Exp:
		return d.Mul(n, d.Apply(Expm1, da))
	case Log:
		return d.ofLog(a)
	case Pow:
		return d.Mul(n, d.Apply(Expm1, d.Add(d.Mul(d.whole(b), d.ofLog(a)), d.Mul(d.Apply(Log, a), db))))
	case Sin, Cos:
		half := d.Scale(0.5, da)
		sine, cosine := d.Apply(Sin, half), d.Apply(Cos, half)
		slope, _ := d.partials(n)
		return d.Scale(2, d.Mul(sine, d.Sub(d.Mul(slope, cosine), d.Mul(n, sine))))
	case Tanh:
		tanh := d.Apply(Tanh, da)
		slope, _ := d.partials(n)
		divisor := d.Add(one, d.Mul(n, tanh))
		return d.Div(d.Mul(slope, tanh), d.unlessBelow(divisor, d.Number(leastShare), divisor))
	case Atan:
		// Angles of opposite signs can be subtracted as they are.
		product := d.Mul(a, d.whole(a))
		alike := d.Apply(Less, zero, product)
		return d.Sub(d.Apply(Atan, d.Where(alike, d.Div(da, d.Add(one, product)), d.whole(a))), d.Where(alike, zero, n))
	}
	panic("stencil: " + n.Op.String() + " has no difference")
}

// ofLog returns the change in the logarithm of a.
func (d differ) ofLog(a *Node) *Node {
	ratio := d.Mul(d.Div(d.Number(1), a), d.change[a])
	return d.Apply(Log1p, d.unlessBelow(ratio, d.Number(leastShare-1), ratio))
}

// unlessBelow returns n, or NaN where size is below least.
func (d differ) unlessBelow(size, least, n *Node) *Node {
	return d.Where(d.Apply(Less, size, least), d.Number(math.NaN()), n)
}

// size returns the absolute value of some form of n.
func (d differ) size(n, form *Node) *Node {
	if d.positive[n] {
		return form
	}
	return d.Apply(Abs, form)
}

// whole returns n at x+d. Where nothing can cancel it is made from whole operands,
// so that rounding cannot make a sum of squares negative.
func (d differ) whole(n *Node) *Node {
	if d.wholes[n] != nil {
		return d.wholes[n]
	}
	switch change := d.change[n]; {
	case change.Is(0):
		d.wholes[n] = n
	case n.Op == Multiply, n.Op == Negate, n.Op == Shift, n.Op == Sqrt, n.Op == Abs, n.Op == Min, n.Op == Max, n.Op == Add && d.positive[n]:
		d.wholes[n] = d.Rebuild(n, d.whole)
	default:
		d.wholes[n] = d.Add(n, change)
	}
	return d.wholes[n]
}

// neverNegative tells that from the form of n.
func (d differ) neverNegative(n *Node) bool {
	a, b := d.positive[n.A], d.positive[n.B]
	switch n.Op {
	case Constant:
		return n.Value() >= 0
	case Multiply:
		return n.A == n.B || a && b
	case Add, Divide, Min:
		return a && b
	case Max, Shift:
		return a || b
	}
	return n.Op == Sqrt || n.Op == Abs
}
