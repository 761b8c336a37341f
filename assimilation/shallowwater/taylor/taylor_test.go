package taylor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	distance := floats.Distance(got, want, 2) / floats.Norm(want, 2)
	if t.Logf("%s is off by %.2g", what, distance); !(distance <= tolerance) {
		t.Errorf("want at most %.2g", tolerance)
	}
}

// reference returns the sea of the authors' program, and its vectors by name.
func reference() (shallowwater.Config, func(name string) []float64) {
	var file map[string]json.RawMessage
	check(json.Unmarshal(must(os.ReadFile("../testdata/model.json")), &file))
	get := func(name string) (values []float64) {
		check(json.Unmarshal([]byte("["+strings.Trim(string(file[name]), "[]")+"]"), &values))
		return values
	}
	d := int(get("d")[0])
	return shallowwater.Config{NX: d, NY: d, Spacing: get("spacing")[0], TimeStep: 60, Gravity: get("g")[0],
		Depth: get("depth"), Coriolis: get("f"), Viscosity: get("nu"), Friction: get("cb")}, get
}

func TestMatchesTheAuthorsProgram(t *testing.T) {
	sea, get := reference()
	m, x, dx := must(New(Config{Sea: sea, Order: 10, JacobianOrder: 7})), get("initial"), get("direction")
	trajectory := must(assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: 3600}, nil))
	wantNear(t, "the state after 1 h", x, get("after_1h"), 1e-10)
	check(trajectory.Tangent(t.Context(), dx, nil))
	wantNear(t, "the tangent after 1 h", dx, get("tangent_after_1h"), 1e-6)
	check(assimilation.Forecast(t.Context(), m, x, 3600, 24*3600))
	wantNear(t, "the state after 24 h", x, get("after_24h"), 1e-9)
}

func uniform(rng *rand.Rand, n int, low, high float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = low + (high-low)*rng.Float64()
	}
	return x
}

// roughSea has every coefficient vary by cell.
func roughSea(rng *rand.Rand, nx, ny int, step float64) shallowwater.Config {
	n := nx * ny
	return shallowwater.Config{NX: nx, NY: ny, Spacing: 1000, TimeStep: step, Depth: uniform(rng, n, 10, 50),
		Coriolis: uniform(rng, n, -1e-2, 1e-2), Viscosity: uniform(rng, n, 0, 500), Friction: uniform(rng, n, 0, 1e-3)}
}

var unevenSpan = assimilation.Span{End: 9, Stops: []assimilation.Stop{
	{Time: 0, Indices: []int{1}}, {Time: 2.5, Indices: []int{0, 2, 2}}, {Time: 2.5, Indices: []int{1}}, {Time: 7, Indices: []int{2, 0}},
}}

// sweeps returns the state and the four sweeps, each followed by its buffers.
func sweeps(ctx context.Context, m assimilation.Model, x, dx []float64) (results [5][]float64) {
	x, seen := slices.Clone(x), unevenSpan.Buffers()
	tr := must(assimilation.Linearize(ctx, m, x, unevenSpan, seen))
	defer tr.Release()
	results[0] = append(x, slices.Concat(seen...)...)
	for k, sweep := range []func(context.Context, []float64, [][]float64) error{tr.Tangent, tr.Adjoint, tr.InverseTangent, tr.InverseAdjoint} {
		dx, buffers := slices.Clone(dx), [][]float64{{1}, {2, 3, 4}, {5}, {6, 7}}
		check(sweep(ctx, dx, buffers))
		results[k+1] = append(dx, slices.Concat(buffers...)...)
	}
	return results
}

func TestAgreesWithTheMatrixFreeModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 1}, {2, 3}, {5, 1}, {13, 10}} {
		sea := roughSea(rng, size[0], size[1], 0.5)
		free := must(shallowwater.New(sea))
		x, dx := uniform(rng, free.Dim(), -3, 3), uniform(rng, free.Dim(), -1, 1)
		got, want := sweeps(t.Context(), must(New(Config{Sea: sea})), x, dx), sweeps(t.Context(), free, x, dx)
		for k, name := range []string{"state", "tangent", "adjoint", "inverse tangent", "inverse adjoint"} {
			wantNear(t, fmt.Sprint(size, " ", name), got[k], want[k], 1e-8)
		}
	}
}

func TestJacobianIsThatOfTheStepAtEveryOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	sea, span := roughSea(rng, 6, 7, 20), assimilation.Span{End: 20}
	for order := 1; order <= 6; order++ {
		m := must(New(Config{Sea: sea, Order: order}))
		x, dx, y := uniform(rng, m.Dim(), -3, 3), uniform(rng, m.Dim(), -1, 1), uniform(rng, m.Dim(), -1, 1)
		above, below := floats.AddScaledTo(make([]float64, len(x)), x, 1e-4, dx), floats.AddScaledTo(make([]float64, len(x)), x, -1e-4, dx)
		check(errors.Join(m.Step(above, 0, 20), m.Step(below, 0, 20)))
		floats.Sub(above, below)
		floats.Scale(1/2e-4, above)

		tr := must(assimilation.Linearize(t.Context(), m, x, span, nil))
		a, b, c, d := slices.Clone(dx), slices.Clone(y), slices.Clone(dx), slices.Clone(y)
		check(errors.Join(tr.Tangent(t.Context(), a, nil), tr.Adjoint(t.Context(), b, nil),
			tr.InverseTangent(t.Context(), c, nil), tr.InverseAdjoint(t.Context(), d, nil)))
		wantNear(t, fmt.Sprint("the tangent of order ", order), a, above, 1e-9)
		wantNear(t, "the transpose", []float64{floats.Dot(a, y), floats.Dot(c, y)}, []float64{floats.Dot(b, dx), floats.Dot(d, dx)}, 1e-12)
	}
}

func TestInverseUndoesTheTangent(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	m := must(New(Config{Sea: roughSea(rng, 5, 4, 10), Order: 12}))
	x, want := uniform(rng, m.Dim(), -3, 3), uniform(rng, m.Dim(), -1, 1)
	tr, dx := must(assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: 30}, nil)), slices.Clone(want)
	check(errors.Join(tr.Tangent(t.Context(), dx, nil), tr.InverseTangent(t.Context(), dx, nil)))
	wantNear(t, "the round trip", dx, want, 1e-11)
}

func TestRefusesBadOrders(t *testing.T) {
	sea, _ := reference()
	for _, c := range []Config{{Sea: sea, Order: -1}, {Sea: sea, Order: 21}, {Sea: sea, JacobianOrder: 5}, {Sea: sea, JacobianOrder: -1}} {
		if _, err := New(c); err == nil || !strings.Contains(err.Error(), "Order is") {
			t.Errorf("orders %d and %d: got %v", c.Order, c.JacobianOrder, err)
		}
	}
}

func TestCountsAllItsTrajectoriesAgainstMemory(t *testing.T) {
	sea, get := reference()
	m, x, span := must(New(Config{Sea: sea})), get("initial"), assimilation.Span{End: 30 * 60} // 39 MB
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(70e6))
	_, err := assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: 86400}, nil)
	if !errors.Is(err, assimilation.ErrTooLarge) || !slices.Equal(x, get("initial")) {
		t.Fatalf("got %v, want a refusal before the first step", err)
	}
	first := must(assimilation.Linearize(t.Context(), m, x, span, nil))
	check(first.Tangent(t.Context(), get("direction"), nil))
	_, err = assimilation.Linearize(t.Context(), m, x, span, nil)
	for _, err := range []error{err, first.InverseTangent(t.Context(), get("direction"), nil)} {
		if !errors.Is(err, assimilation.ErrTooLarge) {
			t.Errorf("got %v, want a second set refused", err)
		}
	}
	first.Release()
	must(assimilation.Linearize(t.Context(), m, x, span, nil))
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkLinearisations compares, over an hour of the paper's 21 × 21 sea,
// preparing all four sweeps, and then a tangent sweep with its adjoint.
func BenchmarkLinearisations(b *testing.B) {
	sea, get := reference()
	for _, order := range []int{0, 2, 4, 6} {
		name, m := "matrix-free", assimilation.Model(must(shallowwater.New(sea)))
		if order > 0 {
			name, m = fmt.Sprint("order=", order), must(New(Config{Sea: sea, Order: max(order, 4), JacobianOrder: order}))
		}
		initial, direction, dx := get("initial"), get("direction"), get("direction")
		prepare := func() assimilation.Trajectory {
			tr := must(assimilation.Linearize(b.Context(), m, slices.Clone(initial), assimilation.Span{End: 3600}, nil))
			copy(dx, direction)
			check(tr.Tangent(b.Context(), dx, nil))
			check(tr.InverseTangent(b.Context(), dx, nil))
			return tr
		}
		b.Run(name+"/prepare", func(b *testing.B) {
			for b.Loop() {
				prepare().Release()
			}
		})
		b.Run(name+"/product", func(b *testing.B) {
			before, tr := liveHeap(), prepare()
			defer tr.Release()
			for b.Loop() {
				copy(dx, direction)
				check(errors.Join(tr.Tangent(b.Context(), dx, nil), tr.Adjoint(b.Context(), dx, nil)))
			}
			b.ReportMetric((liveHeap()-before)/1e6, "MB")
			copy(dx, direction)
			check(tr.Tangent(b.Context(), dx, nil))
			b.ReportMetric(floats.Distance(dx, get("tangent_after_1h"), 2)/floats.Norm(dx, 2)*1e6, "ppm-error")
		})
	}
}
