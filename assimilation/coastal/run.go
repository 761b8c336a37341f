package coastal

import (
	"context"
	"math"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/coastal/internal/stencil"
)

// run is a sweep in progress.
//
// It steps the flows of volume through the faces, and the heights. A kick K
// speeds the flows by the heights' slope, a drift D raises the heights by the
// flows' convergence, and S is half a step of the sponge. One step is
// K½ S D S K½. In the dual variables the transpose of a kick is a drift back in
// time and that of a drift is a kick, so the adjoint is D½ S K S D½ with the
// step negated, and all four sweeps share two loops.
type run struct {
	m *Model
	sense
	// x holds the components that no step changes: land, and the uplift.
	x []float64
	// scale turns the other components of x into work.
	scale []float64
	// buffer is work with a row of zeros on each side, for the faces past the edges.
	buffer *[]float64
	work   []float64

	rates []float64
	// decay has the factors of S for steps of dt, for each distance of a row from the edge.
	decay [][]float64
	dt    float64
	ones  []float64
}

func (m *Model) start(x []float64, s sense, rates []float64) *run {
	ny := m.lat.n
	r := &run{m: m, sense: s, x: x, scale: m.physical, rates: rates, ones: assimilation.ScaledIdentity(ny, 1)}
	if s.adjoint {
		r.scale = m.dual
	}
	if r.buffer, _ = m.buffers.Get().(*[]float64); r.buffer == nil {
		r.buffer = new(make([]float64, len(r.scale)+2*ny))
	}
	r.work = (*r.buffer)[ny : ny+len(r.scale)]
	for k, scale := range r.scale {
		r.work[k] = scale * x[k]
	}
	for range rates {
		r.decay = append(r.decay, make([]float64, ny))
	}
	return r
}

func (r *run) finish() {
	for k, scale := range r.scale {
		if scale != 0 {
			r.x[k] = r.work[k] / scale
		}
	}
	r.m.buffers.Put(r.buffer)
}

func (r *run) moves(k int) bool { return k < len(r.scale) && r.scale[k] != 0 }

func (r *run) record(seen []float64, indices []int) {
	for n, k := range indices {
		if seen[n] = r.x[k]; r.moves(k) {
			seen[n] = r.work[k] / r.scale[k]
		}
	}
}

func (r *run) force(forcing []float64, indices []int) {
	for n, k := range indices {
		if r.moves(k) {
			r.work[k] += r.scale[k] * forcing[n]
		} else {
			r.x[k] += forcing[n]
		}
	}
}

func (r *run) setStep(dt float64) {
	if dt == r.dt {
		return
	}
	r.dt = dt
	factors := make([]float64, len(r.rates))
	for d, rate := range r.rates {
		factors[d] = math.Exp(-rate * dt / 2)
	}
	for d, row := range r.decay {
		for j := range row {
			row[j] = factors[min(d, j, len(row)-1-j)]
		}
	}
}

// advance takes the steps of a leg. The half stages between two steps are
// taken as one, so n steps are 2n+1 stages.
func (r *run) advance(ctx context.Context, leg assimilation.Leg) error {
	if leg.Steps == 0 || leg.Dt == 0 {
		return ctx.Err()
	}
	r.setStep(leg.Dt)
	last := 2 * leg.Steps
	return inWavefronts(ctx, r.m.lon.n, r.m.lat.n, last+1, func(stage, i int) { r.update(stage, last, i) })
}

// update takes row i through one of the stages 0 to last.
func (r *run) update(stage, last, i int) {
	m, ny := r.m, r.m.lat.n
	decay := r.decay[min(i, m.lon.n-1-i, len(r.decay)-1)]
	before, after, dt := decay, decay, r.dt
	switch stage {
	case 0:
		before, dt = r.ones, dt/2
	case last:
		after, dt = r.ones, dt/2
	}
	if r.backward() {
		dt = -dt
	}
	row := func(f Field, shift int) []float64 { return (*r.buffer)[int(f)*m.cells+(i+1)*ny+shift:][:ny] }
	if kick := stage%2 == 0; kick != r.adjoint {
		if i+1 < m.lon.n { // the last row of U is a wall, and the first row of V reads its zeros
			stencil.Kick(row(U, 0), row(H, 0), row(H, ny), m.conductance[i*ny:], before, after, dt)
		}
		stencil.Kick(row(V, 0), row(H, 0), row(H, 1), m.conductance[m.cells+i*ny:], before, after, dt)
	} else {
		stencil.Drift(row(H, 0), row(U, 0), row(U, -ny), row(V, 0), row(V, -1), m.perArea, before, after, dt)
	}
}
