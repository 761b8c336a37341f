package variational

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// CG is the method of conjugate gradients, started from zero.
type CG struct {
	// Iterations is the most iterations, up to a million. Zero means 100.
	Iterations int
	// Tolerance is the relative residual at which to stop. Zero means 1e-6.
	Tolerance float64
	// Preconditioner approximates the inverse of the matrix, or is nil.
	Preconditioner assimilation.Matrix
	// Orthogonal keeps the residuals orthogonal, as they would be without
	// rounding. An ill-conditioned system then takes far fewer iterations, and
	// each iteration keeps one or two vectors.
	Orthogonal bool
}

// Solution is where [CG] ended.
type Solution struct {
	X []float64
	// Residuals holds the relative residual after each iteration.
	Residuals []float64
	// Status is Converged only if X meets the tolerance.
	Status Status
}

// Solve returns an x with a x = b.
func (c CG) Solve(ctx context.Context, a assimilation.Matrix, b []float64) (_ Solution, err error) {
	defer parallel.Catch(&err)
	if a == nil {
		return Solution{}, errors.New("there is no matrix")
	}
	if err := errors.Join(c.check(a.Dim()), vector.Check("the right-hand side", b, a.Dim())); err != nil {
		return Solution{}, err
	}
	system := c.system()
	system.Apply = a.Apply
	s, err := system.Solve(ctx, b)
	if err != nil {
		return Solution{}, err
	}
	return Solution{X: s.X, Residuals: s.Residuals, Status: krylovStatus[s.Stop]}, nil
}

// check reports a bad setting, for a system of dim unknowns.
func (c CG) check(dim int) error {
	if !(c.Tolerance >= 0 && c.Tolerance < 1) {
		return fmt.Errorf("the tolerance is %g: it must lie between 0 and 1", c.Tolerance)
	}
	if c.Preconditioner != nil && c.Preconditioner.Dim() != dim {
		return fmt.Errorf("the preconditioner is %d × %[1]d, want %d × %[2]d", c.Preconditioner.Dim(), dim)
	}
	return checkCount("Iterations", c.Iterations)
}

func checkCount(name string, count int) error {
	if count < 0 || count > maxCount {
		return fmt.Errorf("%s is %d: it must lie between 0 and %d", name, count, maxCount)
	}
	return nil
}

func (c CG) system() krylov.System {
	return krylov.System{
		Iterations: cmp.Or(c.Iterations, defaultIterations), Tolerance: cmp.Or(c.Tolerance, defaultTolerance),
		Preconditioner: c.Preconditioner, Orthogonal: c.Orthogonal,
	}
}
