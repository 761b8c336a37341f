package twin_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// believer takes each observation of the whole state as its estimate.
type believer struct{ warning string }

func (believer) String() string { return "believer" }

func (b believer) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	for _, o := range p.Observations {
		if err := yield(assimilation.Analysis{Time: o.Time, State: slices.Clone(o.Values)}); err != nil {
			return err
		}
	}
	if b.warning != "" {
		assimilation.ReportProgress(ctx, assimilation.Progress{Finished: true, Warnings: []string{b.warning}})
	}
	return nil
}

// walker is a model of n unknowns whose first takes random steps from a time on.
type walker struct {
	n    int
	from float64
}

func (w walker) Dim() int        { return w.n }
func (walker) TimeStep() float64 { return 0.1 }

func (w walker) Step(x []float64, t, _ float64) error {
	if t >= w.from {
		x[0] += rand.NormFloat64()
	}
	return nil
}

func closelyObserved() twin.Experiment {
	e := experiment()
	e.Operator, e.Noise, e.Absolute = assimilation.All(2), assimilation.Variance(1e-12), true
	return e
}

func TestTheTruthThatIsScoredIsTheOneObserved(t *testing.T) {
	// With 3,000 unknowns the path is too large to be kept unless it must be.
	for name, change := range map[string]func(*twin.Experiment){
		"TruthNoise":       func(e *twin.Experiment) { e.TruthNoise = assimilation.Diagonal{1, 2} },
		"own noise":        func(e *twin.Experiment) { e.TruthModel = walker{2, 0} },
		"own noise, later": func(e *twin.Experiment) { e.TruthModel = walker{2, 50} },
		"own noise, large": func(e *twin.Experiment) {
			e.TruthModel, e.Truth, e.Resolved = walker{3000, 0}, make([]float64, 3000), assimilation.All(2)
		},
		"TruthNoise, large": func(e *twin.Experiment) {
			e.TruthModel, e.Truth, e.Resolved = walker{3000, math.Inf(1)}, make([]float64, 3000), assimilation.All(2)
			e.TruthNoise = assimilation.ScaledIdentity(3000, 1)
		},
	} {
		e := closelyObserved()
		change(&e)
		r := must(e.Run(t.Context(), believer{}))
		if worst := slices.Max(r.AnalysisErrors); worst > 1e-5 || r.Truth[0] == e.Truth[0] {
			t.Errorf("%s: the worst error is %g, and the truth ends at %v", name, worst, r.Truth)
		}
	}
}

func TestTruthNoiseHasItsCovarianceAndOnePath(t *testing.T) {
	e := closelyObserved()
	q := mat.NewSymDense(2, []float64{2, 1, 1, 3})
	e.TruthNoise, e.End, e.Every = assimilation.Dense{Entries: q}, 2000, 0.5
	p := must(e.Problem(t.Context()))
	steps := mat.NewDense(len(p.Observations)-1, 2, nil)
	for k, o := range p.Observations[1:] {
		steps.SetRow(k, []float64{o.Values[0] - p.Observations[k].Values[0], o.Values[1] - p.Observations[k].Values[1]})
	}
	var got mat.SymDense
	stat.CovarianceMatrix(&got, steps, nil)
	if got.ScaleSym(1/e.Every, &got); !mat.EqualApprox(&got, q, 0.1) {
		t.Errorf("the steps have the covariance %v for each unit of time", mat.Formatted(&got))
	}

	times := []float64{0.2, 0.7, 3}
	want := must(e.TruthAt(t.Context(), times...))
	e.Every = 0.1
	for k, x := range must(e.TruthAt(t.Context(), times...)) {
		if math.Abs(x[0]-want[k][0]) > 1e-12 {
			t.Errorf("at time %g the truth is %v or %v, by how often it is observed", times[k], x, want[k])
		}
	}
	if e.Seed++; must(e.TruthAt(t.Context(), 3))[0][0] == want[2][0] {
		t.Error("another seed gives the same truth")
	}
}

func TestResolvedGivesTheModelsPartOfTheTruth(t *testing.T) {
	e := closelyObserved()
	e.TruthModel, e.Truth, e.ModelError = walker{3, math.Inf(1)}, []float64{1, 2, 6}, assimilation.Diagonal{1, 1}
	e.Resolved = assimilation.WeightedSums([]assimilation.Term{{Index: 0, Weight: 1}}, []assimilation.Term{{Index: 1, Weight: 0.5}, {Index: 2, Weight: 0.5}})
	r, want := must(e.Run(t.Context(), believer{"Take care."})), []float64{1, 4}
	if !slices.Equal(r.Truth, want) || !slices.Equal(must(e.TruthAt(t.Context(), 1))[0], want) || r.Final() > 1e-5 {
		t.Errorf("the truth is %v, and the error %g", r.Truth, r.Final())
	}
	if !slices.Equal(r.Warnings, []string{"Take care."}) {
		t.Errorf("the warnings are %q", r.Warnings)
	}
	if must(e.Problem(t.Context())).ModelError == nil {
		t.Error("methods are not told of the model error")
	}
}

func TestImperfectTruthsAreChecked(t *testing.T) {
	for want, change := range map[string]func(*twin.Experiment){
		"set Resolved":           func(e *twin.Experiment) { e.TruthModel = walker{3, 0} },
		"Resolved gives 1":       func(e *twin.Experiment) { e.Resolved = assimilation.All(1) },
		"index 5 is outside":     func(e *twin.Experiment) { e.Resolved = assimilation.Selection{0, 5} },
		"noise is 1 × 1":         func(e *twin.Experiment) { e.TruthNoise = assimilation.Diagonal{1} },
		"the truth's noise: the": func(e *twin.Experiment) { e.TruthNoise = assimilation.Diagonal{1, -1} },
		"the model error":        func(e *twin.Experiment) { e.ModelError = assimilation.Diagonal{1} },
		"noise as TruthNoise": func(e *twin.Experiment) {
			e.TruthModel, e.Truth, e.Resolved = walker{3000, 50}, make([]float64, 3000), assimilation.All(2)
		},
	} {
		e := closelyObserved()
		change(&e)
		if _, err := e.Run(t.Context(), believer{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	e := closelyObserved()
	e.TruthModel = walker{2, 0}
	if _, err := e.TruthAt(t.Context(), 1); err == nil {
		t.Error("TruthAt gives a path that no run shares")
	}
	e.TruthModel, e.TruthNoise = nil, assimilation.Diagonal{1, 1}
	if _, err := e.Limit(t.Context(), 0); err == nil {
		t.Error("Limit leaves out the truth's noise")
	}
}
