package background_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// conveyor is a linear model that moves each component on by one place.
type conveyor int

func (c conveyor) Dim() int          { return int(c) }
func (c conveyor) TimeStep() float64 { return 1 }

func (c conveyor) Step(x []float64, _, _ float64) error {
	copy(x, append(slices.Clone(x[1:]), x[0]))
	return nil
}

// hybridCase is a problem with the covariance and mean of its climate.
type hybridCase struct {
	*testing.T
	assimilation.Problem
	mean       []float64
	covariance mat.SymDense
}

func newHybridCase(t *testing.T) *hybridCase {
	const n, count = 6, 700
	c := &hybridCase{T: t}
	states := mat.NewDense(count, n, random.Normal(make([]float64, count*n), random.Stream(1, "test", 0)))
	for k := range count {
		floats.AddConst(1e6, floats.CumSum(states.RawRowView(k), states.RawRowView(k)))
	}
	stat.CovarianceMatrix(&c.covariance, states, nil)
	for i := range n {
		c.mean = append(c.mean, stat.Mean(mat.Col(nil, i, states), nil))
	}
	c.Problem = assimilation.Problem{
		Model: conveyor(n), End: 4,
		Prior: assimilation.Gaussian{Mean: make([]float64, n), Covariance: assimilation.ScaledIdentity(n, 1)},
		Climate: func(_ context.Context, visit func([]float64) error) (err error) {
			for k := 0; k < count && err == nil; k++ {
				err = visit(states.RawRowView(k))
			}
			return err
		},
	}
	for k := range 4 {
		c.Observations = append(c.Observations, assimilation.Observation{
			Time: float64(k + 1), Values: []float64{1e6}, Operator: assimilation.Selection{k * k % n}, Noise: assimilation.Variance(0.5),
		})
	}
	return c
}

func (c *hybridCase) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *hybridCase) begin(b assimilation.Background) assimilation.Carrier {
	carrier, err := b.Begin(c.Context(), c.Problem)
	c.must(err)
	c.Cleanup(carrier.Release)
	return carrier
}

func (c *hybridCase) prior(carrier assimilation.Carrier) ([]float64, *mat.Dense) {
	g, err := carrier.Prior(c.Context())
	c.must(err)
	n := c.Model.Dim()
	c.must(g.Check(n))
	b := mat.NewDense(n, n, nil)
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		c.must(g.Covariance.Apply(c.Context(), b.RawRowView(i), unit))
	}
	return g.Mean, b
}

// window returns window k of two, with a made-up forecast.
func (c *hybridCase) window(k int) assimilation.Window {
	final := assimilation.ScaledIdentity(c.Model.Dim(), float64(k+1))
	return assimilation.Window{Start: float64(2 * k), End: float64(2*k + 2), Observations: c.Observations[2*k : 2*k+2], Initial: final, Final: final}
}

func TestClimatologyIsTheSampleCovariance(t *testing.T) {
	c := newHybridCase(t)
	g, err := background.Climatology(t.Context(), c.Climate)
	c.must(err)
	if !floats.EqualApprox(g.Mean, c.mean, 1e-13) || !mat.EqualApprox(g.Covariance.(assimilation.Dense).Entries, &c.covariance, 1e-8) {
		t.Errorf("the climatology is %v", g)
	}
	carrier := c.begin(background.Climatological{Scale: 0.02, Diagonal: true})
	c.must(carrier.Absorb(t.Context(), c.window(0)))
	mean, got := c.prior(carrier)
	want := mat.NewDiagDense(6, nil)
	want.DiagFrom(&c.covariance)
	if got.Scale(50, got); !mat.EqualApprox(got, want, 1e-8) || !slices.Equal(mean, c.window(0).Final) {
		t.Errorf("the diagonal background has mean %v and covariance\n%v", mean, mat.Formatted(got))
	}
}

func TestALargeClimatologyIsDiagonal(t *testing.T) {
	g, err := background.Climatology(t.Context(), func(_ context.Context, visit func([]float64) error) error {
		return errors.Join(visit(make([]float64, 5000)), visit(assimilation.ScaledIdentity(5000, 2)))
	})
	if variances, _ := g.Covariance.(assimilation.Diagonal); err != nil || !floats.EqualApprox(variances, assimilation.ScaledIdentity(5000, 2), 1e-14) {
		t.Errorf("the covariance is a %T, and the error %v", g.Covariance, err)
	}
}

func TestHybridBlendsTheKalmanFilterWithTheClimate(t *testing.T) {
	for _, weight := range []float64{0, 0.3, 1} {
		c := newHybridCase(t)
		carrier := c.begin(background.Hybrid{Ensemble: ensemble.EnKF{Members: 20_000, FromClimate: true}, ClimateWeight: weight})
		p, wantMean := mat.DenseCopyOf(&c.covariance), c.mean
		for k := range 3 {
			mean, got := c.prior(carrier)
			var off mat.Dense
			off.Apply(func(i, j int, v float64) float64 { return v - weight*c.covariance.At(i, j) - (1-weight)*p.At(i, j) }, got)
			if mat.Norm(&off, 2) > (1e-8+0.04*(1-weight))*mat.Norm(p, 2) || !floats.EqualApprox(mean, wantMean, 1e-12) {
				t.Errorf("with weight %g, window %d has mean %v and a covariance off by\n%.2g", weight, k, mean, mat.Formatted(&off))
			}
			if k == 2 {
				break
			}
			c.must(carrier.Absorb(t.Context(), c.window(k)))
			wantMean = c.window(k).Final
			for _, o := range c.window(k).Observations {
				old, at := mat.DenseCopyOf(p), (o.Operator.Indices()[0]+1)%6
				p.Apply(func(i, j int, _ float64) float64 {
					i, j = (i+1)%6, (j+1)%6
					return old.At(i, j) - old.At(i, at)*old.At(at, j)/(old.At(at, at)+0.5)
				}, p)
			}
		}
	}
}

// witness records the first components that it steps at time 2.
type witness struct {
	conveyor
	seen chan float64
}

func (w witness) Step(x []float64, t, dt float64) error {
	if t == 2 {
		w.seen <- x[0]
	}
	return w.conveyor.Step(x, t, dt)
}

func TestHybridCentresItsMembersOnTheForecast(t *testing.T) {
	c, seen := newHybridCase(t), make(chan float64, 10)
	c.Model = witness{6, seen}
	carrier := c.begin(background.Hybrid{Ensemble: ensemble.EnKF{Members: 10}})
	c.must(errors.Join(carrier.Absorb(t.Context(), c.window(0)), carrier.Absorb(t.Context(), c.window(1))))
	c.prior(carrier)
	close(seen)
	mean := 0.0
	for v := range seen {
		mean += v / 10
	}
	if want := c.window(0).Final[0]; math.Abs(mean-want) > 1e-8 {
		t.Errorf("the members start the second window about %g, want %g", mean, want)
	}
}

func TestAnInterruptedHybridLosesNothing(t *testing.T) {
	c := newHybridCase(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	c.Observations[1].Operator = assimilation.OperatorFunc(1, []int{1}, func(dst, x []float64) { cancel(); dst[0] = x[0] })
	hybrid := background.Hybrid{Ensemble: ensemble.EnKF{Radius: 1, Distance: func(i, j int) float64 { return math.Abs(float64(i - j)) }}}
	stopped, whole := c.begin(hybrid), c.begin(hybrid)
	c.must(errors.Join(stopped.Absorb(ctx, c.window(0)), whole.Absorb(ctx, c.window(0))))
	if _, err := stopped.Prior(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("the error is %v", err)
	}
	_, got := c.prior(stopped)
	if _, want := c.prior(whole); !mat.Equal(got, want) || got.At(0, 1) == 0 || got.At(0, 2) != 0 {
		t.Errorf("the covariance is\n%.3g\nwant, with one band either side,\n%.3g", mat.Formatted(got), mat.Formatted(want))
	}
}

func TestBadClimatesAndHybridsAreNamed(t *testing.T) {
	c := newHybridCase(t)
	c.Climate = nil
	for want, b := range map[string]assimilation.Background{
		"weight is 1.5":   background.Hybrid{ClimateWeight: 1.5},
		"weight is NaN":   background.Hybrid{ClimateWeight: math.NaN()},
		"has no Climate":  background.Hybrid{ClimateWeight: 0.5},
		"inflation is -1": background.Hybrid{Ensemble: ensemble.EnKF{Inflation: -1}},
		"scale is -2":     background.Climatological{Scale: -2},
		"no Climate":      background.Climatological{},
	} {
		if _, err := b.Begin(t.Context(), c.Problem); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
	if err := c.begin(background.Hybrid{}).Absorb(t.Context(), assimilation.Window{}); err == nil {
		t.Error("a window with no final state is accepted")
	}
}
