package ensemble

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

const (
	defaultIterations, maxIterations = 10, 1000
	// settled is the step, in standard deviations of the prior, that ends the iterations.
	settled = 0.01
)

// IEnKS is the iterative ensemble Kalman smoother of Bocquet and Sakov (2014).
// It is 4D-Var among the members, with no tangent or adjoint. For each new
// observation it moves the members of Lag observation times before, forecasts
// them, and repeats. It has no localisation, and cannot use a ModelError. Its
// other fields are as in [EnKF] and [ETKF].
type IEnKS struct {
	// Members may be at most 1,000.
	Members int
	// Lag counts observation times. Zero means 1, the iterative filter.
	Lag int
	// Iterations is the most Gauss-Newton steps for one time, up to 1,000. Zero means 10.
	Iterations int
	Inflation  float64
	// Adaptive finds the inflation as [EnKFN] does, with this Certainty.
	Adaptive  bool
	Certainty float64
	// Smoothed gives the estimate of each time once it has seen Lag later times, as
	// [EnKS] does. Otherwise it has seen the observations up to its own time.
	Smoothed    bool
	Rotate      bool
	FromClimate bool
	Seed        uint64
}

// Iteration is the Details of an analysis of the [IEnKS].
type Iteration struct {
	// Steps counts the Gauss-Newton steps. Converged tells that the last was below
	// a hundredth of the prior's spread.
	Steps     int
	Converged bool
	// Inflation is what Adaptive found, or 0.
	Inflation float64
}

// String returns "ienks".
func (IEnKS) String() string { return "ienks" }

func (s IEnKS) check(p assimilation.Problem) error {
	switch {
	case p.ModelError != nil:
		return fmt.Errorf("the iEnKS takes the model as perfect, so %w: use the EnKS, or leave ModelError nil and inflate", assimilation.ErrModelError)
	case s.Members > maxEigen:
		return fmt.Errorf("there are %d members: there must be from 2 to %d", s.Members, maxEigen)
	case s.Iterations < 0 || s.Iterations > maxIterations:
		return fmt.Errorf("there are %d iterations: there must be from 0 to %d", s.Iterations, maxIterations)
	case s.Certainty != 0 && !s.Adaptive:
		return errors.New("there is a Certainty, but Adaptive is not set")
	}
	return checkCertainty(s.Certainty)
}

// Assimilate slides the window along, by one observation time at a time.
func (s IEnKS) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, s.String())
	defer progress.Finish(&err)
	defer parallel.Catch(&err)
	if err := cmp.Or(checkSmoother(s.Lag, yield), s.check(p)); err != nil {
		return err
	}
	// first holds the members at the window's start, and last those at its end.
	first, err := ETKF{Members: s.Members, Inflation: s.Inflation, FromClimate: s.FromClimate, Seed: s.Seed}.Begin(ctx, p)
	if err != nil {
		return err
	}
	last := *first
	last.x = dense.NewPadded(first.x.Rows, first.x.Cols)
	cycles, lag, passed := p.ByTime(), cmp.Or(s.Lag, 1), 0
	var report Iteration
	slide := func() error {
		passed++
		return first.Forecast(ctx, cycles[passed-1].End)
	}
	for k, w := range cycles {
		if report, err = s.analyze(ctx, first, &last, cycles[passed:k+1]); err != nil {
			return analysisError(w.End, err)
		}
		if !s.Smoothed {
			err = yieldMembers(ctx, yield, w.End, last.x, report)
		} else if passed > 0 {
			err = yieldMembers(ctx, yield, first.time, first.x, report)
		}
		if err == nil && k+1 < len(cycles) {
			if err = s.refresh(ctx, first); err == nil && k+1 >= lag {
				err = slide()
			}
		}
		if err != nil {
			return err
		}
		progress.Set(float64(k+1) / float64(len(cycles)))
	}
	for s.Smoothed && passed < len(cycles) && err == nil {
		if err = slide(); err == nil {
			err = yieldMembers(ctx, yield, first.time, first.x, report)
		}
	}
	return err
}

// refresh inflates and rotates the members after an analysis.
func (s IEnKS) refresh(ctx context.Context, e *Ensemble) error {
	if e.used++; s.Rotate {
		if err := e.rotate(ctx, []dense.Matrix{e.x}); err != nil {
			return err
		}
	}
	return moments{inflation: s.Inflation}.apply(ctx, e.x)
}

// analyze fits the members x̄ + A (w + T) at the start of the cycles to the
// observations at their end. With Y the anomalies of their predictions times T⁻¹,
// d the innovation, and a the factor on the prior's covariance, a step is
//
//	H = I/a + Yᵀ Y,   w ← w + H⁻¹ (Yᵀ d − w/a),   T ← H^-½
func (s IEnKS) analyze(ctx context.Context, first, last *Ensemble, cycles []assimilation.Window) (report Iteration, err error) {
	observations, err := assimilation.WithoutGaps(cycles[len(cycles)-1].Observations)
	if err != nil {
		return report, err
	}
	n, prior := first.x.Cols, first.spareRows()
	prior.CopyFrom(first.x)
	w, gradient, step := make([]float64, n), make([]float64, n), make([]float64, n)
	inverseT := dense.New(n, n)
	inverseT.AddDiagonal(1)
	for report.Converged = len(observations) == 0; ; report.Steps++ {
		last.x.CopyFrom(first.x)
		last.time = first.time
		for _, cycle := range cycles {
			if err := last.Forecast(ctx, cycle.End); err != nil {
				return report, err
			}
		}
		if report.Converged || report.Steps == cmp.Or(s.Iterations, defaultIterations) {
			return report, nil
		}
		seen, d, err := last.innovations(ctx, observations)
		if err != nil {
			return report, err
		}
		y := dense.New(seen.Rows, n)
		if err := dense.Gemm(ctx, dense.NoTrans, dense.NoTrans, 1, seen, inverseT, 0, y); err != nil {
			return report, err
		}
		values, vectors, err := eigenOfGram(ctx, dense.Trans, y)
		if err != nil {
			return report, err
		}
		a := 1.0
		if s.Adaptive {
			a = newHyperprior(n, cmp.Or(s.Certainty, 1), values).factor(dense.Dot(w, w))
		}
		h := spectrum{1 / a, values, vectors}
		dense.MulVec(gradient, dense.Trans, y, d)
		dense.Axpy(-1/a, w, gradient)
		dense.MulVec(step, dense.NoTrans, h.power(-1), gradient)
		dense.Axpy(1, step, w)
		inverseT = h.power(0.5)
		if err := assemble(ctx, first.x, prior, w, h.power(-0.5)); err != nil {
			return report, err
		}
		report.Converged, report.Inflation = float64(n-1)*dense.Dot(step, step) < settled*settled, math.Sqrt(a)-1
	}
}

// assemble sets x to x̄ + A (w + T), for the mean and the anomalies of prior. It overwrites t.
func assemble(ctx context.Context, x, prior dense.Matrix, w []float64, t dense.Matrix) error {
	o := newCentering(len(w))
	for i, weight := range w {
		o.add(t.Row(i), weight)
	}
	t.AddDiagonal(-1)
	x.CopyFrom(prior)
	return (&transform{w: t}).applyAll(ctx, []dense.Matrix{x})
}

// spectrum is the symmetric matrix with these eigenvectors, as columns, and the
// eigenvalues shift + values.
type spectrum struct {
	shift   float64
	values  []float64
	vectors dense.Matrix
}

func (s spectrum) power(p float64) dense.Matrix {
	n := len(s.values)
	half, m := dense.New(n, n), dense.New(n, n)
	dense.Transpose(half, s.vectors)
	for k, v := range s.values {
		dense.Axpby(0, half.Row(k), math.Pow(s.shift+v, p/2), half.Row(k))
	}
	_ = dense.Syrk(context.Background(), dense.Trans, 1, half, m) // only its context can fail
	m.Mirror()
	return m
}
