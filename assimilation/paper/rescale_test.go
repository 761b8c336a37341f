package paper_test

import (
	"testing"

	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// BenchmarkRescaling gives the errors of the ten-day run from priors that are
// wrong in several ways, rescaled and left alone.
func BenchmarkRescaling(b *testing.B) {
	for _, c := range []struct {
		name         string
		size, length float64
		shape        covariance.Shape
		wrongModel   bool
	}{
		{"plain", 1, 3, 2, false}, {"wide", 100, 3, 2, false}, {"narrow", 0.01, 3, 2, false},
		{"smooth", 1, 6, 3, false}, {"gaussian", 1, 3, covariance.Gaussian, false}, {"rough", 1, 0, 2, false}, {"model", 1, 3, 2, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			prior, err := covariance.New(covariance.Grid{NX: 21, NY: 21},
				covariance.Flow{Divergent: c.size / 2, Rotational: c.size / 2, Length: c.length, Shape: c.shape},
				covariance.Field{Sigma: c.size, Length: c.length, Shape: c.shape})
			if err != nil {
				b.Fatal(err)
			}
			e := paper.SparseHeights()
			if e.Prior = prior.Prior(); c.wrongModel {
				e.TruthModel = paper.DenseHeights().Model
			}
			for b.Loop() {
				for unit, rescale := range map[string]bool{"alone": false, "rescaled": true} {
					r, err := e.Run(b.Context(), variational.Filter{Window: 9 * 3600, Iterations: 30, Background: background.FlowDependent{Windows: 3, Rescale: rescale}})
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(1000*r.MeanAfter(0.8*e.End), "late-‰-"+unit)
					b.ReportMetric(1000*r.MeanAfter(0), "mean-‰-"+unit)
				}
			}
		})
	}
}

func TestTheRecommendedSetUpsStartFarAheadOfThePapers(t *testing.T) {
	for name, c := range map[string]struct {
		recommended func() (twin.Experiment, variational.Filter)
		published   twin.Experiment
	}{"dense": {paper.DenseHeightsRecommended, paper.DenseHeights()}, "sparse": {paper.SparseHeightsRecommended, paper.SparseHeights()}} {
		e, filter := c.recommended()
		filter.Window = 60 * e.Every
		e.End, c.published.End = 3*filter.Window, 3*filter.Window
		ours, err := e.Run(t.Context(), filter)
		if err != nil {
			t.Fatal(err)
		}
		theirs, err := c.published.Run(t.Context(), variational.Filter{Window: filter.Window, Background: background.FlowDependent{Windows: 3}})
		if err != nil || !(ours.Final() < theirs.Final()/3) {
			t.Errorf("%s: the error is %.2g, against %v and %v", name, ours.Final(), theirs, err)
		}
	}
}
