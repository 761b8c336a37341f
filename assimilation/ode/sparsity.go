package ode

import (
	"context"
	"fmt"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
)

const (
	// maxEntries is the most entries that a sparse Jacobian has for each variable,
	// and maxGroups the most groups of columns that share no row.
	maxEntries, maxGroups = 256, 4096
	// maxMarks is the most rows that all groups may have between them.
	maxMarks = 1 << 30
)

var errDense = fmt.Errorf("its rates read more than %d variables on average, or some of them read thousands: %w",
	maxEntries, assimilation.ErrTooLarge)

// byHalves finds a sparse Jacobian in far fewer calls than it has columns.
//
// It starts with all the columns in one block, which may have any row. It then
// halves the blocks until each is a column, and finds which of a block's rows each
// half changes. Blocks that share no row are tried in the same call.
func (d differencer) byHalves(ctx context.Context, from int) (sparse, error) {
	rows, columns := d.model.system.Variables, len(d.state)-from
	// Block c has the columns from cuts[c] up to cuts[c+1], and column c of the pattern has its rows.
	cuts, blocks := []int{0, columns}, pattern{from: from, starts: []int{0, rows}, rows: make([]int32, rows)}
	for i := range blocks.rows {
		blocks.rows[i] = int32(i)
	}
	for {
		groups := blocks.disjointColumns(rows, min(maxGroups, columns/4, maxMarks/rows))
		if groups == nil || len(blocks.rows) > maxEntries*rows {
			return sparse{}, errDense
		}
		if blocks.columns() == columns {
			a, _ := d.byGroups(ctx, blocks, groups)
			if err := ctx.Err(); err != nil {
				return sparse{}, err
			}
			return a, d.checkFinite(a)
		}
		var err error
		if cuts, blocks, err = d.halve(ctx, cuts, blocks, groups); err != nil {
			return sparse{}, err
		}
	}
}

func (d differencer) halve(ctx context.Context, cuts []int, blocks pattern, groups [][]int) ([]int, pattern, error) {
	half := func(c, which int) (first, end int) {
		bounds := [...]int{cuts[c], (cuts[c] + cuts[c+1]) / 2, cuts[c+1]}
		return bounds[which], bounds[which+1]
	}
	// changed has a bit for each half of the block, in each entry of the pattern.
	changed := make([]uint8, len(blocks.rows))
	for _, group := range groups {
		// Each half moves in two ways, of which one may happen to leave a row as it was.
		for try := range 4 {
			if err := ctx.Err(); err != nil {
				return nil, pattern{}, err
			}
			which, way := try/2, float64(1-try%2*2)
			copy(d.probe, d.state)
			for _, c := range group {
				for column, end := half(c, which); column < end; column++ {
					d.nudge(blocks.from+column, 1+way*(irregular(column)-0.5))
				}
			}
			d.evaluate()
			for _, c := range group {
				for k := blocks.starts[c]; k < blocks.starts[c+1]; k++ {
					if d.change[blocks.rows[k]] != 0 {
						changed[k] |= 1 << which
					}
				}
			}
		}
	}
	finer, halves := []int{0}, pattern{from: blocks.from, starts: []int{0}}
	for c := range blocks.columns() {
		for which := range 2 {
			first, end := half(c, which)
			if first == end {
				continue
			}
			for k := blocks.starts[c]; k < blocks.starts[c+1]; k++ {
				if changed[k]>>which&1 != 0 {
					halves.rows = append(halves.rows, blocks.rows[k])
				}
			}
			finer, halves.starts = append(finer, end), append(halves.starts, len(halves.rows))
		}
	}
	halves.rows = slices.Clip(halves.rows)
	return finer, halves, nil
}
