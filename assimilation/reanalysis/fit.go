package reanalysis

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/misfit"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

// Fit sets an observation, without its gaps, beside the estimate at its time.
// Each slice has an entry for each value, or is nil if that is not known.
type Fit struct {
	assimilation.Observation
	// Before and After are residuals, observed less estimated. Before is of one run
	// of the model from the analysis before, and After of the [Estimate]. After is
	// nil inside a window whose path the method does not tell.
	Before, After []float64
	// Spread is the standard deviation of the estimated value. It needs members,
	// or a variance and an operator that is a Selection.
	Spread []float64

	// The rest judges the error bars, and so is nil for what the method has used.
	// Expected is the standard deviation that After should have: Spread with the noise.
	Expected []float64
	// CRPS is the score of [CRPS] for the members with the noise added, or else for
	// a normal distribution.
	CRPS []float64
	// Rank is the value's place in that distribution, from 0 to 1, and is uniform if
	// the error bars are right. With k of N members below, it is in the kth of N + 1 parts.
	Rank []float64
	// Members is N, or 0 if the distribution is normal.
	Members int
}

// Fits is a list of fits in order of time.
type Fits []Fit

// After returns the fits later than t, as to leave out a burn-in.
func (fits Fits) After(t float64) Fits {
	return slices.DeleteFunc(slices.Clone(fits), func(f Fit) bool { return !(f.Time > t) })
}

// Score sums up residuals, in the unit of the observed values. What is not known is NaN.
type Score struct {
	// Values counts the values that have a residual After. Before and RMSE are the
	// root mean squares of their residuals, and Bias the mean of estimated less observed.
	Values             int
	Before, RMSE, Bias float64
	// WithBars counts those that have a CRPS. Expected is the RMSE that their error
	// bars and noise promise, and CRPS their mean score.
	WithBars       int
	Expected, CRPS float64
}

// Score pools all the values, so they should have one unit: see [Fits.Of].
func (fits Fits) Score() Score {
	var before, after, bias, expected, crps average
	for _, f := range fits {
		for k, d := range f.After {
			after.add(d * d)
			bias.add(-d)
			if f.Before != nil {
				before.add(f.Before[k] * f.Before[k])
			}
			if f.CRPS != nil {
				expected.add(f.Expected[k] * f.Expected[k])
				crps.add(f.CRPS[k])
			}
		}
	}
	return Score{
		Values: after.count, Before: math.Sqrt(before.value()), RMSE: math.Sqrt(after.value()), Bias: bias.value(),
		WithBars: crps.count, Expected: math.Sqrt(expected.value()), CRPS: crps.value(),
	}
}

// average is a mean that passes over NaN, and is NaN of nothing.
type average struct {
	sum   float64
	count int
}

func (a *average) add(x float64) {
	if !math.IsNaN(x) {
		a.sum, a.count = a.sum+x, a.count+1
	}
}

func (a average) value() float64 { return a.sum / float64(a.count) }

// readMembers returns what op reads in each member, with a row for each value.
// rows are those of the members that hold op's Indices.
func (e Estimate) readMembers(op assimilation.Operator, rows []int) *mat.Dense {
	_, size := e.Members.Dims()
	values, read, column := mat.NewDense(op.Len(), size, nil), make([]float64, len(rows)), make([]float64, op.Len())
	for j := range size {
		for k, i := range rows {
			read[k] = e.Members.At(i, j)
		}
		op.Apply(column, read)
		values.SetCol(j, column)
	}
	return values
}

// spread returns the standard deviation of what op reads, or nil. The places of
// its Indices in e are rows, and its values in e's State are centres.
func (e Estimate) spread(op assimilation.Operator, rows []int, centres []float64) []float64 {
	spread := make([]float64, op.Len())
	if _, selects := op.(assimilation.Selection); selects && e.Variance != nil {
		for k, i := range rows {
			spread[k] = math.Sqrt(e.Variance[i])
		}
		return spread
	}
	if e.Members == nil {
		return nil
	}
	values := e.readMembers(op, rows)
	for k := range spread {
		spread[k] = math.Sqrt(e.varianceOf(values.RawRowView(k), centres[k]))
	}
	return spread
}

// fit sets o beside e, which holds the whole state.
func (e Estimate) fit(o assimilation.Observation) Fit {
	f := Fit{Observation: o, After: o.Innovation(e.State)}
	centres := make([]float64, len(o.Values))
	for k, y := range o.Values {
		centres[k] = y - f.After[k]
	}
	f.Spread = e.spread(o.Operator, o.Operator.Indices(), centres)
	return f
}

// judge is fit for an observation that the method has not seen.
func (e Estimate) judge(o assimilation.Observation, rng *rand.Rand) Fit {
	f, n := e.fit(o), len(o.Values)
	if f.Spread == nil {
		return f
	}
	f.Expected, f.CRPS, f.Rank = deviations(o.Noise, n), make([]float64, n), make([]float64, n)
	for k, spread := range f.Spread {
		f.Expected[k] = math.Hypot(spread, f.Expected[k])
	}
	if e.Members == nil {
		for k, d := range f.After {
			f.CRPS[k], f.Rank[k] = normalScores(d, f.Expected[k], rng)
		}
		return f
	}
	values, noise := e.readMembers(o.Operator, o.Operator.Indices()), make([]float64, n)
	_, f.Members = values.Dims()
	for j := 0; j < f.Members && o.Noise != nil; j++ {
		o.Noise.Color(random.Normal(noise, rng))
		for k, z := range noise {
			values.RawRowView(k)[j] += z
		}
	}
	for k, y := range o.Values {
		f.CRPS[k], f.Rank[k] = CRPS(y, values.RawRowView(k), e.Weights), rank(y, values.RawRowView(k), e.Weights, rng)
	}
	return f
}

// deviations returns the standard deviation of each of n values under noise, which may be nil.
func deviations(noise assimilation.Noise, n int) []float64 {
	if misfit.Independent(noise) {
		ones := assimilation.ScaledIdentity(n, 1)
		noise.Color(ones)
		return ones
	}
	lengths, column := make([]float64, n), make([]float64, n)
	for j := 0; j < n && noise != nil; j++ {
		clear(column)
		column[j] = 1
		noise.Color(column)
		for k, entry := range column {
			lengths[k] = math.Hypot(lengths[k], entry)
		}
	}
	return lengths
}
