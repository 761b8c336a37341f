package solver

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/seiche-go/seiche/assimilation/internal/slab"
)

// array is some fields on a whole grid, or on the rows of one that are in use.
type array struct {
	data []float64
	// zero is where row 0 starts, even if it is not among the rows.
	zero, stride, fields int
	// period is the rows of a whole grid, after which they repeat, and else 0.
	period int
}

// slack is room at both ends of an array for loads from beyond a line.
func (g *Grid) slack() int { return roundUp(g.halo*g.width+1, lineNumbers) }

func (g *Grid) arrayLen(fields, rows int) int {
	return roundUp(rows*fields*g.lineLen(), lineNumbers) + 2*g.slack()
}

func (g *Grid) newArray(fields int) array {
	return g.whole(slab.Aligned(g.arrayLen(fields, g.rows+2*g.margin)), fields)
}

// whole returns the array of a whole grid that lies in data.
func (g *Grid) whole(data []float64, fields int) array {
	return array{data: data, zero: g.slack() + g.margin*fields*g.lineLen(), stride: fields * g.lineLen(), fields: fields, period: g.rows}
}

// newWindow returns room for some rows, from row 0.
func (g *Grid) newWindow(fields, rows int) array {
	return array{data: slab.Aligned(g.arrayLen(fields, rows)), zero: g.slack(), stride: fields * g.lineLen(), fields: fields}
}

// startAt makes a row the first of a window.
func (g *Grid) startAt(window *array, row int) { window.zero = g.slack() - row*window.stride }

func (a *array) rows(from, to int) []float64 {
	return a.data[a.zero+from*a.stride : a.zero+to*a.stride]
}

// start points at the start of a row.
func (a *array) start(row int) *float64 {
	if a.period > 0 {
		row = modulo(row, a.period)
	}
	return &a.data[a.zero+row*a.stride]
}

// line returns the cells of one field in one row, without the halo.
func line[T slab.Number](g *Grid, a *array, field, row int) []T {
	cells := min(g.columns, g.scheme.cells()-row*g.columns)
	return slab.As[T](a.rows(row, row+1))[field*g.pitch+g.halo*g.width:][:cells*g.width]
}

// column views a vector as a matrix of states.
func column(x []float64) blas64.General {
	return blas64.General{Rows: len(x), Cols: 1, Stride: 1, Data: x}
}

// part returns some rows of a matrix.
func part(m blas64.General, first, rows int) blas64.General {
	m.Rows, m.Data = rows, m.Data[first*m.Stride:]
	return m
}

// put fills a field from a matrix with a row for each cell, or one for all.
// Lanes past its columns repeat the last of them.
func (g *Grid) put(a *array, field int, m blas64.General) {
	if m.Rows == 1 {
		m.Stride = 0
	}
	for row := range g.rows {
		from := m.Data[row*g.columns*m.Stride:]
		if g.narrow { // which is here never a batch
			for k, line := 0, line[float32](g, a, field, row); k < len(line); k++ {
				line[k] = float32(from[k*m.Stride])
			}
			continue
		}
		line := line[float64](g, a, field, row)
		if m.Stride == g.width && m.Cols == g.width {
			copy(line, from)
			continue
		}
		for at := 0; len(line) > 0; line, at = line[g.width:], at+m.Stride {
			for lane := range line[:g.width] {
				line[lane] = from[at+min(lane, m.Cols-1)]
			}
		}
	}
}

// get undoes put, for a matrix with a row for each cell.
func (g *Grid) get(m blas64.General, a *array, field int) {
	for row := range g.rows {
		to := m.Data[row*g.columns*m.Stride:]
		if g.narrow {
			for k, value := range line[float32](g, a, field, row) {
				to[k*m.Stride] = float64(value)
			}
			continue
		}
		line := line[float64](g, a, field, row)
		if m.Stride == g.width && m.Cols == g.width {
			copy(to, line)
			continue
		}
		for at := 0; len(line) > 0; line, at = line[g.width:], at+m.Stride {
			for lane, value := range line[:m.Cols] {
				to[at+lane] = value
			}
		}
	}
}

// wrap fills in the halo and the margin of a whole array.
func (g *Grid) wrap(a *array) {
	for row := range g.rows {
		g.wrapLines(a, row)
	}
	g.wrapRows(a)
}

// wrapLines fills in what a row repeats of itself.
func (g *Grid) wrapLines(a *array, row int) {
	if g.narrow {
		wrapLines(g, slab.As[float32](a.rows(row, row+1)))
	} else {
		wrapLines(g, a.rows(row, row+1))
	}
}

func wrapLines[T slab.Number](g *Grid, lines []T) {
	for ; len(lines) > 0; lines = lines[g.pitch:] {
		for _, c := range g.copies {
			if g.width == 1 {
				lines[c.To] = lines[c.From]
			} else {
				copy(lines[c.To*g.width:][:g.width], lines[c.From*g.width:])
			}
		}
	}
}

// wrapRows fills in what rows repeat of one another.
func (g *Grid) wrapRows(a *array) {
	for k := range g.margin {
		for _, row := range [...]int{-1 - k, g.rows + k} {
			from := modulo(row, g.rows)
			copy(a.rows(row, row+1), a.rows(from, from+1))
		}
	}
	if g.folded && g.narrow {
		wrapFolds[float32](g, a)
	} else if g.folded {
		wrapFolds[float64](g, a)
	}
}

func wrapFolds[T slab.Number](g *Grid, a *array) {
	for row := range g.rows {
		repeat[T](g, a, row, -g.halo, 0)
		repeat[T](g, a, row, min(g.columns, g.scheme.cells()-row*g.columns), g.columns+g.halo)
	}
}

// repeat fills some columns of a folded row from the rows that own those cells.
func repeat[T slab.Number](g *Grid, a *array, row, from, to int) {
	for from < to {
		cell, count := modulo(row*g.columns+from, g.scheme.cells()), 0
		for field := range a.fields {
			here := slab.As[T](a.rows(row, row+1))[field*g.pitch+(g.halo+from)*g.width:][:(to-from)*g.width]
			count = copy(here, line[T](g, a, field, cell/g.columns)[cell%g.columns*g.width:]) / g.width
		}
		if count == 0 { // there are no fields
			return
		}
		from += count
	}
}
