package background

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// uncorrelatedShare of each variance is added with no correlation. The error
	// that observations leave is rougher than the first guess's, and a smooth B₀
	// that has shrunk could not reach it.
	uncorrelatedShare = 0.03
	// varianceDraws give those variances to about a quarter, which is enough.
	varianceDraws = 32
	// margin widens the estimate, as too narrow a background does more harm than too wide a one.
	margin = 1.5
	// inertia is the weight of the old scale, in degrees of freedom. It keeps a
	// window with little signal from moving the scale by chance.
	inertia = 5
	// maxGrowthOfScale is the most that one window widens B₀, and maxScale bounds the scale either way.
	maxGrowthOfScale, maxScale = 10, 1e30
)

// rescaled is scale times the sum of B₀ and a share of its diagonal.
type rescaled struct {
	assimilation.Matrix
	variances []float64
	scale     float64
}

func newRescaled(ctx context.Context, covariance assimilation.Matrix) (*rescaled, error) {
	variances, err := factor.Diagonal(ctx, covariance)
	if variances != nil || err != nil {
		return &rescaled{covariance, variances, 1}, err
	}
	n := covariance.Dim()
	if err := memory.Check(fmt.Sprintf("%d draws", varianceDraws), 8*varianceDraws*float64(n)); err != nil {
		return nil, err
	}
	variances, draws := make([]float64, n), mat.NewDense(n, varianceDraws, nil)
	if err := (assimilation.Gaussian{Mean: variances, Covariance: covariance}).Draw(ctx, draws, 0); err != nil {
		return nil, err
	}
	for i := range variances {
		variances[i] = floats.Dot(draws.RawRowView(i), draws.RawRowView(i)) / varianceDraws
	}
	return &rescaled{covariance, variances, 1}, nil
}

// adapt moves the scale towards that at which the analysis lies as far from the
// background as its degrees of freedom for signal expect (MacKay, 1992). past
// counts the windows that the background held.
func (r *rescaled) adapt(fit assimilation.Fit, past int) {
	if fit.Directions == 0 {
		return
	}
	// The past windows count in the signal, but only the new one moves the analysis.
	// That matters once CG has reached the directions in which B₀ has a say. Until
	// then it has seen only a part of the signal, which errs the other way.
	reached := min(2*(1-fit.Signal/float64(fit.Directions)), 1)
	weight := 1 + (margin*float64(past+1)-1)*reached*reached
	r.scale *= min((weight*fit.Distance+inertia)/(fit.Signal+inertia), maxGrowthOfScale)
	r.scale = min(max(r.scale, 1/maxScale), maxScale)
}

func (r *rescaled) Apply(ctx context.Context, dst, x []float64) error {
	err := r.Matrix.Apply(ctx, dst, x)
	for i, variance := range r.variances {
		dst[i] = r.scale * (dst[i] + uncorrelatedShare*variance*x[i])
	}
	return err
}
