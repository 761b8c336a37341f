package covariance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
	"github.com/seiche-go/seiche/internal/memory"
)

// fieldsInUse is about how many fields a part holds, with its scratch.
const fieldsInUse = 16

// Matrix is a covariance that is known by its products, and can be drawn from
// exactly. Many goroutines may use it at once. It is plain data to a sweep, so
// runs that hold it are cached and can go to Slurm.
type Matrix struct {
	grid     Grid
	part     Part
	operator operator
}

var _ assimilation.Colorer = (*Matrix)(nil)

func init() { parallel.MarkShareable[*Matrix]() }

// New returns the covariance of a state that holds these parts one after
// another, as [Blocks] does.
func New(grid Grid, parts ...Part) (*Matrix, error) {
	grid.NY, grid.Aspect, grid.Land = cmp.Or(grid.NY, 1), cmp.Or(grid.Aspect, 1), slices.Clone(grid.Land)
	err := grid.check()
	if err == nil && len(parts) == 0 {
		err = errors.New("there are no parts")
	}
	if err == nil {
		err = memory.Check(fmt.Sprintf("a covariance on %d × %d cells", grid.NX, grid.NY), 8*fieldsInUse*float64(len(parts))*float64(grid.cells()))
	}
	var built operator
	if err == nil {
		built, err = Blocks(parts).build(grid, 0)
	}
	if err != nil {
		return nil, fmt.Errorf("covariance: %w", err)
	}
	return &Matrix{grid, clone(Blocks(parts)), built}, nil
}

// Parts returns copies of what [New] was given.
func (m *Matrix) Parts() (Grid, Blocks) {
	grid := m.grid
	grid.Land = slices.Clone(grid.Land)
	return grid, clone(m.part).(Blocks)
}

// Prior returns the distribution with this covariance and the mean zero.
func (m *Matrix) Prior() assimilation.Gaussian {
	return assimilation.Gaussian{Mean: make([]float64, m.Dim()), Covariance: m}
}

// Dim returns the length of a state.
func (m *Matrix) Dim() int { return m.operator.dim() }

// Apply sets dst to the product with x.
func (m *Matrix) Apply(ctx context.Context, dst, x []float64) error {
	if err := vector.CheckProduct(m.Dim(), dst, x); err != nil {
		return err
	}
	return m.operator.apply(ctx, dst, x)
}

// Color turns the standard noise z into a draw. [assimilation.Gaussian.Draw] calls it.
func (m *Matrix) Color(ctx context.Context, z []float64) error {
	if err := vector.CheckProduct(m.Dim(), z, z); err != nil {
		return err
	}
	return m.operator.color(ctx, z)
}

// String describes the covariance in one line.
func (m *Matrix) String() string {
	return fmt.Sprintf("a covariance of %d unknowns on %d × %d cells: %+v", m.Dim(), m.grid.NX, m.grid.NY, m.part)
}
