package sweep

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestAZeroThatMeansTheDefaultIsFlagged(t *testing.T) {
	over := func(model func(Point) lorenz.Model96) *Results {
		return must(Sweep{NoCache: true, Axes: []Axis{Floats("F", 0, 4)}, Setup: func(p Point) (twin.Experiment, assimilation.Method, error) {
			return twin.Experiment{Model: model(p), Truth: make([]float64, 40), End: 0.1, Every: 0.05, Absolute: true,
				Operator: assimilation.All(40), Noise: assimilation.Variance(1)}, variational.ThreeD{}, nil
		}}.Run(t.Context()))
	}
	path := filepath.Join(t.TempDir(), "results.json")
	check(over(func(p Point) lorenz.Model96 { return lorenz.Model96{Forcing: p.Float("F")} }).Save(path))
	header, rows := must(Load(path)).Table()
	if k := slices.Index(header, "warning"); k < 0 || !strings.Contains(rows[0][k].(string), "lorenz.Exactly") || rows[1][k] != "" {
		t.Errorf("the table is %v %v", header, rows)
	}
	exact := over(func(p Point) lorenz.Model96 { return lorenz.Model96{Forcing: lorenz.Exactly(p.Float("F"))} })
	if truth := exact.Rows[0].Result.Truth; slices.Max(truth) != 0 {
		t.Errorf("with no forcing, a state at rest became %v", truth)
	}
	for _, r := range []*Results{exact, over(func(Point) lorenz.Model96 { return lorenz.Model96{} })} {
		if header, _ := r.Table(); slices.Contains(header, "warning") || len(r.Where("warning", "").Rows) != 2 {
			t.Errorf("got %v", r)
		}
	}
}
