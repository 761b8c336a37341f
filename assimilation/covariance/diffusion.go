package covariance

import (
	"context"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/covariance/internal/laplace"
)

// maxDegree is the most sweeps of the grid in one smoothing.
const maxDegree = 2048

// smoother is the square root of a spectrum, as a polynomial in the Laplacian
// of the sea's cells. It is symmetric, and nothing in it crosses land. Whatever
// the polynomial's error, its square is exactly a covariance.
type smoother struct {
	Grid
	// coefficients are those of Chebyshev polynomials in T = −2∇²/λ − 1, with λ
	// the bound on the eigenvalues of −∇².
	coefficients []float64
	// Twice T has center on its diagonal, and −alongX or −alongY for a neighbour.
	// sea is 1, or 0 on land.
	center, sea    []float64
	alongX, alongY float64
	wall           []float64 // a row of zeros
	work           sync.Pool
}

// newSmoother returns one with no flux through the coasts or, if pinned, with
// the value zero beyond them.
func newSmoother(g Grid, variance spectrum, pinned bool) (*smoother, error) {
	wx, wy := 1.0, 1/(g.Aspect*g.Aspect)
	if g.NX == 1 {
		wx = 0
	} else if g.NY == 1 {
		wy = 0
	}
	bound := 4 * (wx + wy)
	s := &smoother{Grid: g, center: make([]float64, g.cells()), sea: make([]float64, g.cells()), alongX: 4 * wx / bound, alongY: 4 * wy / bound, wall: make([]float64, g.NY)}
	s.work.New = func() any { return new(make([]float64, 2*g.cells())) }
	s.coefficients = chebyshev(func(t float64) float64 { return math.Sqrt(variance(bound * (t + 1) / 2)) })
	if s.coefficients == nil {
		return nil, fmt.Errorf("the Length is too long for a grid with coasts: it would take over %d sweeps", maxDegree)
	}
	for cell := range s.sea {
		if g.Land != nil && g.Land[cell] {
			continue
		}
		s.sea[cell], s.center[cell] = 1, -2
		for k, neighbour := range g.neighbours(cell) {
			if neighbour >= 0 || pinned {
				s.center[cell] += [...]float64{s.alongX, s.alongY}[k/2]
			}
		}
	}
	return s, nil
}

// neighbours returns the cells to the west, east, south and north, each -1 if
// it is land or lies beyond a wall.
func (g Grid) neighbours(cell int) (around [4]int) {
	for k, step := range [4][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
		i, j := cell/g.NY+step[0], cell%g.NY+step[1]
		around[k] = (i+g.NX)%g.NX*g.NY + (j+g.NY)%g.NY
		if g.ClosedX && (i < 0 || i == g.NX) || g.ClosedY && (j < 0 || j == g.NY) || g.Land != nil && g.Land[around[k]] {
			around[k] = -1
		}
	}
	return around
}

// chebyshev returns the series of a falling f on [-1, 1] with f(-1) = 1, or nil
// if that is too long. It is good to 0.001, and to a tenth of f's least value
// while that is over 10⁻⁵, so that no short wave loses its variance.
func chebyshev(f func(t float64) float64) []float64 {
	tolerance := min(1e-3, max(f(1)/10, 1e-6))
	for nodes := 32; nodes <= 2*maxDegree; nodes *= 2 {
		series := make([]float64, nodes)
		for j := range nodes {
			t := math.Cos(math.Pi * (float64(j) + 0.5) / float64(nodes))
			value, before, now := 2*f(t)/float64(nodes), t, 1.0
			for k := range series {
				series[k] += value * now
				before, now = now, 2*t*now-before
			}
		}
		series[0] /= 2
		// The nodes may all miss a narrow peak at -1, so the series must reach it.
		atEnd, degree := 0.0, nodes
		for k, c := range series {
			atEnd += c * float64(1-k%2*2)
		}
		for dropped := 0.0; degree > 1 && dropped+math.Abs(series[degree-1]) <= tolerance; degree-- {
			dropped += math.Abs(series[degree-1])
		}
		if degree <= nodes/2 && math.Abs(atEnd-1) <= tolerance {
			return series[:degree]
		}
	}
	return nil
}

// smooth replaces x by the polynomial times x, by Clenshaw's recurrence.
func (s *smoother) smooth(ctx context.Context, x []float64) error {
	work := s.work.Get().(*[]float64)
	defer s.work.Put(work)
	clear(*work)
	last, older := (*work)[:len(x)], (*work)[len(x):]
	floats.Mul(x, s.sea)
	for k := len(s.coefficients) - 1; k > 0; k-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.sweep(older, last, x, s.coefficients[k])
		last, older = older, last
	}
	floats.Scale(0.5, last)
	s.sweep(older, last, x, s.coefficients[0])
	copy(x, older)
	return nil
}

// sweep replaces older by c x + 2 T last − older. All three are zero on land.
func (s *smoother) sweep(older, last, x []float64, c float64) {
	nx, ny := s.NX, s.NY
	row := func(field []float64, i int) []float64 {
		if s.ClosedX && (i < 0 || i == nx) {
			return s.wall
		}
		return field[(i+nx)%nx*ny:][:ny]
	}
	weights := laplace.Weights{Input: c, AlongX: s.alongX, AlongY: s.alongY}
	for i := range nx {
		out, in, here, west, east := row(older, i), row(x, i), row(last, i), row(last, i-1), row(last, i+1)
		center, sea := row(s.center, i), row(s.sea, i)
		run := func(from, to int, south, north []float64) {
			laplace.Sweep(&laplace.Row{Out: out[from:to], In: in[from:], Here: here[from:], West: west[from:], East: east[from:],
				South: south, North: north, Center: center[from:], Sea: sea[from:]}, weights)
		}
		before, beyond := here[ny-1:], here
		if s.ClosedY {
			before, beyond = s.wall, s.wall
		}
		if ny == 1 {
			run(0, 1, before, beyond)
			continue
		}
		run(0, 1, before, here[1:])
		run(1, ny-1, here, here[2:])
		run(ny-1, ny, here[ny-2:], beyond)
	}
}
