package ensemble_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

func TestGaspariCohnIsThePublishedPolynomial(t *testing.T) {
	for s := 0.0; s < 2.5; s += 0.01 {
		s2, s3, s4, s5, want := s*s, s*s*s, s*s*s*s, s*s*s*s*s, 0.0
		if s <= 1 {
			want = 1 - 5*s2/3 + 5*s3/8 + s4/2 - s5/4
		} else if s <= 2 {
			want = -2/(3*s) + 4 - 5*s + 5*s2/3 + 5*s3/8 - s4/2 + s5/12
		}
		if got := ensemble.GaspariCohn(s); math.Abs(got-want) > 1e-14 || got < 0 || got != ensemble.GaspariCohn(-s) {
			t.Errorf("at %g it is %g, want %g", s, got, want)
		}
	}
}

func TestResultsDependOnTheSeedAndNotOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	sea, err := shallowwater.New(shallowwater.Config{NX: 80, NY: 50, Spacing: 1e4, TimeStep: 10, Depth: []float64{100}})
	succeed(t, err)
	n, heights := sea.Dim(), sea.Cells(shallowwater.H, 1)
	p := assimilation.Problem{Model: sea, End: 10, Prior: assimilation.Gaussian{Mean: make([]float64, n), Covariance: assimilation.ScaledIdentity(n, 0.01)}}
	for k := range 2 {
		values := random.Normal(make([]float64, len(heights)), random.Stream(3, "test", k))
		p.Observations = append(p.Observations, assimilation.Observation{Time: 10 * float64(k), Values: values, Operator: heights, Noise: assimilation.Variance(1)})
	}
	for _, method := range []func(seed uint64) assimilation.Method{
		func(seed uint64) assimilation.Method { return ensemble.EnKF{Members: 20, Radius: 1, Seed: seed} },
		func(seed uint64) assimilation.Method { return ensemble.EnKF{Members: 50, Seed: seed} },
		func(seed uint64) assimilation.Method { return ensemble.ETKF{Members: 50, Rotate: true, Seed: seed} },
		func(seed uint64) assimilation.Method { return ensemble.LETKF{Members: 12, Radius: 0.7, Seed: seed} },
	} {
		runtime.GOMAXPROCS(1)
		one := analyses(t, method(1), p)
		runtime.GOMAXPROCS(5)
		if !reflect.DeepEqual(one, analyses(t, method(1), p)) {
			t.Errorf("%#v differs between 1 and 5 cores", method(1))
		}
		if reflect.DeepEqual(one, analyses(t, method(2), p)) {
			t.Errorf("%#v ignores its seed", method(1))
		}
	}
}

func TestANonlinearOperatorActsOnlyNearby(t *testing.T) {
	model := &ring{n: 12}
	p := assimilation.Problem{Model: model, Prior: assimilation.Gaussian{Mean: make([]float64, 12), Covariance: assimilation.ScaledIdentity(12, 0.04)}}
	p.Prior.Mean[6] = 2
	square := assimilation.OperatorFunc(2, []int{0, 6}, func(dst, x []float64) { dst[0], dst[1] = x[1]*x[1], 1 })
	p.Observations = []assimilation.Observation{{Values: []float64{2.2 * 2.2, 1}, Operator: square, Noise: assimilation.Variance(1e-4)}}
	for _, method := range []assimilation.Method{
		ensemble.EnKF{Radius: 1, Distance: model.distance}, ensemble.LETKF{Radius: 1, Distance: model.distance},
	} {
		x := analyses(t, method, p)[0].State
		if math.Abs(x[6]-2.2) > 0.02 || math.Abs(x[5]) < 1e-5 || math.Abs(x[4])+math.Abs(x[0]) > 1e-7 {
			t.Errorf("%v gives %.3g", method, x)
		}
	}
}

// exploding is a model whose states grow until their squares overflow.
type exploding struct{ *ring }

func (exploding) Step(x []float64, _, _ float64) error {
	for i := range x {
		x[i] *= 1e200
	}
	return nil
}

func TestBlowUpsHaveTheirTime(t *testing.T) {
	for _, method := range []assimilation.Method{
		ensemble.EnKF{}, ensemble.ETKF{}, ensemble.EnKF{Radius: 1, Distance: everywhere}, ensemble.LETKF{Radius: 1, Distance: everywhere},
	} {
		p, model := linearProblem(t)
		p.Model = exploding{model}
		var blowUp *assimilation.BlowUpError
		if err := method.Assimilate(t.Context(), p, ignore); !errors.As(err, &blowUp) || blowUp.Time != 1 {
			t.Errorf("%#v gives %v", method, err)
		}
	}
}

func ignore(assimilation.Analysis) error { return nil }

func TestBadInputIsNamed(t *testing.T) {
	type problem = assimilation.Problem
	climate := func(states ...[]float64) func(*problem) {
		return func(p *problem) {
			p.Climate = func(_ context.Context, visit func([]float64) error) (err error) {
				for _, x := range states {
					err = errors.Join(err, visit(x))
				}
				return err
			}
		}
	}
	operator := func(f func(dst, x []float64)) func(*problem) {
		return func(p *problem) { p.Observations[2].Operator = assimilation.OperatorFunc(1, []int{0}, f) }
	}
	around := (&ring{n: 12}).distance
	for want, c := range map[string]struct {
		method ensemble.EnKF
		change func(*problem)
	}{
		"there are 1 members":      {ensemble.EnKF{Members: 1}, nil},
		"from 2 to 100000":         {ensemble.EnKF{Members: math.MaxInt}, nil},
		"is written 0.05":          {ensemble.EnKF{Inflation: 1.06}, nil},
		"inflation is NaN":         {ensemble.EnKF{Inflation: math.NaN()}, nil},
		"radius is -1":             {ensemble.EnKF{Radius: -1}, nil},
		"but no Radius":            {ensemble.EnKF{Distance: around}, nil},
		"has no distances":         {ensemble.EnKF{Radius: 1}, nil},
		"taper is 0 at distance 0": {ensemble.EnKF{Radius: 1, Distance: around, Taper: math.Sqrt}, nil},
		"between 0 and 1":          {ensemble.EnKF{Radius: 1, Distance: around, Taper: math.Exp}, nil},
		"is NaN: it must be a":     {ensemble.EnKF{Radius: 1, Distance: func(_, _ int) float64 { return math.NaN() }}, nil},
		"panic: no distance":       {ensemble.EnKF{Radius: 1, Distance: func(_, _ int) float64 { panic("no distance") }}, nil},
		"has no Climate":           {ensemble.EnKF{FromClimate: true}, nil},
		"at least 2 states":        {ensemble.EnKF{FromClimate: true}, climate(make([]float64, 12))},
		"state 1 of the climate":   {ensemble.EnKF{FromClimate: true}, climate(make([]float64, 12), nil)},
		"there is no model":        {change: func(p *problem) { p.Model = nil }},
		"precision is singular":    {change: func(p *problem) { p.Prior.Covariance, p.Prior.Precision = nil, assimilation.ScaledIdentity(12, 0) }},
		"operator gives NaN":       {change: operator(func(dst, _ []float64) { dst[0] = math.NaN() })},
		"panic: no reading":        {change: operator(func(_, _ []float64) { panic("no reading") })},
		"too large for memory": {ensemble.EnKF{Members: 100_000}, func(p *problem) {
			const n = 2_000_000
			p.Model, p.Prior = &ring{n: n}, assimilation.Gaussian{Mean: make([]float64, n), Covariance: assimilation.ScaledIdentity(n, 1)}
		}},
		"not a correlation function": {ensemble.EnKF{Radius: 0.5, Distance: around, Taper: func(float64) float64 { return 1 }}, func(p *problem) {
			climate(make([]float64, 12), assimilation.ScaledIdentity(12, 1e3))(p)
			p.Observations = p.Observations[3:]
		}},
	} {
		p, _ := linearProblem(t)
		if c.change != nil {
			c.change(&p)
		}
		c.method.FromClimate = c.method.FromClimate || p.Climate != nil
		if err := c.method.Assimilate(t.Context(), p, ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
}

func TestARunStopsWhenTold(t *testing.T) {
	p, _ := linearProblem(t)
	var last assimilation.Progress
	ctx, cancel := context.WithCancel(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { last = p }))
	defer cancel()
	err := ensemble.EnKF{}.Assimilate(ctx, p, func(assimilation.Analysis) error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) || !last.Finished || last.Fraction != 1.0/7 || last.Label != "enkf" {
		t.Errorf("a cancelled run gives %v and reports %+v", err, last)
	}
	enough := errors.New("enough")
	if err := (ensemble.ETKF{}).Assimilate(t.Context(), p, func(assimilation.Analysis) error { return enough }); !errors.Is(err, enough) {
		t.Errorf("the error of yield became %v", err)
	}
}
