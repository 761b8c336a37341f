package covariance

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/task"
)

const (
	// maxProbes is the most smoothings spent on finding a field's variances.
	maxProbes = 1024
	// probeGroups is the number of partial sums, fixed so that the cores do not change the result.
	probeGroups = 8
)

// diffusedField is N S S N, with S the smoother and N the diagonal that gives
// each cell its variance (Weaver and Courtier, 2001).
type diffusedField struct {
	*smoother
	sigma float64
	// reach is the distance at which two cells' smoothings hardly overlap.
	reach float64

	mu    sync.Mutex
	scale []float64 // N, found at the first use
}

func newDiffusedField(g Grid, f Field, variance spectrum) (operator, error) {
	s, err := newSmoother(g, variance, false)
	return &diffusedField{smoother: s, sigma: f.Sigma, reach: 2 + 4*f.Length*math.Sqrt(max(float64(f.Shape), 2))}, err
}

func (d *diffusedField) dim() int { return d.cells() }

func (d *diffusedField) apply(ctx context.Context, dst, x []float64) error {
	scale, err := d.normalization(ctx)
	if err != nil {
		return err
	}
	return cmp.Or(d.smooth(ctx, floats.MulTo(dst, scale, x)), d.color(ctx, dst))
}

func (d *diffusedField) color(ctx context.Context, z []float64) error {
	scale, err := d.normalization(ctx)
	if err == nil {
		err = d.smooth(ctx, z)
		floats.Mul(z, scale)
	}
	return err
}

// normalization sums the squares of each row of S. One smoothing serves all the
// cells of a lattice at once, and random signs cancel what little they overlap.
func (d *diffusedField) normalization(ctx context.Context) (_ []float64, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.scale != nil {
		return d.scale, nil
	}
	ctx, progress := task.Start(ctx, "normalising a covariance")
	defer progress.Finish(&err)
	most := max(math.Sqrt(maxProbes), maxProbes/float64(min(d.NX, d.NY)))
	placeX, countX := lattices(d.NX, d.reach, most)
	placeY, countY := lattices(d.NY, d.reach/d.Aspect, most)
	var squares, probes [probeGroups][]float64
	for k := range probeGroups {
		squares[k], probes[k] = make([]float64, d.cells()), make([]float64, d.cells())
	}
	for first, count := 0, countX*countY; first < count; first += probeGroups {
		if err := parallel.For(ctx, min(probeGroups, count-first), func(k int) error {
			probe, rng := probes[k], random.Stream(0, "probe", first+k)
			clear(probe)
			for i, a := range placeX {
				for j, b := range placeY {
					if a*countY+b == first+k {
						probe[i*d.NY+j] = float64(2*rng.IntN(2) - 1)
					}
				}
			}
			err := d.smooth(ctx, probe)
			floats.Mul(probe, probe)
			floats.Add(squares[k], probe)
			return err
		}); err != nil {
			return nil, err
		}
		progress.Set(float64(first) / float64(count))
	}
	for _, part := range squares[1:] {
		floats.Add(squares[0], part)
	}
	d.scale = squares[0]
	for cell, variance := range d.scale {
		if variance > 0 {
			d.scale[cell] = d.sigma / math.Sqrt(variance)
		}
	}
	return d.scale, nil
}

// lattices divides n cells among lattices whose points are at least spacing
// apart, also round a ring, unless that takes more than most lattices. It returns
// each cell's, and their number.
func lattices(n int, spacing, most float64) (places []int, count int) {
	segments := min(max(int(float64(n)/spacing), int(math.Ceil(float64(n)/most))), n)
	for k := range segments {
		length := (k+1)*n/segments - k*n/segments
		for place := range length {
			places = append(places, place)
		}
		count = max(count, length)
	}
	return places, count
}

// diffusedFlow is the gradient of a smooth potential, which has no flux through
// the coasts, plus the curl of a smooth stream function, which is zero along them.
type diffusedFlow struct {
	potential, stream     *smoother
	divergent, rotational float64
	neighbours            [][4]int32
}

func newDiffusedFlow(g Grid, f Flow, variance spectrum) (operator, error) {
	potential, err := newSmoother(g, variance, false)
	if err != nil {
		return nil, err
	}
	stream, _ := newSmoother(g, variance, true) // it has the same polynomial
	speed := gradientDeviation(variance, f.Length, g.Aspect)
	d := diffusedFlow{potential, stream, f.Divergent / speed, f.Rotational / speed, make([][4]int32, g.cells())}
	for cell := range d.neighbours {
		for k, neighbour := range g.neighbours(cell) {
			d.neighbours[cell][k] = int32(neighbour)
		}
	}
	return d, nil
}

// gradientDeviation returns the root mean square gradient of a field with this
// spectrum, far from any coast.
func gradientDeviation(variance spectrum, length, aspect float64) float64 {
	nodes, total := 32+int(4*length*max(1, 1/aspect)), 0.0
	for a := range nodes {
		sx, cx := math.Sincos(math.Pi * (float64(a) + 0.5) / float64(nodes))
		for b := range nodes {
			sy, cy := math.Sincos(math.Pi * (float64(b) + 0.5) / float64(nodes))
			total += (sx*sx + sy*sy/(aspect*aspect)) * variance(2-2*cx+(2-2*cy)/(aspect*aspect))
		}
	}
	return math.Sqrt(total) / float64(nodes)
}

func (d diffusedFlow) dim() int { return 2 * len(d.neighbours) }

// differences calls visit with the entries of the map from the two functions to the
// flow, four at a time: the velocity in cell gains p times the potential at one
// place, and the other velocity s times the stream function there.
func (d diffusedFlow) differences(visit func(velocity, other, potentialAt, streamAt int, p, s float64)) {
	n, dy := len(d.neighbours), 0.5/d.potential.Aspect
	p, s := d.divergent, d.rotational
	weights := [4][2]float64{{-p / 2, -s / 2}, {p / 2, s / 2}, {-p * dy, s * dy}, {p * dy, -s * dy}}
	for cell, around := range d.neighbours {
		for k := 0; k < 4 && d.potential.sea[cell] != 0; k++ {
			velocity, other := cell+k/2*n, cell+(1-k/2)*n
			if at := int(around[k]); at >= 0 {
				visit(velocity, other, at, n+at, weights[k][0], weights[k][1])
			} else {
				visit(velocity, other, cell, n+cell, weights[k][0], 0)
			}
		}
	}
}

func (d diffusedFlow) smooth(ctx context.Context, functions []float64) error {
	n := len(d.neighbours)
	if 2*n < minParallelDim {
		return cmp.Or(d.potential.smooth(ctx, functions[:n]), d.stream.smooth(ctx, functions[n:]))
	}
	return parallel.For(ctx, 2, func(k int) error { return [...]*smoother{d.potential, d.stream}[k].smooth(ctx, functions[k*n:][:n]) })
}

func (d diffusedFlow) apply(ctx context.Context, dst, x []float64) error {
	clear(dst)
	d.differences(func(velocity, other, potentialAt, streamAt int, p, s float64) {
		dst[potentialAt] += p * x[velocity]
		dst[streamAt] += s * x[other]
	})
	return cmp.Or(d.smooth(ctx, dst), d.color(ctx, dst))
}

func (d diffusedFlow) color(ctx context.Context, z []float64) error {
	functions := slices.Clone(z)
	err := d.smooth(ctx, functions)
	clear(z)
	d.differences(func(velocity, other, potentialAt, streamAt int, p, s float64) {
		z[velocity] += p * functions[potentialAt]
		z[other] += s * functions[streamAt]
	})
	return err
}
