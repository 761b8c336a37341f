package sweep

import (
	"context"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/twin"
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
