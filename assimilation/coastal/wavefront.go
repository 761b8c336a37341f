package coastal

import (
	"context"
	"runtime"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

const (
	// maxStages is the most stages in one pass. That many rows of a usual grid
	// stay in a core's own cache.
	maxStages = 20
	// minBand is the fewest cells that are worth a core of their own.
	minBand = 1 << 13
)

// inWavefronts calls update once for each stage and row, on all cores. A stage
// of a row runs after the stage before, and ahead of the stage after, of that
// row and its two neighbours. The result is thus that of the plain double loop,
// but the cores meet twice in many stages, not after each.
//
// Each core first takes a band of rows as far as it can alone, which is one row
// less at each side in each stage. Then the wedges between the bands are filled.
func inWavefronts(ctx context.Context, rows, rowLength, stages int, update func(stage, row int)) error {
	for first := 0; first < stages; first += maxStages {
		depth := min(maxStages, stages-first)
		bands := max(1, min(runtime.GOMAXPROCS(0), rows/(2*depth), rows*rowLength/minBand))
		border := func(b int) int { return b * rows / bands }
		err := parallel.For(ctx, bands, func(b int) error {
			low, high := border(b), border(b+1)
			for front := low; front < high+depth; front++ {
				for s := range depth {
					if i := front - s; i >= low && i < high && (low == 0 || i >= low+s) && (high == rows || i < high-s) {
						update(first+s, i)
					}
				}
			}
			return nil
		})
		if err == nil && bands > 1 {
			err = parallel.For(ctx, bands-1, func(b int) error {
				for s := range depth {
					for i := border(b+1) - s; i < border(b+1)+s; i++ {
						update(first+s, i)
					}
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
