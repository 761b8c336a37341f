package sweep

import (
	"context"
	"fmt"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// delayed is a method that calls before, and then begins.
type delayed struct {
	assimilation.Method
	before func(context.Context)
}

func (d delayed) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	d.before(ctx)
	return d.Method.Assimilate(ctx, p, yield)
}

func TestASweepsProgressIsThatOfItsMethods(t *testing.T) {
	shown := make(chan float64)
	// The first of two reports may have been under way already.
	next := func() float64 { <-shown; return <-shown }
	s := newSweep(t)
	s.Axes = []Axis{Ints("b", 0), Seeds(1)}
	setup := s.Setup
	var atStart, later float64
	s.Setup = func(p Point) (twin.Experiment, assimilation.Method, error) {
		e, method, err := setup(p)
		return e, delayed{method, func(ctx context.Context) {
			atStart = next()
			assimilation.ReportProgress(ctx, assimilation.Progress{Label: method.String(), Fraction: 0.25})
			later = next()
		}}, err
	}
	must(s.Run(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) {
		select {
		case shown <- p.Fraction:
		default:
		}
	})))
	if atStart != 0 || later != 0.25 {
		t.Errorf("the sweep showed %g before its method began, and %g at a quarter", atStart, later)
	}
}

// tuned is a user's model, whose parameter is in a slice.
type tuned struct {
	assimilation.Model
	speed []float64
}

func (m tuned) Step(x []float64, t, dt float64) error { return m.Model.Step(x, t, dt*m.speed[0]) }

// recording is a user's method, which counts its analyses for its caller.
type recording struct {
	assimilation.Method
	count []int
}

func (r recording) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return r.Method.Assimilate(ctx, p, func(a assimilation.Analysis) error { r.count[0]++; return yield(a) })
}

func TestSetupMayReuseTheSlicesOfRunsThatAreNotCached(t *testing.T) {
	base, speed := pond(1), []float64{0}
	base.Model = tuned{base.Model, speed}
	var counts [][]int
	lastSetUp := make(chan struct{})
	s := newSweep(t)
	s.Axes = []Axis{Floats("x", 0.5, 0.75, 1)}
	s.Setup = func(p Point) (twin.Experiment, assimilation.Method, error) {
		base.Truth[0], speed[0] = p.Float("x"), p.Float("x")
		counts = append(counts, []int{0})
		var method assimilation.Method = recording{variational.Filter{Window: 50, Iterations: 10}, counts[len(counts)-1]}
		if s.Workers > 1 {
			if method = (delayed{method, func(context.Context) { <-lastSetUp }}); p.Float("x") == 1 {
				close(lastSetUp)
			}
		}
		return base, method, nil
	}
	want := new(Results)
	for _, x := range []float64{0.5, 0.75, 1} {
		point := Point{[]string{"x"}, []any{x}}
		e, method, _ := s.Setup(point)
		want.Rows = append(want.Rows, Row{Point: point, Method: method.String(), Result: must(e.Run(t.Context(), method))})
	}
	s.Workers = 3
	wantSame(t, must(s.Run(t.Context())), want)
	if counts[0][0] == 0 || fmt.Sprint(counts[3:]) != fmt.Sprint(counts[:3]) {
		t.Errorf("the methods counted %v alone, and %v in the sweep", counts[:3], counts[3:])
	}
}
