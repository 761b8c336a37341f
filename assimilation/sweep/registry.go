package sweep

import (
	"errors"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/coastal"
	"github.com/seiche-go/seiche/assimilation/covariance"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/particle"
	"github.com/seiche-go/seiche/assimilation/pde"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/shallowwater/taylor"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/codec"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// registry knows the types whose behaviour the code's version covers. A run
// that holds any other behind an interface is cached only if the kernel can trace it.
var registry = sync.OnceValue(func() *codec.Codec {
	correlated, _ := assimilation.CorrelatedNoise(mat.NewDiagDense(1, []float64{1})) // it is positive definite
	c := codec.New(
		assimilation.Selection{}, assimilation.WeightedSums(),
		assimilation.Variance(0), assimilation.Variances{}, correlated,
		assimilation.Diagonal{}, assimilation.Dense{},
		lorenz.Model63{}, lorenz.Model96{},
		variational.Filter{}, variational.ThreeD{}, variational.Perturbed{},
		ensemble.EnKF{}, ensemble.ETKF{}, ensemble.LETKF{},
		ensemble.EnKFN{}, ensemble.EnKS{}, ensemble.IEnKS{}, particle.Filter{}, lorenz.TwoScale96{},
		background.None{}, background.Fixed{}, background.FlowDependent{}, background.Exact{},
		covariance.Field{}, covariance.Flow{}, covariance.Independent{}, covariance.Blocks{}, covariance.Sum{}, covariance.Scaled{},
		background.Hybrid{}, background.Climatological{},
		Labelled{}, Limit{}, lastBackground{},
	)
	codec.Adapt(c, (*shallowwater.Model).Config, shallowwater.New)
	codec.Adapt(c, (*taylor.Model).Config, taylor.New)
	codec.Adapt(c, (*coastal.Model).Config, coastal.New)
	codec.Adapt(c, (*pde.Model).System, pde.New)
	codec.Adapt(c, describeCovariance, covarianceParts.build)
	codec.Adapt(c, upperRows, symmetric)
	return c
})

// covarianceParts are the arguments of [covariance.New].
type covarianceParts struct {
	Grid  covariance.Grid
	Parts covariance.Blocks
}

func describeCovariance(m *covariance.Matrix) (c covarianceParts) {
	c.Grid, c.Parts = m.Parts()
	return c
}

func (c covarianceParts) build() (*covariance.Matrix, error) {
	return covariance.New(c.Grid, c.Parts...)
}

// upperRows returns each row of m from the diagonal on.
func upperRows(m *mat.SymDense) (rows [][]float64) {
	raw := m.RawSymmetric()
	for i := range raw.N {
		rows = append(rows, raw.Data[i*raw.Stride+i:i*raw.Stride+raw.N])
	}
	return rows
}

// symmetric undoes upperRows.
func symmetric(rows [][]float64) (*mat.SymDense, error) {
	n := len(rows)
	if n == 0 {
		return new(mat.SymDense), nil
	}
	data := make([]float64, n*n)
	for i, row := range rows {
		if len(row) != n-i {
			return nil, errors.New("its rows are not those of a triangle")
		}
		copy(data[i*n+i:], row)
	}
	return mat.NewSymDense(n, data), nil
}
