package covariance_test

import (
	"slices"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// BenchmarkBesideHessian gives the time of a product at the tsunami's size, as a
// share of that of one window's Hessian. The two are timed in turn.
func BenchmarkBesideHessian(b *testing.B) {
	ctx, wave := b.Context(), paper.SyntheticWave()
	e := must(paper.Tsunami(ctx, wave))
	e.End = e.Start + 300
	p := must(e.Problem(ctx))
	term := must(variational.ObservationTerm(p.Model, assimilation.Window{Start: p.Start, End: p.End, Observations: p.Observations}))
	hessian, product := must(term.Linearize(ctx, e.Truth)).Hessian, make([]float64, len(e.Truth))
	seconds := func(m assimilation.Matrix) float64 {
		start := time.Now()
		must(0, m.Apply(ctx, product, e.Truth))
		return time.Since(start).Seconds()
	}
	for _, name := range []string{"periodic", "land"} {
		b.Run(name, func(b *testing.B) {
			grid := covariance.Grid{NX: wave.Side, NY: wave.Side}
			for k := 0; name == "land" && k < len(wave.Depth); k++ {
				grid.Land = append(grid.Land, wave.Depth[k] <= 0)
			}
			m := must(covariance.New(grid, covariance.Flow{Divergent: 0.05, Rotational: 0.001, Length: 1}, covariance.Field{Sigma: 0.3, Length: 1}))
			seconds(m)
			var shares, times []float64
			for b.Loop() {
				times = append(times, seconds(m))
				shares = append(shares, times[len(times)-1]/seconds(hessian))
			}
			slices.Sort(shares)
			slices.Sort(times)
			b.ReportMetric(shares[len(shares)/2], "Hessians")
			b.ReportMetric(1000*times[len(times)/2], "ms")
		})
	}
}
