package paper_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestTheSyntheticSeaIsTheAuthors(t *testing.T) {
	var want struct{ Depth, Initial []float64 }
	if err := json.Unmarshal(must(os.ReadFile("../shallowwater/testdata/model.json")), &want); err != nil {
		t.Fatal(err)
	}
	e := paper.SparseHeights()
	if !floats.EqualApprox(e.Truth, want.Initial, 1e-12) || !floats.EqualApprox(e.Model.(*shallowwater.Model).Config().Depth, want.Depth, 1e-12) {
		t.Error("the initial state or the depth differs")
	}
}

// The expected errors are an independent implementation's, for another draw of the noise.
func TestFirstWindowsEndNearTheKnownErrors(t *testing.T) {
	for _, c := range []struct {
		experiment twin.Experiment
		filter     variational.Filter
		observed   int
		want       float64
	}{
		{paper.DenseHeights(), paper.DenseHeightsFilter(0), 441 + 2*49, 0.0029},
		{paper.SparseHeights(), paper.SparseHeightsFilter(0), 49, 0.20},
	} {
		c.experiment.End = c.filter.Window
		got := must(c.experiment.Run(t.Context(), c.filter)).Final()
		if got < 0.8*c.want || got > 1.25*c.want || c.experiment.Operator.Len() != c.observed {
			t.Errorf("%v\nends at %.3g, want about %g", c.experiment, got, c.want)
		}
	}
}

func TestTsunamiSetUp(t *testing.T) {
	w := paper.Wave{Side: 2, Spacing: 1e4, Depth: []float64{-40, 100, 200, 300}, Height: []float64{1, 2, 3, 6}}
	sea, x, err := w.Sea()
	if err != nil || sea.Config().Depth[0] != 0 || !slices.Equal(sea.Field(x, shallowwater.H), []float64{0, 2, 3, 6}) {
		t.Errorf("land is not dry and flat: %v, %v", x, err)
	}
	if mean := must(w.Averaged(1)); mean.Depth[0] != 140 || mean.Height[0] != 3 || mean.Spacing != 2e4 {
		t.Errorf("averaged: %+v", mean)
	}
	if _, err := w.Averaged(3); err == nil {
		t.Error("a side of 2 was averaged to 3")
	}

	e := must(paper.Tsunami(t.Context(), must(paper.SyntheticWave().Averaged(42))))
	truth := must(e.TruthAt(t.Context(), e.End))[0]
	if e.Operator.Len() != 42*42+2*49 || e.Start != 600 || e.End != 2400 || floats.Norm(e.Truth[:42*42], 2) == 0 || floats.Max(truth) > 8 {
		t.Errorf("%v\nends with a largest value of %g", e, floats.Max(truth))
	}
}
