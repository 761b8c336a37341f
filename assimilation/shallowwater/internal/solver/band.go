package solver

import (
	"time"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// band is one core's rows of a step, and its room to work in.
type band struct {
	*Stepper
	from, to int
	// arrays holds whole states, and for the results of passes other than the
	// last, rings of a few rows cut from room.
	arrays [arrays][]float64
	room   [arrays][]float64
	args   [2*Stages - 1]stage.Args
	// finite is false once the band has loaded or stored a value that is not.
	finite bool
	// took is the time of its last pipelined step.
	took time.Duration
}

// banded tells that the grid's steps are pipelined, band by band.
func (g *Grid) banded() bool { return g.mostBands() > 1 }

func (g *Grid) mostBands() int {
	return min(wordBytes*g.size/g.tuning.BandBytes, g.sea.NX/g.tuning.BandRows)
}

func (g *Grid) blockRows() int { return max(1, g.tuning.BlockBytes/(wordBytes*g.stride)) }

// prepare fills in what stays the same for all steps of the stepper's passes.
func (b *band) prepare() {
	g := b.grid
	for k, p := range b.passes {
		if p.out != next {
			size := g.size
			if b.pipelined {
				size = (g.blockRows() + rowsInFlight(b.passes, p)) * g.stride
			}
			if len(b.room[p.out]) < size {
				b.room[p.out] = slab.Aligned(size)
			}
			b.arrays[p.out] = b.room[p.out][:size]
		}
		b.args[k] = b.newArgs(p)
	}
}

func (b *band) newArgs(p pass) stage.Args {
	g := b.grid
	return stage.Args{
		In: b.ring(p.in), About: b.ring(p.about), Base: b.ring(p.base), Out: b.ring(p.out),
		First: b.ring(first), Second: b.ring(second),
		Bed: g.bed.forKernel(), Physics: g.physics.forKernel(), Shared: b.shared.forKernel(),
		Cells: g.cells, Stride: g.stride, Constants: g.constants,
	}
}

func (b *band) ring(a array) stage.Ring { return stage.Ring{Data: &b.arrays[a]} }

// step takes the band's part of a step.
func (b *band) step() {
	b.arrays[current], b.arrays[next] = b.state, b.state
	size := b.grid.size
	for k := 0; k*size < len(b.stages); k++ {
		b.arrays[about+array(k)] = b.stages[k*size:][:size]
	}
	for k := range b.passes {
		b.args[k].Scale = b.passes[k].reach * b.scale
		if b.shared.data != nil {
			b.args[k].Shared.Data = b.shared.data[int(b.passes[k].about-about)*len(b.shared.data)/Stages:]
		}
	}
	if b.pipelined {
		b.pipeline()
		return
	}
	b.visit.expect(b.from, b.to)
	for k := range b.passes {
		b.args[k].Ahead = b.upcoming(k)
		b.run(k, b.from, b.to)
	}
	b.visit.rows(b.state, b.from, b.to)
}

// upcoming returns the stored stage that will be wanted two passes after pass k. One
// would be too late for its last row, which the first needs.
func (b *band) upcoming(k int) *float64 {
	if k += 2; k < len(b.passes) && len(b.stages) > b.grid.size {
		return &b.arrays[b.passes[k].about][0]
	}
	if len(b.following) > 0 {
		return &b.following[int(b.passes[k-len(b.passes)].about-about)*b.grid.size]
	}
	return &b.state[0]
}

// pipeline moves all passes down the band together, each a row behind the one
// that feeds it, so that their results are used while still in the cache.
func (b *band) pipeline() {
	block, closing := b.grid.blockRows(), len(b.passes)-1
	inner, outer := b.interior()
	for front := b.from - 2*b.passes[0].lead; front < b.to; front += block {
		for k, p := range b.passes[:closing] {
			if from, to := max(front+p.lead, b.from-p.lead), min(front+block, b.to)+p.lead; from < to {
				b.aim(k, from)
				b.run(k, from, to)
			}
		}
		b.close(b.edges, max(front, b.from), min(front+block, inner))
		b.close(b.state, max(front, inner), min(front+block, outer))
		b.close(b.edges, max(front, outer), min(front+block, b.to))
	}
}

// interior returns the rows that no other band reads, nor this one again from
// the far side of the grid. They are stepped in place.
func (b *band) interior() (from, to int) {
	from = min(b.from+Stages, b.to)
	return from, max(b.to-Stages, from)
}

// close ends the step for some rows, if there are any, and pays the visit.
func (b *band) close(dst []float64, from, to int) {
	if from >= to {
		return
	}
	closing := len(b.passes) - 1
	b.arrays[next] = dst
	b.visit.expect(from, to)
	b.aim(closing, from)
	b.run(closing, from, to)
	b.visit.rows(dst, from, to)
}

// settle puts the band's edges in the state, once all bands have stepped.
func (b *band) settle() {
	inner, outer := b.interior()
	for _, rows := range [...][2]int{{b.from, inner}, {outer, b.to}} {
		from, to := rows[0]*b.grid.stride, rows[1]*b.grid.stride
		copy(b.state[from:to], b.edges[from:to])
	}
}

// aim points the rings of pass k at a row.
func (b *band) aim(k, row int) {
	a, p := &b.args[k], &b.passes[k]
	offset := row * a.Stride
	a.In.At, a.Base.At, a.Out.At = b.place(p.in, offset), b.place(p.base, offset), b.place(p.out, offset)
	if p.out == next {
		a.First.At, a.Second.At = b.place(first, offset), b.place(second, offset)
	}
	if len(b.stages) == 0 {
		return
	}
	a.About.At = b.place(p.about, offset)
	// A stored stage is fetched just ahead of its pass. When stages are replayed,
	// the linear passes fetch the two whole states for the next block instead.
	wanted, ahead := p.about, 4
	if len(b.stages) == b.grid.size {
		switch ahead = b.grid.blockRows() + 1 - p.lead; p.out {
		case first:
			wanted, ahead = about, ahead+b.passes[0].lead
		case second:
			wanted, ahead = current, ahead+Stages-1
		default:
			ahead = 1
		}
	}
	a.Ahead = &b.arrays[wanted][b.place(wanted, offset+ahead*a.Stride)]
}

func (b *band) place(a array, offset int) int { return modulo(offset, len(b.arrays[a])) }

// run does some rows of pass k, whose rings point at the first of them.
func (b *band) run(k, from, to int) {
	g, a := b.grid, &b.args[k]
	a.Rows, a.Bed.At, a.Physics.At, a.Shared.At = to-from, g.bed.at(from-1), g.physics.at(from-1), b.shared.at(from-1)
	b.passes[k].kernel(a)
}
