package solver

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// LoadColumns fills the lanes of a batch grid with the columns of m from first
// on, and with zeros if they run out.
func (s *Stepper) LoadColumns(m blas64.General, first int) {
	g := s.grid
	width := min(g.lanes, m.Cols-first)
	if width < g.lanes {
		clear(s.state)
	}
	for line := range stage.Fields * g.sea.NX {
		row, source := s.state[g.lineStart(line):], m.Data[line*g.sea.NY*m.Stride+first:]
		if g.sea.NY == 1 { // the one cell is held twice
			copyStrided(row, g.cellSize(), source, 0, g.cells, width)
		} else {
			copyStrided(row, g.cellSize(), source, m.Stride, g.cells, width)
		}
	}
}

// StoreColumns is the reverse of [Stepper.LoadColumns].
func (s *Stepper) StoreColumns(m blas64.General, first int) {
	g := s.grid
	for line := range stage.Fields * g.sea.NX {
		copyStrided(m.Data[line*g.sea.NY*m.Stride+first:], m.Stride, s.state[g.lineStart(line):], g.cellSize(), g.sea.NY, min(g.lanes, m.Cols-first))
	}
}

// RecordColumns is [Stepper.StoreColumns] for a selection, with a row of m for each of its components.
func (s *Stepper) RecordColumns(m blas64.General, first int, selection *Selection) {
	width := min(s.grid.lanes, m.Cols-first)
	for _, l := range selection.links.all {
		copyStrided(m.Data[int(l.entry)*m.Stride+first:], 0, s.state[l.place:], 0, 1, width)
	}
}

// Finite reports whether the state is finite in all lanes.
func (s *Stepper) Finite() bool { return allFinite(s.state) }

// copyStrided copies count runs of width values.
func copyStrided(dst []float64, dstStride int, src []float64, srcStride, count, width int) {
	for at := 0; at+4 <= width; at += 4 {
		for k, to, from := 0, at, at; k < count; k, to, from = k+1, to+dstStride, from+srcStride {
			values := *(*quad)(src[from : from+4 : from+4])
			*(*quad)(dst[to : to+4 : to+4]) = values
		}
	}
	for at := width &^ 3; at < width; at++ {
		for k := range count {
			dst[at+k*dstStride] = src[at+k*srcStride]
		}
	}
}
