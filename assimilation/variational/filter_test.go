package variational_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestFeedingWindowsEqualsOneRunOnAnyNumberOfCores(t *testing.T) {
	r, p := loadReference(t)
	for _, b := range []assimilation.Background{background.FlowDependent{Windows: 2}, background.Exact{}} {
		f := variational.Filter{Window: 300, Iterations: 20, FirstSteps: 1, Background: b}
		whole := run(t, f, p)
		cores := runtime.GOMAXPROCS(1)
		cycle, err := f.Begin(t.Context(), assimilation.Problem{Model: p.Model, Prior: p.Prior})
		ok(t, err)
		for k, want := range whole {
			observations := p.Observations[k*r.K:][:r.K]
			if _, err := cycle.Feed(t.Context(), want.Time-100, observations); err == nil {
				t.Error("observations past the window's end were taken")
			}
			got, err := cycle.Feed(t.Context(), want.Time, observations)
			ok(t, err)
			if !slices.Equal(got.State, want.State) {
				t.Errorf("%v: window %d differs", b, k)
			}
		}
		runtime.GOMAXPROCS(cores)
		cycle.Close()
		if _, err := cycle.Feed(t.Context(), 2000, nil); err == nil {
			t.Error("a closed cycle was fed")
		}
	}
}

// scalar is the problem of finding x, from a guess, given that f(x) = y.
func scalar(f func(float64) float64, y, guess float64) assimilation.Problem {
	return assimilation.Problem{
		Model: linearModel{mat.NewDense(1, 1, []float64{1})}, End: 1,
		Prior: assimilation.Gaussian{Mean: []float64{guess}, Precision: assimilation.Diagonal{0}},
		Observations: []assimilation.Observation{{
			Time: 1, Values: []float64{y}, Noise: assimilation.Variance(1),
			Operator: assimilation.OperatorFunc(1, []int{0}, func(dst, x []float64) { dst[0] = f(x[0]) }),
		}},
	}
}

func TestLineSearchRescuesAStepThatOvershoots(t *testing.T) {
	for name, c := range map[string]struct {
		p    assimilation.Problem
		want float64
	}{
		"to a higher cost": {scalar(math.Atan, math.Atan(0.5), 4), 0.5},
		"to a NaN":         {scalar(math.Log, 0, 9), 1},
	} {
		a := run(t, variational.Filter{Steps: 30}, c.p)[0]
		near(t, name, a.State, []float64{c.want}, 1e-8)
		if report := a.Details.(variational.Report); report.Steps[0].Length >= 1 || report.Status != variational.Converged {
			t.Errorf("%s: the first step has length %g, and the status is %v", name, report.Steps[0].Length, report.Status)
		}
	}
}

// wrongSign is an operator whose derivative points the wrong way.
type wrongSign struct{ assimilation.Selection }

func (wrongSign) Apply(dst, x []float64) { dst[0] = -x[0] }

func TestSpentBudgetsDoNotPassForConvergence(t *testing.T) {
	_, p := loadReference(t)
	report := run(t, variational.Filter{Iterations: 3, FirstSteps: 2}, p)[0].Details.(variational.Report)
	if step := report.Steps[1]; report.Status != variational.StepLimit || step.Status != variational.IterationLimit || len(step.Residuals) != 3 {
		t.Errorf("got %v, and CG's %v after %d iterations", report, step.Status, len(step.Residuals))
	}

	p = scalar(nil, 1, 3)
	p.Observations[0].Operator = wrongSign{assimilation.Selection{0}}
	a := run(t, variational.Filter{}, p)[0]
	if report := a.Details.(variational.Report); report.Status != variational.LineSearchFailed || a.State[0] != 3 {
		t.Errorf("with a wrong derivative, got %v and the state %v", report, a.State)
	}

	indefinite := assimilation.Dense{Entries: mat.NewSymDense(2, []float64{0, 1, 1, 0})}
	if s, err := (variational.CG{}).Solve(t.Context(), indefinite, []float64{1, -2}); err != nil || s.Status != variational.NotPositiveDefinite {
		t.Errorf("with an indefinite matrix, CG stopped with %v and %v", s.Status, err)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	type filter = variational.Filter
	type problem = assimilation.Problem
	for want, spoil := range map[string]func(*filter, *problem){
		"has length 5, want 6":        func(_ *filter, p *problem) { p.Prior.Mean = p.Prior.Mean[:5] },
		"holds +Inf":                  func(_ *filter, p *problem) { p.Observations[2].Values[1] = math.Inf(1) },
		"variance is 0":               func(_ *filter, p *problem) { p.Observations[1].Noise = assimilation.Variance(0) },
		"out of order":                func(_ *filter, p *problem) { p.Observations[5].Time = 2 },
		"outside the state":           func(_ *filter, p *problem) { p.Observations[0].Operator = assimilation.Selection{0, 6} },
		"the window is -1":            func(f *filter, _ *problem) { f.Window = -1 },
		"the limit is 10000000":       func(f *filter, _ *problem) { f.Window = 1e-9 },
		"Iterations is -2":            func(f *filter, _ *problem) { f.Iterations = -2 },
		"the tolerance is NaN":        func(f *filter, _ *problem) { f.Tolerance = math.NaN() },
		"its own preconditioner":      func(f *filter, p *problem) { f.Preconditioner = p.Prior.Covariance },
		"has -1 windows":              func(f *filter, _ *problem) { f.Background = background.FlowDependent{Windows: -1} },
		"the inflation is -1":         func(f *filter, _ *problem) { f.Background = background.Exact{Inflation: -1} },
		"the model error":             func(f *filter, _ *problem) { f.Background = background.Exact{ModelError: assimilation.Diagonal{1}} },
		"blew up":                     func(_ *filter, p *problem) { p.Model.(linearModel).a.Set(0, 0, 1e200) },
		"derivative that is not fini": func(_ *filter, p *problem) { *p = scalar(math.Log, 0, -1) },
		"panic: out of ink":           func(_ *filter, p *problem) { *p = scalar(func(float64) float64 { panic("out of ink") }, 0, 1) },
	} {
		f, p := filter{}, newLinearCase(t).Problem
		spoil(&f, &p)
		if _, err := try(t, f, p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCancellingStopsARunAndFinishesItsProgress(t *testing.T) {
	_, p := loadReference(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last assimilation.Progress
	ctx = assimilation.WithProgress(ctx, func(report assimilation.Progress) {
		if last = report; report.Fraction > 0.1 {
			cancel()
		}
	})
	err := variational.Filter{Window: 300}.Assimilate(ctx, p, func(assimilation.Analysis) error { return errors.New("it went on") })
	if !errors.Is(err, context.Canceled) || !last.Finished || last.Fraction > 0.2 || last.Label != "b=0" {
		t.Errorf("got %v, after the report %+v", err, last)
	}
}
