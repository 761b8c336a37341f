package machine

import "github.com/seiche-go/seiche/assimilation/internal/stencil"

// uniforms is the part of a loop that is the same in all cells, such as the sine
// of the time. Go computes it, once for a call.
type uniforms struct {
	order []scalar
	// results holds the place in order of each number that the loop reads.
	results []int
	// slots pairs a result with its entry in the table.
	slots [][2]int
	// given lists which of a call's numbers are used.
	given []int
}

// scalar is a node, with the places of its operands.
type scalar struct {
	*stencil.Node
	a, b, c int
}

func newUniforms(roots []*stencil.Node) (u uniforms) {
	order, _ := stencil.Order(roots...)
	places := map[*stencil.Node]int{}
	for k, n := range order {
		places[n], u.order = k, append(u.order, scalar{n, places[n.A], places[n.B], places[n.C]})
		if n.Op == stencil.Uniform {
			u.given = append(u.given, n.Field)
		}
	}
	for _, root := range roots {
		u.results = append(u.results, places[root])
	}
	return u
}

func (c *Call) setUniforms() {
	u, x := &c.program.uniforms, c.scalars
	for k, s := range u.order {
		switch s.Op {
		case stencil.Uniform:
			x[k] = c.given[s.Field]
		case stencil.Constant:
			x[k] = s.Value()
		default:
			x[k] = s.Op.Apply(x[s.a], x[s.b], x[s.c])
		}
	}
	for _, pair := range u.slots {
		c.fill(pair[1], x[u.results[pair[0]]])
	}
}
