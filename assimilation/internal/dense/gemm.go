package dense

import (
	"context"
	"runtime"
	"sync"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// Op says whether an operand is taken as it is or transposed.
type Op bool

// The two ways to take an operand.
const (
	NoTrans Op = false
	Trans   Op = true
)

// A tile of the result lives in registers, a panel of A (tileRows × blockDepth)
// in the first cache, and a block of B (blockDepth × blockCols) in the second.
// Only blockDepth affects rounding, so the rest may follow the core count.
const (
	lanes      = 8
	tileRows   = 8
	tileCols   = 3 * lanes
	blockDepth = 256
	blockCols  = 10 * tileCols
	blockRows  = 96 * tileRows
	// serialWork is the most multiplications not worth waking a core for.
	serialWork = 1 << 22
)

// Gemm sets c to alpha op(a) op(b) + beta c.
func Gemm(ctx context.Context, opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) error {
	p := newProduct(opA, opB, alpha, a, b, c)
	c.Scale(beta)
	return p.run(ctx)
}

// Syrk adds alpha op(a) op(a)ᵀ to the upper triangle of c, so alpha aᵀa for
// Trans. It leaves the rest of c alone: see [Matrix.Mirror].
func Syrk(ctx context.Context, op Op, alpha float64, a, c Matrix) error {
	p := newProduct(op, !op, alpha, a, a, c)
	p.upper = true
	return p.run(ctx)
}

// product is the task c += alpha op(a) op(b).
type product struct {
	opA, opB Op
	alpha    float64
	a, b, c  Matrix
	depth    int
	upper    bool
}

func (m Matrix) dims(op Op) (rows, cols int) {
	m.mustHold()
	if op == Trans {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

func newProduct(opA, opB Op, alpha float64, a, b, c Matrix) product {
	rows, depth := a.dims(opA)
	inner, cols := b.dims(opB)
	c.mustHold()
	mustMatch(depth == inner && c.Rows == rows && c.Cols == cols)
	return product{opA: opA, opB: opB, alpha: alpha, a: a, b: b, c: c, depth: depth}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// Padded rounds n up to a whole number of vectors.
func Padded(n int) int { return ceilDiv(n, lanes) * lanes }

// evenPart returns the size, a multiple of unit, that cuts n into this many parts.
func evenPart(n, parts, unit int) int { return ceilDiv(ceilDiv(n, parts), unit) * unit }

func (p *product) run(ctx context.Context) error {
	rows, cols := p.c.Rows, p.c.Cols
	if rows == 0 || cols == 0 || p.depth == 0 {
		return nil
	}
	width := evenPart(cols, ceilDiv(cols, blockCols), tileCols)
	across := ceilDiv(cols, width)
	if float64(rows)*float64(cols)*float64(p.depth) > serialWork {
		return p.runParallel(ctx, width, across)
	}
	for j := 0; j < cols; j += width {
		if err := p.block(ctx, 0, rows, j, min(j+width, cols)); err != nil {
			return err
		}
	}
	return nil
}

// runParallel takes p by value, which keeps small products off the heap.
func (p product) runParallel(ctx context.Context, width, across int) error {
	rows, cols := p.c.Rows, p.c.Cols
	height := evenPart(rows, max(ceilDiv(rows, blockRows), ceilDiv(2*runtime.GOMAXPROCS(0)-1, across)), tileRows)
	return parallel.For(ctx, across*ceilDiv(rows, height), func(job int) error {
		i, j := job/across*height, (across-1-job%across)*width
		return p.block(ctx, i, min(i+height, rows), j, min(j+width, cols))
	})
}

// packing is the room in which one core lays operands out for the kernel.
type packing struct {
	b    [blockDepth * blockCols]float64
	a    [blockDepth * tileRows]float64
	edge [tileRows * tileCols]float64
}

var packings = sync.Pool{New: func() any { return new(packing) }}

// block computes rows i0 to i1 and columns j0 to j1 of the result.
func (p *product) block(ctx context.Context, i0, i1, j0, j1 int) error {
	if p.upper {
		i1 = min(i1, j1)
	}
	room := packings.Get().(*packing)
	defer packings.Put(room)
	step := evenPart(p.depth, ceilDiv(p.depth, blockDepth), 1)
	for k := 0; k < p.depth && i0 < i1; k += step {
		if err := ctx.Err(); err != nil {
			return err
		}
		depth := min(step, p.depth-k)
		for j := j0; j < j1; j += tileCols {
			pack(room.b[(j-j0)*depth:], p.b, p.opB, k, depth, j, min(tileCols, j1-j))
		}
		for i := i0; i < i1; i += tileRows {
			rows := min(tileRows, i1-i)
			t := tile{depth: depth, alpha: p.alpha, a: room.a[:], aRow: 1, aStep: tileRows}
			if p.opA == NoTrans && rows == tileRows {
				t.a, t.aRow, t.aStep = p.a.Data[i*p.a.Stride+k:], p.a.Stride, 1
			} else {
				pack(t.a, p.a, !p.opA, k, depth, i, rows)
			}
			for j := j0; j < j1; j += tileCols {
				cols := min(tileCols, j1-j)
				t.b, t.cols = room.b[(j-j0)*depth:], Padded(cols)
				switch {
				case p.upper && j+cols <= i:
				case rows == tileRows && cols == t.cols && (!p.upper || j >= i+rows-1):
					t.addTo(p.c.Data[i*p.c.Stride+j:], p.c.Stride)
				default:
					p.addEdge(&t, room.edge[:], i, rows, j, cols)
				}
			}
		}
	}
	return nil
}

// addEdge adds a tile of which only a part belongs to the result.
func (p *product) addEdge(t *tile, room []float64, i, rows, j, cols int) {
	clear(room)
	for r := range rows {
		copy(room[r*tileCols:], p.c.Row(i + r)[j:j+cols])
	}
	t.addTo(room, tileCols)
	for r := range rows {
		skip := 0
		if p.upper {
			skip = min(max(i+r-j, 0), cols)
		}
		copy(p.c.Row(i + r)[j+skip:j+cols], room[r*tileCols+skip:])
	}
}

// pack copies the depth × cols part of op(m) at (k, j) to dst, with each row
// padded by zeros to a whole number of vectors.
func pack(dst []float64, m Matrix, op Op, k, depth, j, cols int) {
	width := Padded(cols)
	if cols < width {
		clear(dst[:depth*width])
	}
	switch {
	case op == Trans:
		Transpose(Matrix{Rows: depth, Cols: cols, Stride: width, Data: dst}, m.Slice(j, j+cols, k, k+depth))
	case cols == lanes:
		for r := range depth {
			vector := [lanes]float64(m.Data[(k+r)*m.Stride+j:])
			*(*[lanes]float64)(dst[r*lanes:]) = vector
		}
	default:
		for r := range depth {
			copy(dst[r*width:][:cols], m.Data[(k+r)*m.Stride+j:])
		}
	}
}

// tile is alpha A B, for A of tileRows × depth with entry (i, k) at
// a[i*aRow+k*aStep], and a packed B of depth × cols.
type tile struct {
	depth, cols int
	alpha       float64
	a, b        []float64
	aRow, aStep int
}

func (t *tile) addToGo(c []float64, stride int) {
	for i := 0; i < tileRows; i += 2 {
		for j := 0; j < t.cols; j += 4 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := range t.depth {
				at := i*t.aRow + k*t.aStep
				x, y, b := t.a[at], t.a[at+t.aRow], (*[4]float64)(t.b[k*t.cols+j:])
				s0, s1, s2, s3 = s0+x*b[0], s1+x*b[1], s2+x*b[2], s3+x*b[3]
				s4, s5, s6, s7 = s4+y*b[0], s5+y*b[1], s6+y*b[2], s7+y*b[3]
			}
			for e, sum := range [...]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				c[(i+e/4)*stride+j+e%4] += t.alpha * sum
			}
		}
	}
}
