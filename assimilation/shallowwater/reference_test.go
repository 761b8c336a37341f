package shallowwater

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
)

type reference struct {
	D                                   int
	Spacing, F, G, Nu, Cb               float64
	Depth, Initial, Tendency, Direction []float64
	After1h                             []float64 `json:"after_1h"`
	After9h                             []float64 `json:"after_9h"`
	After24h                            []float64 `json:"after_24h"`
	TangentAfter1h                      []float64 `json:"tangent_after_1h"`
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func loadReference(step float64) (reference, *Model) {
	var r reference
	check(json.Unmarshal(must(os.ReadFile("testdata/model.json")), &r))
	return r, must(New(Config{
		NX: r.D, NY: r.D, Spacing: r.Spacing, TimeStep: step, Gravity: r.G,
		Depth: r.Depth, Coriolis: []float64{r.F}, Viscosity: []float64{r.Nu}, Friction: []float64{r.Cb},
	}))
}

func wantNear(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if distance := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(distance <= tolerance) {
		t.Errorf("%s is off by %.3g, want at most %.3g", what, distance, tolerance)
	}
}

func TestMatchesTheAuthorsProgram(t *testing.T) {
	r, m := loadReference(10)
	x := slices.Clone(r.Initial)
	tendency := make([]float64, len(x))
	m.Tendency(tendency, x)
	wantNear(t, "the tendency", tendency, r.Tendency, 1e-13)

	trajectory := must(assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: 3600}, nil))
	wantNear(t, "the state after 1 h", x, r.After1h, 3e-8)
	check(trajectory.Tangent(t.Context(), r.Direction, nil))
	wantNear(t, "the tangent after 1 h", r.Direction, r.TangentAfter1h, 1.4e-6)

	check(assimilation.Forecast(t.Context(), m, x, 3600, 9*3600))
	wantNear(t, "the state after 9 h", x, r.After9h, 2.9e-7)
	check(assimilation.Forecast(t.Context(), m, x, 9*3600, 24*3600))
	wantNear(t, "the state after 24 h", x, r.After24h, 1.1e-6)
}
