// Package lineartest gives tests the exact answer to a linear problem, in dense
// algebra that shares nothing with the methods. It panics on any error.
package lineartest

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
)

// Covariance returns a full matrix with this variance.
func Covariance(n int, variance float64) assimilation.Dense {
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			c.SetSym(i, j, variance*math.Pow(0.6, float64(j-i)))
		}
	}
	return assimilation.Dense{Entries: c}
}

// Posterior returns, for each observation time, the mean and variance of the state
// given the observations up to lag such times later. With lag 0 that is the Kalman
// filter, and otherwise the Kalman smoother. The problem needs a prior covariance,
// and its times must be whole steps, after each of which the model error is added.
func Posterior(p assimilation.Problem, lag int) (all []assimilation.Analysis) {
	cycles := p.ByTime()
	for k, w := range cycles {
		all = append(all, At(p, w.End, cycles[min(k+lag, len(cycles)-1)].End))
	}
	return all
}

// At returns the estimate of the state at time t from the observations up to last.
// It is a Kalman filter whose state has a second half, which stops moving at t.
func At(p assimilation.Problem, t, last float64) assimilation.Analysis {
	n, dt := p.Model.Dim(), p.Model.TimeStep()
	identity := of(n, n, func(dst, x []float64) { copy(dst, x) })
	var both, second mat.Dense
	both.Stack(identity, identity)
	second.Stack(identity, mat.NewDense(n, n, nil))
	x, c := product(&both, mat.NewDense(n, 1, p.Prior.Mean)), product(&both, entries(p.Prior.Covariance), both.T())
	observations := p.Observations
	for now := p.Start; ; now += dt {
		for ; len(observations) > 0 && observations[0].Time < now+dt/2; observations = observations[1:] {
			update(x, c, observations[0])
		}
		if now > last-dt/2 {
			break
		}
		moving, noise := 2, &both
		if now > t-dt/2 {
			moving, noise = 1, &second
		}
		m := of(2*n, 2*n, func(dst, x []float64) {
			copy(dst, x)
			for half := range moving {
				check(p.Model.Step(dst[half*n:][:n], now, dt))
			}
		})
		if x, c = product(m, x), product(m, c, m.T()); p.ModelError != nil {
			q := product(noise, entries(p.ModelError), noise.T())
			q.Scale(dt, q)
			c.Add(c, q)
		}
	}
	a := assimilation.Analysis{Time: t, State: mat.Col(nil, 0, x)[n:]}
	for i := range n {
		a.Variance = append(a.Variance, c.At(n+i, n+i))
	}
	return a
}

func update(x, c *mat.Dense, o assimilation.Observation) {
	m, zero := len(o.Values), o
	zero.Values = make([]float64, m)
	h := of(m, x.RawMatrix().Rows, func(dst, x []float64) { copy(dst, zero.Innovation(x)) })
	h.Scale(-1, h)
	l := of(m, m, func(dst, z []float64) { copy(dst, z); o.Noise.Color(dst) })
	s := product(h, c, h.T())
	s.Add(s, product(l, l.T()))
	check(s.Inverse(s))
	gain := product(c, h.T(), s)
	x.Add(x, product(gain, mat.NewDense(m, 1, o.Innovation(mat.Col(nil, 0, x)))))
	c.Sub(c, product(gain, h, c))
}

// Mismatch returns the largest difference of a mean, in standard deviations, or of
// a variance, if got has one, as a fraction. It is infinite if the times differ.
func Mismatch(got, want []assimilation.Analysis) (worst float64) {
	if !slices.EqualFunc(got, want, func(a, b assimilation.Analysis) bool { return a.Time == b.Time }) {
		return math.Inf(1)
	}
	for k, w := range want {
		for i, variance := range w.Variance {
			if worst = max(worst, math.Abs(got[k].State[i]-w.State[i])/math.Sqrt(variance)); got[k].Variance != nil {
				worst = max(worst, math.Abs(got[k].Variance[i]/variance-1))
			}
		}
	}
	return worst
}

// of returns the matrix of a linear function.
func of(rows, cols int, f func(dst, x []float64)) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	for j := range cols {
		column, unit := make([]float64, rows), make([]float64, cols)
		unit[j] = 1
		f(column, unit)
		m.SetCol(j, column)
	}
	return m
}

func entries(m assimilation.Matrix) *mat.Dense {
	return of(m.Dim(), m.Dim(), func(dst, x []float64) { check(m.Apply(context.Background(), dst, x)) })
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
