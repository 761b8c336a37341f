package paper_test

import (
	"errors"
	"syscall"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/paper"
)

// BenchmarkTsunamiFilters takes each ensemble filter through its first two
// analyses at the tsunami's full size, and times the second with its forecast.
// The peak of memory is that of the process, so run one case at a time.
func BenchmarkTsunamiFilters(b *testing.B) {
	const members = 100
	filters := map[string]assimilation.Method{
		"etkf":  ensemble.ETKF{Members: members, FromClimate: true},
		"letkf": ensemble.LETKF{Members: members, Radius: 2, FromClimate: true},
		"enkf2": ensemble.EnKF{Members: members, Radius: 2, FromClimate: true},
		"enkf4": ensemble.EnKF{Members: members, Radius: 4, FromClimate: true},
	}
	for name, filter := range filters {
		b.Run(name, func(b *testing.B) {
			problem := must(must(paper.Tsunami(b.Context(), paper.SyntheticWave())).Problem(b.Context()))
			enough := errors.New("two analyses")
			for b.Loop() {
				var first time.Time
				err := filter.Assimilate(b.Context(), problem, func(assimilation.Analysis) error {
					if first.IsZero() {
						first = time.Now()
						return nil
					}
					b.ReportMetric(time.Since(first).Seconds(), "s/cycle")
					return enough
				})
				if !errors.Is(err, enough) {
					b.Fatalf("the filter ended early: %v", err)
				}
			}
			var usage syscall.Rusage
			if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(usage.Maxrss)*1024/1e9, "peak-GB")
		})
	}
}
