package assimilation_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/seiche-go/seiche/assimilation"
)

// pendulum knows only how to step.
type pendulum struct{}

func (pendulum) Dim() int          { return 2 }
func (pendulum) TimeStep() float64 { return 0.1 }

func (pendulum) Step(x []float64, _, dt float64) error {
	x[1] -= dt * math.Sin(x[0])
	x[0] += dt * x[1]
	return nil
}

// derived adds derivatives to pendulum, scaled by factors that should be 1.
type derived struct {
	pendulum
	tangent, adjoint float64
}

func (d derived) TangentStep(dx, x []float64, _, dt float64) error {
	dx[1] -= dt * math.Cos(x[0]) * dx[0]
	dx[0] += dt * dx[1]
	floats.Scale(d.tangent, dx)
	return nil
}

func (d derived) AdjointStep(dx, x []float64, _, dt float64) error {
	dx[1] += dt * dx[0]
	dx[0] -= dt * math.Cos(x[0]) * dx[1]
	floats.Scale(d.adjoint, dx)
	return nil
}

// irreversible claims that doing nothing undoes a step, and that zero is its transpose.
type irreversible struct{ derived }

func (irreversible) InverseTangentStep(_, _ []float64, _, _ float64) error { return nil }

func (irreversible) InverseAdjointStep(dx, _ []float64, _, _ float64) error {
	clear(dx)
	return nil
}

func TestCheckModelPassesRightDerivativesAndNamesWrongOnes(t *testing.T) {
	for _, c := range []struct {
		model assimilation.Model
		want  string
	}{
		{pendulum{}, ""},
		{derived{tangent: 1, adjoint: 1}, ""},
		{derived{tangent: 1.0001, adjoint: 1.0001}, "the tangent is not"},
		{derived{tangent: 1, adjoint: 1.000001}, "the adjoint is not"},
		{rounded{derived{tangent: 1.000001, adjoint: 1}, derived{tangent: 1, adjoint: 1}}, ""},
		{rounded{derived{tangent: 1.001, adjoint: 1}, derived{tangent: 1, adjoint: 1}}, "in single precision are not"},
		{rounded{derived{tangent: 1, adjoint: 1.001}, derived{tangent: 1, adjoint: 1}}, "in single precision are not"},
		{rounded{derived{tangent: 1, adjoint: 1}, derived{tangent: 1, adjoint: 1.000001}}, "the adjoint is not"},
		{irreversible{derived{}}, "the adjoint is not"},
		{irreversible{derived{tangent: 1, adjoint: 1}}, "does not undo"},
		{irreversible{derived{tangent: 1, adjoint: 1}}, "the inverse adjoint is not"},
	} {
		found, err := assimilation.CheckModel(t.Context(), c.model, []float64{1, 0.5}, 0, 1.05)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v and %v, want %q", c.model, found, err, c.want)
		}
	}
}

// rounded claims to be the single-precision twin of exact.
type rounded struct {
	derived
	exact derived
}

func (r rounded) Integrate(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) error {
	return assimilation.Integrate(ctx, r.derived, x, span, seen)
}

func (r rounded) Linearize(ctx context.Context, x []float64, span assimilation.Span, seen [][]float64) (assimilation.Trajectory, error) {
	exact, err := assimilation.Linearize(ctx, r.exact, slices.Clone(x), span, nil)
	if err != nil {
		return nil, err
	}
	single, err := assimilation.Linearize(ctx, r.derived, x, span, seen)
	return twins{single, exact}, err
}

type twins struct {
	assimilation.Trajectory
	exact assimilation.Trajectory
}

func (t twins) InFloat64(context.Context) (assimilation.Trajectory, error) { return t.exact, nil }

func TestLegsTakeTheFewestStepsAndLandOnEveryStop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOfN(rapid.Float64Range(-50, 50), 2, 8).Draw(t, "times")
		step := rapid.Float64Range(0.01, 10).Draw(t, "step")
		slices.Sort(times)
		span := assimilation.Span{Start: times[0], End: times[len(times)-1]}
		for _, time := range times[1 : len(times)-1] {
			span.Stops = append(span.Stops, assimilation.Stop{Time: time})
		}
		now := span.Start
		for k, leg := range span.Legs(step) {
			length := float64(leg.Steps) * leg.Dt
			if now += length; math.Abs(now-times[k+1]) > 2e-6*step || leg.Dt > step*(1+2e-6) || leg.Steps > 0 && float64(leg.Steps-1)*step >= length {
				t.Fatalf("leg %d is %+v, and ends at %g", k, leg, now)
			}
		}
	})
}

func TestSweepsSeeAndForceAtStopsAsTransposes(t *testing.T) {
	span := assimilation.Span{End: 1, Stops: []assimilation.Stop{
		{Time: 0, Indices: []int{1}}, {Time: 0.25, Indices: []int{0, 0, 1}}, {Time: 0.25, Indices: []int{1}}, {Time: 1, Indices: []int{0}},
	}}
	tr, err := assimilation.Linearize(t.Context(), pendulum{}, []float64{1, 0.5}, span, nil)
	if err != nil {
		t.Fatal(err)
	}
	forcing := [][]float64{{2}, {3, -1, 4}, {-5}, {0.5}}
	for _, inverse := range []bool{false, true} {
		sweep, transpose := tr.Tangent, tr.Adjoint
		if inverse {
			sweep, transpose = tr.InverseTangent, tr.InverseAdjoint
		}
		u, v, seen := []float64{0.3, -0.7}, []float64{1.1, 0.2}, span.Buffers()
		au, atv := slices.Clone(u), slices.Clone(v)
		if err := errors.Join(sweep(t.Context(), au, seen), transpose(t.Context(), atv, forcing)); err != nil {
			t.Fatal(err)
		}
		left := floats.Dot(au, v) + floats.Dot(slices.Concat(seen...), slices.Concat(forcing...))
		if right := floats.Dot(u, atv); math.Abs(left-right) > 1e-13 {
			t.Errorf("inverse %v: %g and %g differ", inverse, left, right)
		}
	}
}

func TestForecastManyIsForecastOfEachColumn(t *testing.T) {
	states := mat.NewDense(2, 3, []float64{1, 2, 3, 0, 0.5, -1})
	want := mat.Col(nil, 1, states)
	err := errors.Join(assimilation.ForecastMany(t.Context(), pendulum{}, states, 0, 2), assimilation.Forecast(t.Context(), pendulum{}, want, 0, 2))
	if got := mat.Col(nil, 1, states); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestCorrelatedNoiseNeedsAPositiveDefiniteMatrix(t *testing.T) {
	if _, err := assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{1, 2, 2, 1})); err == nil {
		t.Error("an indefinite covariance was taken")
	}
	noise, err := assimilation.CorrelatedNoise(mat.NewSymDense(2, []float64{4, 2, 2, 10}))
	if err != nil {
		t.Fatal(err)
	}
	z := []float64{1, 1}
	if noise.Color(z); !floats.EqualApprox(z, []float64{2, 4}, 1e-14) {
		t.Errorf("L (1, 1) is %v, want (2, 4)", z)
	}
}
