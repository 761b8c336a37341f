package solver

import (
	"math"
	"runtime"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/internal/team"
)

// Stepper holds a state and advances it. One goroutine uses it at a time.
type Stepper struct {
	grid *Grid
	// A pipelined step leaves the outer rows of each band in edges at first.
	state, edges []float64
	pipelined    bool
	passes       []pass
	bands        []*band
	team         *team.Team
	// panel is room for the states of a [Panel].
	panel [][]float64

	// The rest describes the work in hand.
	work              func(*band)
	scale             float64
	stages, following []float64
	shared            sheet
	visit             Visit
	outside           []float64
}

// Model returns a stepper for [Stepper.Step], on as many cores as pay.
func (g *Grid) Model() *Stepper {
	s := g.stepper()
	return s.start(rungeKutta(s.passes, g.kernels.Model, g.kernels.ModelClosing, Sweep{}), runtime.GOMAXPROCS(0))
}

// Linear returns a stepper for [Stepper.Linear], on as many cores as pay. It
// will be given all stages of each step if stored is set, and else the first.
func (g *Grid) Linear(sweep Sweep, stored bool) *Stepper {
	s := g.stepper()
	if !stored {
		s.passes = replay(s.passes, g.kernels.Replay, sweep)
	}
	opening, closing := g.kernels.Tangent, g.kernels.TangentClosing
	if sweep.Transposed {
		opening, closing = g.kernels.Adjoint, g.kernels.AdjointClosing
	}
	return s.start(rungeKutta(s.passes, opening, closing, sweep), runtime.GOMAXPROCS(0))
}

func (g *Grid) stepper() *Stepper {
	if s, ok := g.steppers.Get().(*Stepper); ok {
		return s
	}
	s := &Stepper{grid: g, state: slab.Aligned(g.size), pipelined: g.banded()}
	if s.pipelined {
		s.edges = slab.Aligned(g.size)
	}
	return s
}

func (s *Stepper) start(passes []pass, cores int) *Stepper {
	count, rows := max(1, min(cores, s.grid.mostBands())), s.grid.sea.NX
	for len(s.bands) < count {
		s.bands = append(s.bands, &band{Stepper: s})
	}
	s.passes, s.bands = passes, s.bands[:count]
	for k, b := range s.bands {
		b.from, b.to = k*rows/count, (k+1)*rows/count
		b.prepare()
	}
	if count > 1 {
		s.team = team.Start(count, func(k int) { s.work(s.bands[k]) })
	}
	return s
}

// Close gives the stepper up for reuse.
func (s *Stepper) Close() {
	if s.team != nil {
		s.team.Stop()
	}
	for _, b := range s.bands {
		clear(b.arrays[:])
		clear(b.args[:])
	}
	*s = Stepper{grid: s.grid, state: s.state, edges: s.edges, pipelined: s.pipelined, passes: s.passes[:0], bands: s.bands, panel: s.panel}
	s.grid.steppers.Put(s)
}

func (s *Stepper) inBands(work func(*band)) {
	if s.team == nil {
		work(s.bands[0])
		return
	}
	s.work = work
	s.team.Run()
}

func (s *Stepper) advance(dt float64, visit Visit) {
	s.scale, s.visit = s.grid.scale(dt), visit
	if !s.pipelined {
		s.bands[0].step()
		return
	}
	s.inBands((*band).timedStep)
	s.inBands((*band).settle)
	s.balance()
}

// Step takes a step of the model and then pays the visit. It returns the first
// lane in which the state is no longer finite, or -1.
func (s *Stepper) Step(dt float64, visit Visit) (lane int) {
	s.advance(dt, visit)
	for lane := range s.grid.lanes {
		for _, b := range s.bands {
			if math.IsNaN(b.args[Stages-1].Probe[lane]) {
				return lane
			}
		}
	}
	return -1
}

// Linear takes a linear step about the stages of a model step of dt, and then
// pays the visit. following, unless empty, is the stages for the step after.
func (s *Stepper) Linear(dt float64, stages, following []float64, visit Visit) {
	s.stages, s.following = stages, following
	s.advance(dt, visit)
}

// Visit pays a visit to the state as it is.
func (s *Stepper) Visit(visit Visit) { visit.rows(s.state, 0, s.grid.sea.NX) }

// Replay fills in the later stages of a step of dt from the first, which
// [Stepper.Keep] wrote.
func (g *Grid) Replay(stages []float64, dt float64) {
	s := g.stepper()
	defer s.Close()
	s.start(s.passes, 1)
	b := s.bands[0]
	for k := range Stages {
		b.arrays[about+array(k)] = stages[k*g.size:][:g.size]
	}
	for _, p := range replay(make([]pass, 0, Stages), g.kernels.Replay, Sweep{}) {
		b.whole(p, g.scale(dt))
	}
}

// Tendency sets dst to the rate of change of x. They may be the same.
func (g *Grid) Tendency(dst, x []float64) {
	s := g.stepper()
	defer s.Close()
	s.start(s.passes, 1)
	b, slope := s.bands[0], slab.Aligned(g.size)
	s.Load(x)
	b.arrays[current], b.arrays[next] = s.state, slope
	b.whole(pass{kernel: g.kernels.Model, in: current, base: next, out: next, reach: 1}, g.scale(1))
	copy(s.state, slope)
	s.Store(dst)
}

// whole does a single pass from one whole state to another.
func (b *band) whole(p pass, scale float64) {
	b.passes, b.args[0] = append(b.passes[:0], p), b.newArgs(p)
	b.args[0].Scale = p.reach * scale
	b.run(0, 0, b.grid.sea.NX)
}
