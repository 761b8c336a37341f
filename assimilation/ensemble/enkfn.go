package ensemble

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// EnKFN is the finite-size ensemble Kalman filter of Bocquet (2011): an [LETKF]
// that finds its own inflation before each analysis, for each place if there is
// a Radius. That makes up for having few members, and not for a wrong model.
// Its other fields are as in [EnKF] and [ETKF].
type EnKFN struct {
	Members int
	// Certainty is the trust in the members' own spread, from 0.01 to 10,000. Zero
	// means 1. A model that is nearly linear between observations does better with 2.
	Certainty   float64
	Radius      float64
	Taper       func(s float64) float64
	Distance    func(i, j int) float64
	Rotate      bool
	FromClimate bool
	Seed        uint64
	NoiseEvery  float64
}

// String returns "enkf-n".
func (EnKFN) String() string { return "enkf-n" }

// Assimilate runs the filter.
func (f EnKFN) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	return run(ctx, f.String(), f.settings(), p, yield)
}

// Begin draws the members, for a method that steps them itself.
func (f EnKFN) Begin(ctx context.Context, p assimilation.Problem) (*Ensemble, error) {
	return f.settings().begin(ctx, p)
}

func (f EnKFN) settings() settings {
	s := LETKF{
		Members: f.Members, Radius: f.Radius, Taper: f.Taper, Distance: f.Distance,
		Rotate: f.Rotate, FromClimate: f.FromClimate, Seed: f.Seed, NoiseEvery: f.NoiseEvery,
	}.settings()
	s.certainty = cmp.Or(f.Certainty, 1)
	return s
}

func checkCertainty(certainty float64) error {
	if certainty != 0 && !(certainty >= 0.01 && certainty <= 1e4) {
		return fmt.Errorf("the certainty is %g: it must lie between 0.01 and 10,000", certainty)
	}
	return nil
}

// hyperprior is what is believed of the factor a by which the members'
// covariance is too small: its cost is ε/a + c log a.
type hyperprior struct{ epsilon, c float64 }

// newHyperprior takes the eigenvalues of Yᵀ Y, less any zeros. It moves the mode
// towards a = 1 as the observations lose weight (Bocquet, Raanes and Hannart, 2015).
func newHyperprior(members int, certainty float64, eigenvalues []float64) hyperprior {
	n := float64(members)
	epsilon, c, priorWeight := (n+1)/n, n/(n-1), 1.0
	for _, s := range eigenvalues {
		priorWeight -= s / (1 + s) / n
	}
	shift := math.Pow(epsilon/c, priorWeight/2)
	return hyperprior{certainty * epsilon / shift, certainty * c * shift}
}

// factor returns the likeliest a, if the mean moves by weights w with this |w|².
func (h hyperprior) factor(squares float64) float64 { return (h.epsilon + squares) / h.c }

// tuneInflation finds the a that agrees with the analysis's own weights,
//
//	w = (I/a + Yᵀ Y)⁻¹ Yᵀ d
//
// and returns the inflation √a − 1, which it has applied to y. y and d are as
// [Ensemble.innovations] gives them.
func tuneInflation(ctx context.Context, y dense.Matrix, d []float64, certainty float64) (float64, error) {
	const limit, tolerance = 200, 1e-8
	// The work is in the smaller space, that of the values or that of the members.
	amongValues := y.Rows < y.Cols
	s, vectors, err := eigenOfGram(ctx, dense.Op(!amongValues), y)
	if err != nil {
		return 0, err
	}
	if !amongValues {
		projected := make([]float64, y.Cols)
		dense.MulVec(projected, dense.Trans, y, d)
		d = projected
	}
	pull := make([]float64, len(s)) // Yᵀ d, along the eigenvectors of Yᵀ Y
	dense.MulVec(pull, dense.Trans, vectors, d)
	for i := 0; i < len(s) && amongValues; i++ {
		pull[i] *= math.Sqrt(s[i])
	}
	h, a := newHyperprior(y.Cols, certainty, s), 1.0
	for k, previous := 0, 0.0; k < limit && math.Abs(a-previous) > tolerance*a; k++ {
		squares := 0.0
		for i := range s {
			w := pull[i] / (1/a + s[i])
			squares += w * w
		}
		previous, a = a, h.factor(squares)
	}
	y.Scale(math.Sqrt(a))
	return math.Sqrt(a) - 1, nil
}

// eigenOfGram returns the eigenvalues of op(y) op(y)ᵀ, and its eigenvectors as columns.
func eigenOfGram(ctx context.Context, op dense.Op, y dense.Matrix) ([]float64, dense.Matrix, error) {
	order := y.Rows
	if op == dense.Trans {
		order = y.Cols
	}
	if order > maxEigen {
		return nil, dense.Matrix{}, fmt.Errorf("an eigenproblem of order %d is %w: use at most %d members", order, assimilation.ErrTooLarge, maxEigen)
	}
	gram := dense.New(order, order)
	if err := dense.Syrk(ctx, op, 1, y, gram); err != nil {
		return nil, gram, err
	}
	var eigen mat.EigenSym
	if trace := mat.Trace(gram.Mat()); !(trace <= math.MaxFloat64) {
		return nil, gram, errNotFinite
	} else if trace > 1e15 || !eigen.Factorize(mat.NewSymDense(order, gram.Data), true) {
		return nil, gram, errTooSharp
	}
	eigen.VectorsTo(gram.Mat())
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = max(v, 0)
	}
	return values, gram, nil
}
