package ensemble

import (
	"fmt"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// BenchmarkNetworks times the parts of a cycle on the paper's observing networks.
func BenchmarkNetworks(b *testing.B) {
	for _, n := range []struct {
		name                            string
		d, members, heights, velocities int
	}{{"dense", 21, 200, 1, 3}, {"sparse", 21, 200, 3, 0}, {"tsunami84", 84, 100, 1, 12}, {"tsunami336", 336, 100, 1, 48}} {
		for _, radius := range []float64{2, 4} {
			b.Run(fmt.Sprintf("%s/radius=%g", n.name, radius), func(b *testing.B) {
				f, sea := onSea(b, n.d, 1e-6, settings{EnKF: EnKF{Members: n.members, Radius: radius}})
				cells := sea.Cells(shallowwater.H, n.heights)
				if n.velocities > 0 {
					cells = append(append(cells, sea.Cells(shallowwater.U, n.velocities)...), sea.Cells(shallowwater.V, n.velocities)...)
				}
				ctx, o := b.Context(), observe(cells, assimilation.Variance(1))
				x, y := make([]float64, sea.Dim()), make([]float64, sea.Dim())
				e := moments{1e-9, x, nil}
				var c covariance
				succeed(b, f.analyze(ctx, o, e))
				for _, part := range []struct {
					name string
					run  func() error
				}{
					{"enkf", func() error { return f.analyze(ctx, o, e) }},
					{"letkf", func() error { return f.analyzeLocally(ctx, o, []dense.Matrix{f.x}) }},
					{"forecast", func() error { return f.Forecast(ctx, f.time+10) }},
					{"covariance", func() error { return f.setCovariance(ctx, &c) }},
					{"product", func() error { return c.Apply(ctx, y, x) }},
				} {
					b.Run(part.name, func(b *testing.B) {
						if part.name == "product" && c.scaled == nil {
							succeed(b, f.setCovariance(ctx, &c))
						}
						for b.Loop() {
							succeed(b, part.run())
						}
					})
				}
			})
		}
	}
}
