package stencil

import (
	"math"
	"slices"
)

// Scaled is a number times a node.
type Scaled struct {
	Factor float64
	*Node
}

// Factor returns the values of inlined roots, to rounding, with fewer
// multiplications: constants move out of products, and the terms of a sum that
// share one are added first. What stands in brackets is still added first.
func (g *Graph) Factor(roots ...*Node) []Scaled {
	order, uses := Order(roots...)
	f := factorer{Graph: g, uses: uses, done: make(map[*Node]Scaled, len(order))}
	results := make([]Scaled, len(roots))
	for k, root := range roots {
		results[k] = f.scaled(root)
	}
	return results
}

type factorer struct {
	*Graph
	uses map[*Node]int
	done map[*Node]Scaled
}

// moderate tells that a factor can move without making anything overflow that
// is itself of a moderate size.
func moderate(factor float64) bool { return math.Abs(factor) > 1e-40 && math.Abs(factor) < 1e40 }

func (f factorer) scaled(n *Node) Scaled {
	s, ok := f.done[n]
	if !ok {
		if s = f.split(n); !moderate(s.Factor) {
			s = Scaled{1, f.Scale(s.Factor, s.Node)}
		}
		f.done[n] = s
	}
	return s
}

func (f factorer) whole(n *Node) *Node {
	s := f.scaled(n)
	return f.Scale(s.Factor, s.Node)
}

func (f factorer) split(n *Node) Scaled {
	switch n.Op {
	case Constant:
		if moderate(n.Value()) {
			return Scaled{n.Value(), f.Number(1)}
		}
	case Negate:
		a := f.scaled(n.A)
		return Scaled{-a.Factor, a.Node}
	case Multiply:
		a, b := f.scaled(n.A), f.scaled(n.B)
		if a.id > b.id { // so that a×b and b×a are one node
			a, b = b, a
		}
		return Scaled{a.Factor * b.Factor, f.Mul(a.Node, b.Node)}
	case Divide:
		a, b := f.scaled(n.A), f.scaled(n.B)
		return Scaled{a.Factor / b.Factor, f.Div(a.Node, b.Node)}
	case Add, Subtract:
		return f.sum(f.terms(n))
	case Select:
		switch a, b := f.scaled(n.A), f.scaled(n.B); {
		case a.Is(0) || a.Factor == b.Factor:
			return Scaled{b.Factor, f.Where(f.whole(n.C), b.Node, a.Node)}
		case b.Is(0):
			return Scaled{a.Factor, f.Where(f.whole(n.C), b.Node, a.Node)}
		}
	}
	return Scaled{1, f.Rebuild(n, f.whole)}
}

// terms takes a sum apart, from the left and as far as nothing else needs its parts.
func (f factorer) terms(n *Node) (terms []Scaled) {
	if a := n.A; (a.Op == Add || a.Op == Subtract) && f.uses[a] == 1 {
		terms = f.terms(a)
	} else {
		terms = []Scaled{f.scaled(a)}
	}
	last := f.scaled(n.B)
	if n.Op == Subtract {
		last.Factor = -last.Factor
	}
	return append(terms, last)
}

// sum adds the terms in groups with one factor, and takes out that of the
// largest group.
func (f factorer) sum(terms []Scaled) Scaled {
	var groups [][]Scaled
	places := map[float64]int{}
	for _, term := range terms {
		size := math.Abs(term.Factor)
		if _, ok := places[size]; !ok {
			places[size], groups = len(groups), append(groups, nil)
		}
		groups[places[size]] = append(groups[places[size]], term)
	}
	// A factor costs nothing on a constant, and 1 costs nothing anywhere.
	worth := func(group []Scaled) int {
		switch {
		case len(group) == 1 && group[0].Op == Constant:
			return 0
		case math.Abs(group[0].Factor) == 1:
			return 2*len(group) + 1
		}
		return 2 * len(group)
	}
	slices.SortStableFunc(groups, func(a, b []Scaled) int { return worth(b) - worth(a) })
	total := f.group(groups[0])
	for _, group := range groups[1:] {
		part := f.group(group)
		total.Node = f.Add(total.Node, f.Scale(part.Factor/total.Factor, part.Node))
	}
	return total
}

// group adds terms whose factors differ only in sign.
func (f factorer) group(terms []Scaled) Scaled {
	// A product can be fused only with what comes before it.
	if len(terms) > 1 && terms[0].Op == Multiply && terms[1].Op != Multiply {
		terms[0], terms[1] = terms[1], terms[0]
	}
	total := terms[0]
	for _, term := range terms[1:] {
		if term.Factor == total.Factor {
			total.Node = f.Add(total.Node, term.Node)
		} else {
			total.Node = f.Sub(total.Node, term.Node)
		}
	}
	return total
}
