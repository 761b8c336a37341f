package dense

import (
	"context"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// SparseBlock is the number of rows that a [Symmetric] stores together.
const SparseBlock = 8

const (
	// partEntries is about how many entries make a part worth handing to a core.
	partEntries = 1 << 19
	// maxParts bounds the room for the parts' sums, and the work of adding them.
	maxParts = 16
	// pageLen is the length of the stretches of a part's sums that are either used or left alone.
	pageLen = 64
)

// diagonal is the entries (i+l, i+offset+l) of the block of rows from i, for each l.
type diagonal struct {
	offset int32
	values [SparseBlock]float32
}

// Symmetric is a sparse symmetric matrix, of which the upper triangle is stored in single
// precision. A product is bound by memory, so it reads each entry once for both triangles.
// The entries lie in short diagonals, which are full where neighbouring rows have
// like patterns, as on a grid. The zero value has no rows.
type Symmetric struct {
	order int
	parts []sparsePart
}

// sparsePart is some blocks of rows. Its share of a product goes to sums of its own,
// so that parts run side by side and add up alike on any number of cores.
type sparsePart struct {
	first, end int
	diagonals  []diagonal
	// ends holds where the diagonals of each block end.
	ends []int
	// sums starts at row first, and is zero between products. used tells which of its pages a product touches.
	sums []float64
	used []bool
}

// Set makes s a matrix of this order, with about so many entries in each row, in its own memory
// where it can. On all cores, row is called to put the entries of row i that have j ≥ i.
func (s *Symmetric) Set(ctx context.Context, order int, entries float64, row func(i int, put func(j int, value float32)) error) error {
	mustMatch(order > 0 && order == int(int32(order)))
	size := evenPart(order, int(min(float64(order)*entries/partEntries+1, maxParts)), pageLen)
	if count := ceilDiv(order, size); order != s.order || count != len(s.parts) {
		*s = Symmetric{order, make([]sparsePart, count)}
	}
	return parallel.For(ctx, len(s.parts), func(k int) error {
		p := &s.parts[k]
		p.first, p.end = k*size, min((k+1)*size, order)
		return p.set(ctx, order, row)
	})
}

func (p *sparsePart) set(ctx context.Context, order int, row func(i int, put func(j int, value float32)) error) error {
	var (
		i     int
		block []diagonal
		// slots[offset] is one more than the place of that diagonal in block.
		slots = make([]int32, order-p.first)
	)
	put := func(j int, value float32) {
		mustMatch(j < order)
		if slots[j-i] == 0 {
			block = append(block, diagonal{offset: int32(j - i)})
			slots[j-i] = int32(len(block))
		}
		if j == i { // a product takes it twice
			value /= 2
		}
		block[slots[j-i]-1].values[i%SparseBlock] += value
	}
	p.diagonals, p.ends, p.used = p.diagonals[:0], p.ends[:0], make([]bool, (order-p.first)/pageLen+2)
	reach, blocks := 0, ceilDiv(p.end-p.first, SparseBlock)
	for first := p.first; first < p.end; first += SparseBlock {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i = first; i < min(first+SparseBlock, p.end); i++ {
			if err := row(i, put); err != nil {
				return err
			}
		}
		p.used[(first-p.first)/pageLen], reach = true, max(reach, first-p.first+SparseBlock)
		for _, d := range block {
			start := first - p.first + int(d.offset)
			p.used[start/pageLen], p.used[(start+SparseBlock-1)/pageLen] = true, true
			slots[d.offset], reach = 0, max(reach, start+SparseBlock)
		}
		p.add(block, blocks)
		block = block[:0]
	}
	p.sums = make([]float64, ceilDiv(reach, pageLen)*pageLen)
	p.used = p.used[:len(p.sums)/pageLen]
	return nil
}

// add appends the diagonals of one of so many blocks. Those that overlap in the
// sums go far apart, since a load must wait for a store that it partly covers.
func (p *sparsePart) add(block []diagonal, blocks int) {
	if have := len(p.diagonals) + len(block); have > cap(p.diagonals) {
		// Growing to what the blocks so far suggest leaves little garbage.
		likely := min(have*blocks/(len(p.ends)+1), 16*have)
		p.diagonals = append(make([]diagonal, 0, max(likely+likely/32, have+have/8)), p.diagonals...)
	}
	for residue := range int32(SparseBlock) {
		for k := range block {
			if block[k].offset&(SparseBlock-1) == residue {
				p.diagonals = append(p.diagonals, block[k])
			}
		}
	}
	p.ends = append(p.ends, len(p.diagonals))
}

// MulVec sets dst to the product with x, which must run on for 2 SparseBlock finite
// values past the last column. It computes one product at a time.
func (s *Symmetric) MulVec(ctx context.Context, dst, x []float64) error {
	mustMatch(len(dst) == s.order && len(x) >= s.order+2*SparseBlock)
	err := parallel.For(ctx, len(s.parts), func(k int) error {
		p, start := &s.parts[k], 0
		for b, end := range p.ends {
			if end > start {
				addDiagonals(p.diagonals[start:end], x[p.first+b*SparseBlock:], p.sums[b*SparseBlock:])
			}
			start = end
		}
		return nil
	})
	clear(dst)
	for k := range s.parts {
		p := &s.parts[k]
		for page, used := range p.used {
			if used {
				sums, to := p.sums[page*pageLen:][:pageLen], dst[min(p.first+page*pageLen, len(dst)):]
				n := min(pageLen, len(to))
				Axpy(1, sums[:n], to[:n])
				clear(sums)
			}
		}
	}
	return err
}

// addDiagonalsGo adds to y the product of x with one block's diagonals and their
// mirror images. Both vectors start at the block's first row.
func addDiagonalsGo(diagonals []diagonal, x, y []float64) {
	var sums [SparseBlock]float64
	here := (*[SparseBlock]float64)(x)
	for k := range diagonals {
		d := &diagonals[k]
		there, to := (*[SparseBlock]float64)(x[d.offset:]), (*[SparseBlock]float64)(y[d.offset:])
		for l, value := range &d.values {
			sums[l] += float64(value) * there[l]
			to[l] += float64(value) * here[l]
		}
	}
	for l, sum := range sums {
		y[l] += sum
	}
}
