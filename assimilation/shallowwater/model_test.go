package shallowwater

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/solver"
)

func TestTangentIsTheDerivative(t *testing.T) {
	const nudge = 1e-5
	tr := newTrial(7, 9, true)
	m, ends := must(New(tr.config)), [2][]float64{}
	for k := range ends {
		ends[k] = floats.AddScaledTo(make([]float64, m.Dim()), tr.x, nudge*float64(1-2*k), tr.dx)
		check(m.Integrate(t.Context(), ends[k], tr.span, nil))
	}
	floats.Sub(ends[0], ends[1])
	floats.Scale(1/(2*nudge), ends[0])
	wantNear(t, "the tangent", tr.results(t.Context(), m)["tangent"], ends[0], 1e-9)
}

func TestInverseUndoesTheTangent(t *testing.T) {
	r, m := loadReference(10)
	path, dx := must(m.Linearize(t.Context(), r.Initial, assimilation.Span{End: 3600}, nil)), slices.Clone(r.Direction)
	check(path.Tangent(t.Context(), dx, nil))
	check(path.InverseTangent(t.Context(), dx, nil))
	wantNear(t, "the direction", dx, r.Direction, 1e-6)
}

func TestMassIsConserved(t *testing.T) {
	r, m := loadReference(60)
	before := m.Mass(r.Initial)
	check(assimilation.Forecast(t.Context(), m, r.Initial, 0, 24*3600))
	wantNear(t, "the mass", []float64{m.Mass(r.Initial)}, []float64{before}, 1e-14)
}

func TestDiagnosticsOfAUniformFlow(t *testing.T) {
	m := must(New(Config{NX: 2, NY: 3, Spacing: 10, TimeStep: 0.1, Gravity: 10, Depth: []float64{4}}))
	x := make([]float64, m.Dim())
	floats.AddConst(3, m.Field(x, U))
	floats.AddConst(1, m.Field(x, H))
	wantNear(t, "mass and energy", []float64{m.Mass(x), m.Energy(x)}, []float64{600 * 5, 600 * (5*9 + 10) / 2}, 1e-15)
}

func TestCalmSeaHoldsNoDenormals(t *testing.T) {
	if solver.Fastest().Lanes == 1 {
		t.Skip("plain Go cannot flush denormals")
	}
	m := must(New(Config{NX: 400, NY: 5, Spacing: 1000, TimeStep: 1, Depth: []float64{10}}))
	x := make([]float64, m.Dim())
	x[m.Index(H, 0, 0)] = 1
	check(assimilation.Forecast(t.Context(), m, x, 0, 45))
	smallest := 1.0
	for _, value := range x {
		if value != 0 {
			smallest = min(smallest, math.Abs(value))
		}
	}
	if smallest < 0x1p-1022 || smallest > 1e-300 {
		t.Errorf("the front of the wave ends at %g, want just above the denormals", smallest)
	}
	if smallest/1e12 == 0 {
		t.Error("the kernels left the processor flushing denormals")
	}
}

func TestLargeGridsRunSideBySide(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	tr := newTrial(70, 90, false)
	m := must(New(tr.config))
	want := tr.results(t.Context(), m)
	runtime.GOMAXPROCS(3)
	var runs sync.WaitGroup
	for range 4 {
		runs.Go(func() {
			for name, got := range tr.results(t.Context(), m) {
				wantNear(t, "the "+name, got, want[name], 0)
			}
		})
	}
	runs.Wait()
}

func TestStepsAllocateNothing(t *testing.T) {
	const steps = 200
	m, x, dx, span := yardstick{21, steps, 60}.setUp(solver.Fastest())
	path, seen := must(m.Linearize(t.Context(), x, span, nil)), span.Buffers()
	// A call allocates its room anew if the collector has taken the last one's.
	if count := testing.AllocsPerRun(3, func() {
		check(m.Integrate(t.Context(), x, assimilation.Span{End: span.End}, nil))
		check(path.InverseTangent(t.Context(), dx, seen))
		check(path.Adjoint(t.Context(), dx, seen))
	}); count >= steps/4 {
		t.Errorf("three runs of %d steps allocate %g times", steps, count)
	}
}

func TestNearAgreesWithDistance(t *testing.T) {
	m := must(New(newTrial(4, 7, false).config))
	if got := m.Distance(m.Index(U, 0, 1), m.Index(H, 3, 6)); got != math.Sqrt(5) {
		t.Errorf("the distance round the corner is %g, want √5", got)
	}
	for _, radius := range []float64{0, 1.5, 3, math.Inf(1)} {
		for i := range m.Dim() {
			var got, want []int
			m.Near(i, radius, func(j int, distance float64) {
				if distance == m.Distance(i, j) {
					got = append(got, j)
				}
			})
			for j := range m.Dim() {
				if m.Distance(i, j) <= radius {
					want = append(want, j)
				}
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Fatalf("within %g of %d are %v, want %v", radius, i, got, want)
			}
		}
	}
}

func TestInterpolationWrapsRound(t *testing.T) {
	tr := newTrial(4, 7, false)
	m := must(New(tr.config))
	operator := must(m.Interpolate(V, Point{X: -250, Y: 2000}))
	var inputs []float64
	for _, index := range operator.Indices() {
		inputs = append(inputs, tr.x[index])
	}
	got := []float64{0}
	operator.Apply(got, inputs)
	wantNear(t, "the value", got, []float64{0.25*tr.x[m.Index(V, 3, 2)] + 0.75*tr.x[m.Index(V, 0, 2)]}, 1e-15)
	_, err := m.Interpolate(V, Point{X: math.NaN()})
	wantError(t, err, "not finite")
}
