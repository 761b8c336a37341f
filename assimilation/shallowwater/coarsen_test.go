package shallowwater_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

func coarsened(t *testing.T, c shallowwater.Config, factor int) (fine, coarse *shallowwater.Model, transfer assimilation.Transfer) {
	t.Helper()
	fine, err := shallowwater.New(c)
	if err != nil {
		t.Fatal(err)
	}
	model, transfer, err := fine.Coarsen(factor)
	if err != nil {
		t.Fatal(err)
	}
	return fine, model.(*shallowwater.Model), transfer
}

func TestCoarsenAveragesBlocks(t *testing.T) {
	c := shallowwater.Config{NX: 2, NY: 4, Spacing: 1000, TimeStep: 10, Depth: []float64{0, 4, 8, 8, 4, 8, 8, 16}, Friction: []float64{1e-5}}
	fine, coarse, transfer := coarsened(t, c, 2)
	got := coarse.Config()
	if got.NX != 1 || got.NY != 2 || got.Spacing != 2000 || got.TimeStep != 20 || !slices.Equal(got.Depth, []float64{4, 10}) || !slices.Equal(got.Friction, c.Friction) {
		t.Errorf("got %+v", got)
	}
	if got, want := transfer.Parent(fine.Index(shallowwater.H, 1, 2)), coarse.Index(shallowwater.H, 0, 1); got != want {
		t.Errorf("the parent is %d, want %d", got, want)
	}
	for _, factor := range []int{-2, 0, 3, 4} {
		if _, _, err := fine.Coarsen(factor); err == nil || !strings.Contains(err.Error(), "divide both") {
			t.Errorf("factor %d: got %v", factor, err)
		}
	}
	// Friction limits this step, and does not weaken on a coarser grid.
	c.Friction = []float64{0.25}
	if _, coarse, _ := coarsened(t, c, 2); coarse.TimeStep() < 10 || coarse.TimeStep() > 11 {
		t.Errorf("the step is %g s, want a little over 10", coarse.TimeStep())
	}
}

func TestRestrictIsTheScaledTransposeOfProlong(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, factor := range []int{1, 2, 3, 6} {
		fine, coarse, transfer := coarsened(t, shallowwater.Config{NX: 6, NY: 18, Spacing: 1, TimeStep: 1}, factor)
		x, y := random.Normal(make([]float64, coarse.Dim()), rng), random.Normal(make([]float64, fine.Dim()), rng)
		px, ry := slices.Clone(y), slices.Clone(x)
		transfer.Prolong(px, x)
		transfer.Restrict(ry, y)
		if a, b := floats.Dot(px, y), floats.Dot(x, ry)*float64(factor*factor); math.Abs(a-b) > 1e-12*math.Abs(a) {
			t.Errorf("factor %d: %g against %g", factor, a, b)
		}
	}
}

func TestTransferKeepsASmoothWave(t *testing.T) {
	// wave samples one wave on the torus at the centres of a model's cells.
	wave := func(m *shallowwater.Model) []float64 {
		c, x := m.Config(), make([]float64, m.Dim())
		for k := range x {
			field, i, j := k/(c.NX*c.NY), k/c.NY%c.NX, k%c.NY
			x[k] = math.Sin(float64(field) + 2*math.Pi*((float64(i)+0.5)/float64(c.NX)-(float64(j)+0.5)/float64(c.NY)))
		}
		return x
	}
	for _, factor := range []int{2, 3} {
		fine, coarse, transfer := coarsened(t, shallowwater.Config{NX: 60, NY: 72, Spacing: 1, TimeStep: 1}, factor)
		up, down := make([]float64, fine.Dim()), make([]float64, coarse.Dim())
		transfer.Prolong(up, wave(coarse))
		transfer.Restrict(down, wave(fine))
		if a, b := floats.Distance(up, wave(fine), math.Inf(1)), floats.Distance(down, wave(coarse), math.Inf(1)); max(a, b) > 5e-4 {
			t.Errorf("factor %d: off by %g going up and %g going down", factor, a, b)
		}
	}
}
