package pde

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// wantNear compares vectors, relative to the length of the one wanted.
func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if miss := floats.Distance(got, want, 2); !(miss <= tolerance*floats.Norm(want, 2)) {
		t.Errorf("%s is off by %.3g of its size, want at most %g", what, miss/floats.Norm(want, 2), tolerance)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func caught(run func()) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("%v", value)
		}
	}()
	run()
	return nil
}

func draw(random *rand.Rand, n int, low, high float64) []float64 {
	values := make([]float64, n)
	for k := range values {
		values[k] = low + (high-low)*random.Float64()
	}
	return values
}

// trial is a state and a direction, with a span of uneven legs whose stops
// repeat times and indices.
type trial struct {
	span     assimilation.Span
	x, dx    []float64
	forcings [][]float64
	// oneWay leaves out the inverse sweeps.
	oneWay bool
}

func newTrial(random *rand.Rand, x []float64, step float64) trial {
	n := len(x)
	tr := trial{x: x, dx: draw(random, n, -1, 1), span: assimilation.Span{Start: 0.5 * step, End: 5 * step}}
	all := random.Perm(n)
	few := []int{all[0], all[n/2], all[0], n - 1}
	for k, indices := range [][]int{few, all, few, nil, slices.Sorted(slices.Values(all))[n/3:], few} {
		tr.span.Stops = append(tr.span.Stops, assimilation.Stop{Time: step * []float64{0.5, 1.2, 1.2, 1.5, 3.3, 4.1}[k], Indices: indices})
		tr.forcings = append(tr.forcings, draw(random, len(indices), -1, 1))
	}
	return tr
}

// results runs the model and its four sweeps, and returns all that they give.
func (tr trial) results(ctx context.Context, m assimilation.Model) map[string][]float64 {
	results := map[string][]float64{}
	keep := func(name string, start []float64, values [][]float64, run func(context.Context, []float64, [][]float64) error) {
		x := slices.Clone(start)
		check(run(ctx, x, values))
		results[name], results[name+" at the stops"] = x, slices.Concat(values...)
	}
	keep("forecast", tr.x, tr.span.Buffers(), func(ctx context.Context, x []float64, seen [][]float64) error {
		return assimilation.Integrate(ctx, m, x, tr.span, seen)
	})
	var path assimilation.Trajectory
	keep("linearised run", tr.x, tr.span.Buffers(), func(ctx context.Context, x []float64, seen [][]float64) (err error) {
		path, err = assimilation.Linearize(ctx, m, x, tr.span, seen)
		return err
	})
	defer path.Release()
	keep("tangent", tr.dx, tr.span.Buffers(), path.Tangent)
	keep("adjoint", tr.dx, tr.forcings, path.Adjoint)
	if tr.oneWay {
		return results
	}
	keep("inverse tangent", tr.dx, tr.span.Buffers(), path.InverseTangent)
	keep("inverse adjoint", tr.dx, tr.forcings, path.InverseAdjoint)
	return results
}

// wantTransposes checks that results holds the transposes of its tangents.
func (tr trial) wantTransposes(t *testing.T, results map[string][]float64) {
	t.Helper()
	forcing := slices.Concat(tr.forcings...)
	for sweep, transpose := range map[string]string{"tangent": "adjoint", "inverse tangent": "inverse adjoint"} {
		there := floats.Dot(results[sweep], tr.dx) + floats.Dot(results[sweep+" at the stops"], forcing)
		size := floats.Norm(results[transpose], 2) * floats.Norm(tr.dx, 2)
		if miss := math.Abs(floats.Dot(results[transpose], tr.dx) - there); !(miss < 1e-13*size) {
			t.Errorf("the %s misses the transpose by %.3g of its size", transpose, miss/size)
		}
	}
}

// paperEquations are those that package shallowwater solves.
const paperEquations = `
	T = h + H
	dt(u) =  f*v - g*dx(h) - c*u + nu*lap(u) - u*dx(u) - v*dy(u)
	dt(v) = -f*u - g*dy(h) - c*v + nu*lap(v) - u*dx(v) - v*dy(v)
	dt(h) = -T*(dx(u) + dy(v)) - u*dx(T) - v*dy(T)`
