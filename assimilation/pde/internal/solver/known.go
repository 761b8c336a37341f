package solver

import (
	"fmt"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/internal/memory"
)

// knownValues collects the parts of equations that never change, such as the
// slope of the sea bed, so that they are computed only once.
type knownValues struct {
	Equations
	parts []*stencil.Node
}

// hoister returns a function that replaces those parts of a node by loads.
func (v *knownValues) hoister() func(*stencil.Node) *stencil.Node {
	changes := stencil.Reader(func(n *stencil.Node) bool {
		return n.Op == stencil.Uniform || n.Op == stencil.Load && n.Name != Known
	})
	return v.Rewriter(func(n *stencil.Node) *stencil.Node {
		if free(n) || changes(n) {
			return nil
		}
		v.parts = append(v.parts, n)
		return v.Load(Known, len(v.parts)-1, stencil.Offset{})
	})
}

// free tells that a node costs nothing more than its operands, once constants are gathered.
func free(n *stencil.Node) bool {
	return n.Op == stencil.Constant || n.Op == stencil.Shift || n.Op == stencil.Negate ||
		n.Op == stencil.Multiply && (n.A.Op == stencil.Constant || n.B.Op == stencil.Constant)
}

// evaluate returns each part in each cell.
func (v *knownValues) evaluate() ([][]float64, error) {
	cells := v.NX * v.NY
	order, uses := stencil.Order(v.parts...)
	values := map[*stencil.Node][]float64{}
	for _, n := range order {
		if err := memory.Check(fmt.Sprintf("a set of %d known fields", len(values)+1), numberBytes*float64(len(values)+1)*float64(cells)); err != nil {
			return nil, err
		}
		values[n] = v.compute(n, values[n.A], values[n.B], values[n.C])
		for _, operand := range n.Operands() {
			if uses[operand]--; uses[operand] == 0 {
				delete(values, operand)
			}
		}
	}
	results := make([][]float64, len(v.parts))
	for k, part := range v.parts {
		results[k] = values[part]
	}
	return results, nil
}

// compute returns n in each cell, given those of its operands that it has.
func (v *knownValues) compute(n *stencil.Node, a, b, c []float64) []float64 {
	result := make([]float64, v.NX*v.NY)
	if b == nil {
		b = a
	}
	if c == nil {
		c = a
	}
	for cell := range result {
		switch n.Op {
		case stencil.Load:
			result[cell] = v.Known[n.Field](cell)
		case stencil.Constant:
			result[cell] = n.Value()
		case stencil.Shift:
			result[cell] = a[modulo(cell/v.NY+n.At.I, v.NX)*v.NY+modulo(cell+n.At.J, v.NY)]
		default:
			result[cell] = n.Op.Apply(a[cell], b[cell], c[cell])
		}
	}
	return result
}
