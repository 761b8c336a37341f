package main

import (
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// newScope returns the scope of the equations, in which differences are undivided.
func newScope() *stencil.Scope {
	s := stencil.NewScope(new(stencil.Graph))
	// A difference takes sums apart, so that a small h is not lost beside a large H.
	var difference func(n *stencil.Node, ahead direction) *stencil.Node
	difference = func(n *stencil.Node, ahead direction) *stencil.Node {
		if n.Op == stencil.Add || n.Op == stencil.Subtract {
			return s.Apply(n.Op, difference(n.A, ahead), difference(n.B, ahead))
		}
		return s.Sub(s.Shift(n, ahead), s.Shift(n, ahead.Reversed()))
	}
	s.Define("dx", func(n *stencil.Node) *stencil.Node { return difference(n, east) })
	s.Define("dy", func(n *stencil.Node) *stencil.Node { return difference(n, north) })
	s.Define("around", func(n *stencil.Node) *stencil.Node {
		return s.Add(s.Add(s.Shift(n, east), s.Shift(n, west)), s.Add(s.Shift(n, north), s.Shift(n, south)))
	})
	return s
}

// define reads assignments, and names their values.
func (k *kernel) define(equations string) {
	statements, mistake := stencil.Parse(equations)
	if mistake != nil {
		panic(mistake.In(equations))
	}
	for _, s := range statements {
		n, mistake := k.Evaluate(s.Value)
		if mistake != nil {
			panic(mistake.In(equations))
		}
		if n.Reach.I > 1 || n.Reach.J > 1 {
			panic(s.Name + " reaches past the next cell")
		}
		inlined, _ := k.Inline(math.MaxInt, n)
		k.Names[s.Name] = inlined[0]
	}
}
