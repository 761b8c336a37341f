package lorenz_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/lorenz"
)

func TestTwoScaleFollowsItsEquations(t *testing.T) {
	const n, each, f, h, c, b, dt = 5, 3, 7.0, 0.5, 4.0, 6.0, 1e-8
	m := lorenz.TwoScale96{Variables: n, Fast: each, Forcing: f, Coupling: h, TimeRatio: c, SizeRatio: b}
	state := random.Normal(make([]float64, m.Dim()), random.Stream(1, "test", 0))
	x := func(i int) float64 { return state[(i+n)%n] }
	y := func(j int) float64 { return state[n+(j+n*each)%(n*each)] }
	var want []float64
	for i := range n {
		want = append(want, -x(i-1)*(x(i-2)-x(i+1))-x(i)+f-h*c/b*(y(each*i)+y(each*i+1)+y(each*i+2)))
	}
	for j := range n * each {
		want = append(want, -c*b*y(j+1)*(y(j+2)-y(j-1))-c*y(j)+h*c/b*x(j/each))
	}
	got := slices.Clone(state)
	if err := m.Step(got, 0, dt); err != nil {
		t.Fatal(err)
	}
	floats.Sub(got, state)
	if floats.Scale(1/dt, got); !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("the tendency is %v, want %v", got, want)
	}
	if _, err := assimilation.CheckModel(t.Context(), m, state, 0, 0.05); err != nil {
		t.Error(err)
	}
}

func TestUncoupledSlowVariablesAreTheTruncatedModel(t *testing.T) {
	m := lorenz.TwoScale96{Coupling: lorenz.Exactly(0)}
	full := random.Normal(make([]float64, m.Dim()), random.Stream(1, "test", 0))
	slow := slices.Clone(full[:m.Slow().Len()])
	if m.Step(full, 0, 0.005) != nil || m.Truncated().Step(slow, 0, 0.005) != nil || floats.Distance(slow, full[:len(slow)], math.Inf(1)) > 1e-14 {
		t.Errorf("got %v, want %v", full[:len(slow)], slow)
	}
}
