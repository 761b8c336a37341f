package dense

import (
	"context"

	"github.com/seiche-go/seiche/assimilation/internal/parallel"
)

// chunkValues is about how many values make a job worth handing to a core.
const chunkValues = 1 << 17

// ChunkRows returns the number of x's rows that make one job.
func ChunkRows(x Matrix) int { return Padded(max(chunkValues/x.Cols, 1)) }

// ForRows calls job, on all cores, with ranges of rows that together cover x.
func ForRows(ctx context.Context, x Matrix, job func(first, end int) error) error {
	size := ChunkRows(x)
	return parallel.For(ctx, (x.Rows+size-1)/size, func(k int) error {
		return job(k*size, min((k+1)*size, x.Rows))
	})
}
