package background

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// Covariance returns the entries of g's covariance, for at most 10,000
// unknowns. It takes one product for each, and inverts a precision. That of a
// [FlowDependent] background is formed on all cores, and unless each step has
// hundreds of observed values, from one sweep of all directions.
func Covariance(ctx context.Context, g assimilation.Gaussian) (_ *mat.SymDense, err error) {
	if err := g.Check(len(g.Mean)); err != nil {
		return nil, err
	}
	ctx, progress := task.Start(ctx, "covariance")
	defer progress.Finish(&err)
	covariance := g.Covariance
	if covariance == nil {
		if covariance, err = invert(ctx, g, progress.Set); err != nil {
			return nil, fmt.Errorf("the precision: %w", err)
		}
	}
	entries, err := factor.Entries(ctx, covariance, progress.Set)
	if err != nil {
		return nil, err
	}
	return mat.NewSymDense(entries.Rows, entries.Data), nil
}

// invert returns a root of the inverse of g's precision.
func invert(ctx context.Context, g assimilation.Gaussian, formed func(share float64)) (factor.Root, error) {
	flow, ok := g.Precision.(inversePrecision)
	if !ok {
		return rootOf(ctx, g, formed)
	}
	entries, err := flow.entries(ctx, formed)
	if err != nil {
		return factor.Root{}, err
	}
	return factor.Of(ctx, entries, true)
}

// Column returns the covariances of every component of g with component i.
// It forms no matrix: a precision is inverted by conjugate gradients.
func Column(ctx context.Context, g assimilation.Gaussian, i int) (_ []float64, err error) {
	n := len(g.Mean)
	if err := g.Check(n); err != nil {
		return nil, err
	}
	if i < 0 || i >= n {
		return nil, fmt.Errorf("index %d is outside the state of length %d", i, n)
	}
	unit := make([]float64, n)
	unit[i] = 1
	if g.Covariance != nil {
		column := make([]float64, n)
		return column, g.Covariance.Apply(ctx, column, unit)
	}
	ctx, progress := task.Start(ctx, "column")
	defer progress.Finish(&err)
	return krylov.Divide(ctx, g.Precision, unit, progress.Set)
}

// CorrelationByDistance returns the mean absolute correlation between
// different components of a state, against their distance rounded to whole
// cells. Components with no variance are left out.
func CorrelationByDistance(covariance mat.Symmetric, geometry assimilation.Geometry) (distances, correlations []float64, err error) {
	if covariance == nil || geometry == nil {
		return nil, nil, errors.New("correlations need a covariance and a geometry")
	}
	n := covariance.SymmetricDim()
	if m, ok := geometry.(assimilation.Model); ok && m.Dim() != n {
		return nil, nil, fmt.Errorf("the covariance is %d × %[1]d, for a model of %d unknowns", n, m.Dim())
	}
	var sums, counts []float64
	for i := range n {
		for j := range i {
			scale := math.Sqrt(covariance.At(i, i)) * math.Sqrt(covariance.At(j, j))
			if scale == 0 {
				continue
			}
			correlation, distance := math.Abs(covariance.At(i, j))/scale, math.Round(geometry.Distance(i, j))
			if math.IsNaN(correlation) || !(distance >= 0 && distance <= maxDistance) {
				return nil, nil, fmt.Errorf("components %d and %d have the correlation %g and the distance %g", i, j, correlation, distance)
			}
			for len(sums) <= int(distance) {
				sums, counts = append(sums, 0), append(counts, 0)
			}
			sums[int(distance)] += correlation
			counts[int(distance)]++
		}
	}
	for distance, count := range counts {
		if count > 0 {
			distances, correlations = append(distances, float64(distance)), append(correlations, sums[distance]/count)
		}
	}
	return distances, correlations, nil
}

// maxDistance is the furthest, in cells, that two components may be apart.
const maxDistance = 1e7
