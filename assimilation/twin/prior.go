package twin

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

const defaultPriorVariance = 0.1

// observesStart tells whether the prior needs an observation at Start.
func (e Experiment) observesStart() bool {
	return e.Operator != nil && (e.Prior.Mean == nil || e.Prior.Covariance == nil && e.Prior.Precision == nil)
}

func (e Experiment) vaguePrecision() assimilation.Diagonal {
	return assimilation.ScaledIdentity(e.dim(), 1/cmp.Or(e.PriorVariance, defaultPriorVariance))
}

// vaguePrior returns the prior before the observation at Start.
func (e Experiment) vaguePrior() assimilation.Gaussian {
	return e.completePrior(make([]float64, e.dim()), e.vaguePrecision())
}

func (e Experiment) completePrior(mean []float64, precision assimilation.Diagonal) assimilation.Gaussian {
	prior := e.Prior
	if prior.Mean = slices.Clone(prior.Mean); prior.Mean == nil {
		prior.Mean = mean
	}
	if prior.Covariance == nil && prior.Precision == nil {
		prior.Precision = precision
	}
	return prior
}

// prior returns the prior, and the observations that it has not used. The one
// at Start goes into it if that keeps it diagonal, and is otherwise left to
// the method.
func (e Experiment) prior(observations []assimilation.Observation) (assimilation.Gaussian, []assimilation.Observation) {
	selection, ok := e.Operator.(assimilation.Selection)
	if !ok || !e.observesStart() || !misfit.Independent(e.Noise) {
		return e.vaguePrior(), observations
	}
	weights := assimilation.ScaledIdentity(len(selection), 1)
	e.Noise.Solve(weights)
	mean, precision := make([]float64, e.dim()), e.vaguePrecision()
	vector.ScatterAdd(precision, weights, selection)
	k := slices.IndexFunc(observations, func(o assimilation.Observation) bool { return o.Time == e.Start })
	floats.Mul(weights, observations[k].Values)
	vector.ScatterAdd(mean, weights, selection)
	floats.Div(mean, precision)
	return e.completePrior(mean, precision), slices.Concat(observations[:k], observations[k+1:])
}
