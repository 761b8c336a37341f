package solver

import "github.com/seiche-go/seiche/assimilation/internal/stencil/machine"

// blocksInWindow is how many blocks a stage does before the rows that are still
// needed move back to the start of its window.
const blocksInWindow = 6

// band is one core's rows of a step, and its room to work in.
type band struct {
	*Stepper
	from, to int
	calls    [kinds][Stages]*machine.Call
	// windows hold the results of a pipelined step's first three stages.
	windows [Stages - 1]array
	// gradient gathers that in the unknown values, over a whole adjoint sweep.
	// It also has rows beyond the band, which are computed and do not count.
	gradient array
}

// lead is how many rows stage k runs ahead of a pipelined step's result, and so
// how many it does beyond each edge of a band.
func (g *Grid) lead(k int) int { return (Stages - 1 - k) * g.scheme.inReach.I }

func (g *Grid) windowRows(k int) int { return blocksInWindow*g.blockRows() + 2*g.lead(k) }

func (b *band) prepare() {
	g := b.grid
	for k := 0; b.pipelined && k < len(b.windows) && b.windows[k].data == nil; k++ {
		b.windows[k] = g.newWindow(g.scheme.fields, g.windowRows(k))
	}
	if b.kind != Adjoint {
		return
	}
	if clear(b.gradient.data); b.gradient.data == nil {
		b.gradient = g.newWindow(len(g.scheme.unknown), b.to-b.from+2*g.lead(0))
		g.startAt(&b.gradient, b.from-g.lead(0))
	}
}

// forget lets go of a trajectory's memory.
func (b *band) forget() {
	for kind := range b.calls {
		for _, call := range b.calls[kind] {
			if call != nil {
				clear(call.Arrays[:])
			}
		}
	}
}

// oneStage does the band's rows of the stage in hand.
func (b *band) oneStage() { b.run(b.stage, &b.states, b.from, b.to, b.about[b.stage+1], 0) }

// pipeline moves all stages down the band together, each just behind the one
// that feeds it, so that their results are used while still in the cache.
func (b *band) pipeline() {
	g, all := b.grid, b.states
	var first, done [Stages]int
	for k := range done {
		if done[k] = b.from - g.lead(k); k < len(b.windows) {
			first[k], all[k+1] = done[k], &b.windows[k]
			g.startAt(all[k+1], first[k])
		}
	}
	for block := g.blockRows(); done[Stages-1] < b.to; {
		front := min(done[Stages-1]+block, b.to)
		for k := range Stages {
			to := front + g.lead(k)
			if k < len(b.windows) && to-first[k] > g.windowRows(k) {
				first[k] = min(done[k+1]-g.scheme.inReach.I, done[Stages-1])
				needed := all[k+1].rows(first[k], done[k])
				g.startAt(all[k+1], first[k])
				copy(all[k+1].rows(first[k], done[k]), needed)
			}
			b.run(k, &all, done[k], to, b.about[k], block)
			done[k] = to
		}
	}
}

// run does some rows of stage k, and after the last stage pays the visit to them.
// A linear stage meanwhile fetches rows of ahead, so many further on.
func (b *band) run(k int, all *states, from, to int, ahead *array, further int) {
	g, closing := b.grid, k == Stages-1
	call := b.calls[b.doing][k]
	if call == nil {
		program := g.opening[b.doing]
		if closing {
			program = g.closing[b.doing]
		}
		call = program.NewCall()
		b.calls[b.doing][k] = call
	}
	for a, row := &call.Arrays, from; row < to; {
		a[inArray], a[baseArray], a[outArray], a[valuesArray] = all[k].start(row), all[0].start(row), all[k+1].start(row), b.values.start(row)
		if closing {
			a[firstArray], a[secondArray] = all[1].start(row), all[2].start(row)
		}
		if b.doing != Forward {
			change := &b.change
			if b.doing == Adjoint {
				change = &b.gradient
			}
			a[aboutArray], a[aheadArray], a[changeArray] = b.about[k].start(row), ahead.start(row+further), change.start(row)
		}
		// A call does not cross the edge of the grid.
		rows := min(to-row, g.rows-modulo(row, g.rows), g.callRows)
		call.Run(rows, &b.uniforms[k])
		row += rows
	}
	if closing {
		b.visit.rows(all[Stages], from, to)
	}
}
