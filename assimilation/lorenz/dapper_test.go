package lorenz_test

import (
	"fmt"
	"math"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// BenchmarkDAPPER runs three filters for 1,000 cycles on one core, here and in
// testdata/dapper_filters.py. Each side scores its run, and draws its own noise.
func BenchmarkDAPPER(b *testing.B) {
	if err := exec.CommandContext(b.Context(), "python3", "-c", "import dapper").Run(); err != nil {
		b.Skip("this needs a python3 with dapper")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	start := make([]float64, 40)
	start[0] = 1
	observed, err := twin.Experiment{
		Model: lorenz.Model96{}, Truth: start, End: 50, Every: 0.05, Absolute: true,
		Operator: assimilation.All(40), Noise: assimilation.Variance(1),
		Prior: assimilation.Gaussian{Mean: start, Covariance: assimilation.ScaledIdentity(40, 0.001)},
	}.Observe(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	// DAPPER's radius of 4 is a half-width of 7.3.
	methods := map[string]assimilation.Method{
		"enkf":  ensemble.EnKF{Members: 40, Inflation: 0.06},
		"etkf":  ensemble.ETKF{Members: 24, Inflation: 0.013, Rotate: true},
		"letkf": ensemble.LETKF{Members: 7, Inflation: 0.04, Rotate: true, Radius: 7.3},
	}
	for b.Loop() {
		out, err := exec.CommandContext(b.Context(), "python3", "testdata/dapper_filters.py").CombinedOutput()
		if err != nil || strings.Count(string(out), "result ") != len(methods) {
			b.Fatalf("%v: %s", err, out)
		}
		for line := range strings.Lines(string(out)) {
			var name string
			var seconds, score float64
			if _, err := fmt.Sscanf(line, "result %s %g %g", &name, &seconds, &score); err != nil {
				continue
			}
			least := math.Inf(1)
			for range 3 {
				begun := time.Now()
				result, err := observed.Run(b.Context(), methods[name])
				if err != nil {
					b.Fatal(err)
				}
				least = min(least, time.Since(begun).Seconds())
				b.ReportMetric(result.MeanAfter(20), "rmse-"+name)
			}
			b.ReportMetric(score, "dapper-rmse-"+name)
			b.ReportMetric(1e3*seconds, "dapper-ms-"+name)
			b.ReportMetric(seconds/least, "times-"+name)
		}
	}
}
