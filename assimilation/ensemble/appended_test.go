package ensemble_test

import (
	"math"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// rained is a still sea with one more component: the rate at which it rises.
type rained struct{ assimilation.Geometry }

func (rained) Dim() int          { return 3*144 + 1 }
func (rained) TimeStep() float64 { return 1 }

func (rained) Step(x []float64, _, dt float64) error {
	for i := 2 * 144; i < 3*144; i++ {
		x[i] += dt * x[3*144]
	}
	return nil
}

func TestAFarGaugeInformsAnAppendedParameter(t *testing.T) {
	sea, err := shallowwater.New(shallowwater.Config{NX: 12, NY: 12, Spacing: 1, TimeStep: 1})
	succeed(t, err)
	model, n := rained{sea}, sea.Dim()
	variances := assimilation.ScaledIdentity(n+1, 1e-8)
	variances[n] = 1
	p := assimilation.Problem{Model: model, End: 1, Prior: assimilation.Gaussian{Mean: make([]float64, n+1), Covariance: variances},
		Observations: []assimilation.Observation{{Time: 1, Values: []float64{0.7}, Operator: assimilation.Selection{sea.Index(shallowwater.H, 6, 6)}, Noise: assimilation.Variance(1e-6)}}}
	for _, method := range []assimilation.Method{
		ensemble.EnKF{Radius: 1}, ensemble.LETKF{Radius: 1}, ensemble.EnKF{Radius: 1, Distance: sea.Distance},
	} {
		if got := analyses(t, method, p)[0].State[n]; math.Abs(got-0.7) > 0.01 {
			t.Errorf("%v: the rate is %g, want 0.7", method, got)
		}
	}
}
