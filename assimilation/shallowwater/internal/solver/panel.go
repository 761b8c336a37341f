package solver

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

const (
	// panelWidth is the most columns in a panel: two cache lines of each row.
	panelWidth = 2 * lineWords
	// panelRun is how many rows of a matrix are moved for one group of lanes
	// before the next group finds them in the cache.
	panelRun = 32
)

// Panel advances some adjacent columns of a matrix on one core, in groups that
// each fill the lanes of a batch grid.
type Panel struct {
	s *Stepper
	// groups holds a state for each group, and the panel has the columns from
	// first to end.
	groups     [][]float64
	first, end int
}

// Members returns a panel for [Panel.Forecast].
func (g *Grid) Members() Panel {
	s := g.stepper()
	return Panel{s: s.start(rungeKutta(s.passes, g.kernels.Model, g.kernels.ModelClosing, Sweep{}), 1)}
}

// Directions returns a panel for [Panel.Tangent], whose steps may be those of the inverse.
func (g *Grid) Directions(inverse bool) Panel {
	s := g.stepper()
	s.shared = g.sharedSheet()
	return Panel{s: s.start(rungeKutta(s.passes, g.kernels.Batch, g.kernels.BatchClosing, Sweep{Inverse: inverse}), 1)}
}

// Close gives the panel up for reuse.
func (p *Panel) Close() { p.s.Close() }

// Width returns how many columns the panel took.
func (p *Panel) Width() int { return p.end - p.first }

// Load takes as many as it can of the columns of m from first to end.
func (p *Panel) Load(m blas64.General, first, end int) {
	s, g := p.s, p.s.grid
	p.first, p.end = first, min(end, first+panelWidth)
	count := ceilDiv(p.Width(), g.lanes)
	for len(s.panel) < count {
		s.panel = append(s.panel, slab.Aligned(g.size))
	}
	if p.groups = s.panel[:count]; p.Width()%g.lanes != 0 {
		clear(p.groups[count-1])
	}
	p.move(m, false)
	for k := 0; g.sea.NY == 1 && k < count; k++ { // the one cell is held twice
		for line := range stage.Fields * g.sea.NX {
			cell := p.groups[k][g.lineStart(line):]
			copy(cell[g.cellSize():], cell[:g.lanes])
		}
	}
}

// Store puts the columns back in m.
func (p *Panel) Store(m blas64.General) { p.move(m, true) }

// move copies runs of cells from their places in m to the groups, or else back.
func (p *Panel) move(m blas64.General, back bool) {
	g, row := p.s.grid, 0
	cellSize := g.cellSize()
	for field := range stage.Fields {
		for i := range g.sea.NX {
			for j := 0; j < g.sea.NY; j += panelRun {
				place, cells := i*g.stride+j*cellSize+field*g.lanes, min(panelRun, g.sea.NY-j)
				for k, group := range p.groups {
					column := p.first + k*g.lanes
					state, matrix, width := group[place:], m.Data[row*m.Stride+column:], min(g.lanes, p.end-column)
					if back {
						g.copyStrided(matrix, m.Stride, state, cellSize, cells, width)
					} else {
						g.copyStrided(state, cellSize, matrix, m.Stride, cells, width)
					}
				}
				row += cells
			}
		}
	}
}

// Record copies a selection to the same columns of m, which has a row for each
// of its components.
func (p *Panel) Record(m blas64.General, selection *Selection) {
	lanes := p.s.grid.lanes
	for _, l := range selection.links.all {
		row := m.Data[int(l.entry)*m.Stride+p.first:][:p.Width()]
		for k, group := range p.groups {
			if lanes == lineWords && len(row) >= (k+1)*lineWords { // with no call, so the cache's misses overlap
				line := [lineWords]float64(group[l.place:])
				*(*[lineWords]float64)(row[k*lineWords:]) = line
				continue
			}
			copy(row[k*lanes:], group[l.place:][:lanes])
		}
	}
}

// exchange swaps a group's state with the stepper's.
func (p *Panel) exchange(k int) { p.s.state, p.groups[k] = p.groups[k], p.s.state }

// Forecast takes steps of the model. If a column stops being finite it returns
// which, and after how many steps. Otherwise the column is -1.
func (p *Panel) Forecast(ctx context.Context, dt float64, steps int) (column, step int, err error) {
	for k := range p.groups {
		lane := -1
		p.exchange(k)
		for step = 0; step < steps && lane < 0 && err == nil; step++ {
			lane, err = p.s.Step(dt, Visit{}), ctx.Err()
		}
		p.exchange(k)
		if err != nil {
			break
		}
		if lane >= 0 {
			return p.first + k*p.s.grid.lanes + lane, step, nil
		}
	}
	return -1, 0, err
}

// Tangent takes a tangent step about stages from [Grid.Share].
func (p *Panel) Tangent(dt float64, shared []float64) {
	p.s.shared.data = shared
	for k := range p.groups {
		p.exchange(k)
		p.s.advance(dt, Visit{})
		p.exchange(k)
	}
}

// Finite reports whether all the columns are finite.
func (p *Panel) Finite() bool {
	for _, group := range p.groups {
		if !allFinite(group) {
			return false
		}
	}
	return true
}

// copyStrided copies count runs of width values.
func (g *Grid) copyStrided(dst []float64, dstStride int, src []float64, srcStride, count, width int) {
	// The assembly checks no bounds.
	_, _ = dst[(count-1)*dstStride+width-1], src[(count-1)*srcStride+width-1]
	if width == lineWords {
		g.moves.CopyLines(&dst[0], dstStride, &src[0], srcStride, count)
		return
	}
	for at := 0; at+quad <= width; at += quad {
		g.moves.CopyQuads(&dst[at], dstStride, &src[at], srcStride, count)
	}
	for at := width - width%quad; at < width; at++ {
		for k := range count {
			dst[at+k*dstStride] = src[at+k*srcStride]
		}
	}
}
