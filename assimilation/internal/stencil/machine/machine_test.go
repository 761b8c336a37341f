package machine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// compute runs a node on lines of numbers, which it loads as fields of the array "in".
func compute(t *testing.T, target Target, g *stencil.Graph, n *stencil.Node, lines ...[]float64) []float64 {
	out := make([]float64, len(lines[0]))
	p := Compile(Loop{
		Stores: []Store{{Place: g.Load("out", 0, stencil.Offset{}), Value: n}},
		Arrays: []Array{{Name: "in", Fields: len(lines)}, {Name: "out", Fields: 1}}, Pitch: len(out), Width: 1,
	}, target)
	if p.Target().Name != target.Name {
		t.Fatalf("got %s code, want %s", p.Target().Name, target.Name)
	}
	call := p.NewCall()
	call.Arrays[0], call.Arrays[1] = &slices.Concat(lines...)[0], &out[0]
	call.Run(1, new([MaxUniforms]float64))
	return out
}

func TestFunctionsMatchPackageMath(t *testing.T) {
	random, inf := rand.New(rand.NewPCG(1, 1)), math.Inf(1)
	special := []float64{0, 1, -1, 0.5, 2, inf, -inf, math.NaN(), 709, -700, 711, -800, 1e300, 1e-300, math.Pi, math.Pi / 2}
	var a, b []float64
	for _, x := range special {
		for _, y := range special {
			a, b = append(a, x), append(b, y)
		}
	}
	for len(a) < 1<<13 {
		a, b = append(a, random.NormFloat64()*math.Pow(10, 7*random.Float64()-4)), append(b, 2*random.NormFloat64())
	}
	for _, target := range Available() {
		for op := stencil.Add; op <= stencil.Pow; op++ {
			if op == stencil.Select {
				continue
			}
			g := new(stencil.Graph)
			operands := []*stencil.Node{g.Load("in", 0, stencil.Offset{}), g.Load("in", 1, stencil.Offset{})}
			if op == stencil.Sqrt || op == stencil.Negate || op == stencil.Abs || op >= stencil.Exp && op < stencil.Pow {
				operands = operands[:1]
			}
			for k, got := range compute(t, target, g, g.Apply(op, operands...), a, b) {
				want := op.Apply(a[k], b[k], 0)
				tolerance := 5 * 0x1p-53 * math.Abs(want)
				switch periodic := op == stencil.Sin || op == stencil.Cos; {
				case periodic && math.Abs(a[k]) > 1e14 && math.IsNaN(got), op == stencil.Pow && a[k] == 1 && math.IsNaN(got) && math.IsNaN(b[k]*0):
					continue
				case periodic: // beside a zero, package math is the less exact
					tolerance += 1e-30 * math.Abs(a[k]) * 16
				case op == stencil.Pow:
					tolerance *= 2 + math.Abs(math.Log(want))
				}
				if got != want && !(math.Abs(got-want) <= tolerance && !math.IsInf(want, 0)) && !(math.IsNaN(got) && math.IsNaN(want)) &&
					!(math.Abs(got-want) < 0x1p-1022) {
					t.Errorf("%s: %s(%g, %g) is %v, want %v", target.Name, op, a[k], b[k], got, want)
					break
				}
			}
		}
	}
}

// Each value is needed at the start and again at the end, so no processor has registers enough.
func TestMoreValuesThanRegisters(t *testing.T) {
	const count = 700
	g, x := new(stencil.Graph), []float64{1, 2, 3, 4, 5, 6, 7, 8}
	var values []*stencil.Node
	sum, want := g.Number(0), make([]float64, len(x))
	for k := range count {
		values = append(values, g.Add(g.Load("in", 0, stencil.Offset{}), g.Number(float64(k+1))))
		sum = g.Add(sum, values[k])
	}
	for k := range count {
		sum = g.Sub(sum, g.Mul(values[k], values[count-1-k]))
		for j := range x {
			want[j] += (x[j] + float64(k+1)) * (1 - (x[j] + float64(count-k)))
		}
	}
	for _, target := range Available() {
		if got := compute(t, target, g, sum, x); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", target.Name, got, want)
		}
	}
}

func TestWhatIsUniformLeavesTheLoop(t *testing.T) {
	g := new(stencil.Graph)
	value := g.Add(g.Load("in", 0, stencil.North), g.Mul(g.Apply(stencil.Sin, g.Uniform("t", 0)), g.Load("in", 1, stencil.West)))
	p := Compile(Loop{
		Stores: []Store{{Place: g.Load("out", 0, stencil.Offset{}), Value: value}}, Arrays: []Array{{Name: "in", Fields: 2}, {Name: "out", Fields: 1}}, Pitch: 8, Width: 1,
	}, Available()[0])
	if got, want := strings.TrimSpace(fmt.Sprint(p)), "v3 = multiplyAdd in0[0,1] uniform0 in1[-1,0]\nout0[0,0] = store v3"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// The rows are long, and the offsets more than registers could hold, so every way to address a load is used.
func TestFarOffsets(t *testing.T) {
	const pitch, reach, rows = 9000, 3, 2
	in, first := make([]float64, (rows+2*reach+2)*pitch), (reach+1)*pitch
	for k := range in {
		in[k] = float64(k % 1009)
	}
	g, want := new(stencil.Graph), make([]float64, rows*pitch)
	sum, weight := g.Number(0), 1.0
	for i := -reach; i <= reach; i++ {
		for j := -reach; j <= reach; j++ {
			weight++
			sum = g.Add(sum, g.Scale(weight, g.Load("in", 0, stencil.Offset{I: i, J: j})))
			for k := range want {
				want[k] += weight * in[first+k+i*pitch+j]
			}
		}
	}
	want[0], want[pitch] = want[pitch-2], want[2*pitch-2]
	for _, target := range Available() {
		call, out := Compile(Loop{
			Stores: []Store{{Place: g.Load("out", 0, stencil.Offset{}), Value: sum}}, Arrays: []Array{{Name: "in", Fields: 1}, {Name: "out", Fields: 1}},
			Pitch: pitch, Width: 1, Copied: "out", Copies: []Copy{{From: pitch - 2, To: 0}},
		}, target).NewCall(), make([]float64, len(want))
		call.Arrays[0], call.Arrays[1] = &in[first], &out[0]
		if call.Run(rows, new([MaxUniforms]float64)); !slices.Equal(out, want) {
			t.Errorf("%s: the sums differ", target.Name)
		}
	}
}

func TestFunctionsInSinglePrecision(t *testing.T) {
	random, inf := rand.New(rand.NewPCG(1, 1)), float32(math.Inf(1))
	a := []float32{0, 1, -1, inf, -inf, inf - inf, 88, -87, 90, -120, 1e30, 1e-30, math.Pi, math.Pi / 2}
	for len(a) < 1<<12 {
		a = append(a, float32(random.NormFloat64()*math.Pow(10, 7*random.Float64()-4)))
	}
	in := make([]float64, len(a)/2)
	copy(slab.As[float32](in), a)
	for _, target := range Available() {
		for op := stencil.Sqrt; op < stencil.Pow && target.Single().Narrow; op++ {
			if op != stencil.Sqrt && op != stencil.Negate && op != stencil.Abs && op < stencil.Exp {
				continue
			}
			g, out := new(stencil.Graph), make([]float64, len(in))
			call := Compile(Loop{
				Stores: []Store{{Place: g.Load("out", 0, stencil.Offset{}), Value: g.Apply(op, g.Load("in", 0, stencil.Offset{}))}},
				Arrays: []Array{{Name: "in", Fields: 1}, {Name: "out", Fields: 1}}, Pitch: len(a), Width: 1,
			}, target.Single()).NewCall()
			call.Arrays[0], call.Arrays[1] = &in[0], &out[0]
			call.Run(1, new([MaxUniforms]float64))
			for k, value := range slab.As[float32](out) {
				got, want := float64(value), float64(float32(op.Apply(float64(a[k]), 0, 0)))
				if (op == stencil.Sin || op == stencil.Cos) && a[k] > 1<<17 {
					want = math.NaN()
				}
				near := math.Abs(got-want) <= 5*0x1p-24*math.Abs(want)+0x1p-126 && !math.IsInf(want, 0)
				if got != want && !near && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Errorf("%s: %s(%g) is %v, want %v", target.Name, op, a[k], got, want)
					break
				}
			}
		}
	}
}
