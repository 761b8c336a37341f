package ode

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

const (
	// relativeStep balances truncation against rounding in a forward difference.
	relativeStep = 3e-8
	// agreement is how closely a Jacobian found by groups must predict one more
	// difference, relative to the size of each row.
	agreement = 1e-6
	epsilon   = 0x1p-52
)

// pattern lists the rows that are not zero in each column from some column on.
type pattern struct {
	from   int
	starts []int // of each column in rows, and then the end of the last
	rows   []int32
}

func (p pattern) columns() int { return max(len(p.starts)-1, 0) }

// disjointColumns parts the columns into groups that have no row in common,
// so that one call of the tendency gives a whole group (Curtis, Powell and Reid, 1974).
// It returns nil if that takes more than a limit of groups.
func (p pattern) disjointColumns(rows, limit int) (groups [][]int) {
	var taken [][]bool
	for c := range p.columns() {
		own := p.rows[p.starts[c]:p.starts[c+1]]
		g := slices.IndexFunc(taken, func(taken []bool) bool {
			return !slices.ContainsFunc(own, func(i int32) bool { return taken[i] })
		})
		if g < 0 && len(groups) >= limit {
			return nil
		} else if g < 0 {
			g, groups, taken = len(groups), append(groups, nil), append(taken, make([]bool, rows))
		}
		groups[g] = append(groups[g], c)
		for _, i := range own {
			taken[g][i] = true
		}
	}
	return groups
}

// sparse is a matrix with a value for each entry of its pattern.
type sparse struct {
	pattern
	values []float64
}

func (a sparse) addProduct(dst, x []float64) {
	for c := range a.columns() {
		for k := a.starts[c]; k < a.starts[c+1]; k++ {
			dst[a.rows[k]] += a.values[k] * x[a.from+c]
		}
	}
}

func (a sparse) addTransposedProduct(dst, y []float64) {
	for c := range a.columns() {
		for k := a.starts[c]; k < a.starts[c+1]; k++ {
			dst[a.from+c] += a.values[k] * y[a.rows[k]]
		}
	}
}

// differencer takes forward differences of the tendency about one stage.
type differencer struct {
	*caller
	*stage
	probe, change []float64
}

func (m *model) newDifferencer(s *stage) differencer {
	return differencer{m.newCaller(), s, slices.Clone(s.state), make([]float64, len(s.state))}
}

// nudge moves component j of the probe by a fraction of its step.
func (d differencer) nudge(j int, fraction float64) {
	d.probe[j] = d.state[j] + fraction*relativeStep*max(1, math.Abs(d.state[j]))
}

func (d differencer) moved(j int) float64 { return d.probe[j] - d.state[j] }

// evaluate finds the change in the tendency at the probe.
func (d differencer) evaluate() {
	d.tendency(d.change, d.probe, d.t)
	for i, base := range d.slope {
		d.change[i] -= base
	}
}

// byColumns finds the columns from some column on, with one call for each.
func (d differencer) byColumns(ctx context.Context, from int) (sparse, error) {
	a := sparse{pattern: pattern{from: from, starts: []int{0}}}
	copy(d.probe, d.state)
	for j := from; j < len(d.state); j++ {
		if err := ctx.Err(); err != nil {
			return sparse{}, err
		}
		d.nudge(j, 1)
		d.evaluate()
		for i, change := range d.change {
			if change != 0 {
				a.rows, a.values = append(a.rows, int32(i)), append(a.values, change/d.moved(j))
			}
		}
		a.starts, d.probe[j] = append(a.starts, len(a.rows)), d.state[j]
	}
	return a, d.checkFinite(a)
}

func (d differencer) checkFinite(a sparse) error {
	k := vector.FirstNotFinite(a.values)
	if k < 0 {
		return nil
	}
	after, _ := slices.BinarySearch(a.starts, k+1)
	j := a.from + after - 1
	return fmt.Errorf("at time %s, dxdt[%d] has no derivative in component %d, which is %g", clock.Text(d.t), a.rows[k], j, d.state[j])
}

// byGroups finds a Jacobian of a known pattern, with one call for each group.
// The pattern can be wrong here, as when the tendency has a branch, so it
// reports whether the result holds along one more direction.
func (d differencer) byGroups(ctx context.Context, p pattern, groups [][]int) (_ sparse, ok bool) {
	a := sparse{p, make([]float64, len(p.rows))}
	for _, group := range groups {
		if ctx.Err() != nil {
			return a, false
		}
		copy(d.probe, d.state)
		for _, c := range group {
			d.nudge(p.from+c, 1)
		}
		d.evaluate()
		for _, c := range group {
			for k := p.starts[c]; k < p.starts[c+1]; k++ {
				a.values[k] = d.change[p.rows[k]] / d.moved(p.from+c)
			}
		}
	}
	return a, d.predicts(a)
}

// irregular returns a fraction for a column, in no linear relation with those of the others.
func irregular(c int) float64 {
	_, fraction := math.Modf(1e4 * math.Log(float64(c+2)) * math.Sqrt(float64(c+2)))
	return fraction
}

// predicts tests a Jacobian along a direction that moves every column by a different amount.
func (d differencer) predicts(a sparse) bool {
	for c := range a.columns() {
		d.nudge(a.from+c, 0.5+irregular(c))
	}
	d.evaluate()
	size := make([]float64, len(d.change))
	for c := range a.columns() {
		for k := a.starts[c]; k < a.starts[c+1]; k++ {
			term := a.values[k] * d.moved(a.from+c)
			d.change[a.rows[k]] -= term
			size[a.rows[k]] += math.Abs(term)
		}
	}
	for i, miss := range d.change {
		if !(math.Abs(miss) <= agreement*size[i]+8*epsilon*math.Abs(d.slope[i])) || math.IsInf(size[i], 0) {
			return false
		}
	}
	return true
}
