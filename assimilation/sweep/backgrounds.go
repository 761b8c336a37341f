package sweep

import (
	"context"
	"encoding/binary"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/internal/factor"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// Backgrounds runs the methods, which must be [variational.Filter] values, and returns
// for each the covariance of the background in its last window. They run side by side
// and through the cache, as in [Comparison.Run], but one that fails is an error. The
// model may have 10,000 unknowns.
func (c Comparison) Backgrounds(ctx context.Context) ([]*mat.SymDense, error) {
	labels, err := c.labels()
	if err == nil {
		err = factor.CheckDim(len(c.Experiment.Truth))
	}
	if err != nil {
		return nil, fmt.Errorf("comparison: %w", err)
	}
	methods := make([]assimilation.Method, len(labels))
	for k, method := range c.Methods {
		filter, ok := unlabelled(method).(variational.Filter)
		if !ok {
			return nil, fmt.Errorf("comparison: %s has no background, as it is no variational.Filter", labels[k])
		}
		methods[k] = Labelled{labels[k], lastBackground{Filter: filter}}
	}
	c.Methods = methods
	results, err := c.Run(ctx)
	if err != nil {
		return nil, err
	}
	if len(results.Notes) > 0 {
		task.Warn(ctx, "comparison", results.Notes)
	}
	covariances := make([]*mat.SymDense, len(labels))
	for k, row := range results.Rows {
		if row.Result == nil {
			return nil, fmt.Errorf("comparison: %s failed: %s", labels[k], row.Failure)
		}
		if covariances[k], err = unpackUpper(row.background, len(c.Experiment.Truth)); err != nil {
			return nil, fmt.Errorf("comparison: the background of %s: %w", labels[k], err)
		}
	}
	return covariances, nil
}

// lastBackground marks a filter whose run must also give the covariance of its last background.
type lastBackground struct{ variational.Filter }

// backgroundKeeper makes the run of a [lastBackground].
type backgroundKeeper struct {
	filter variational.Filter
	packed []byte
}

func (b *backgroundKeeper) String() string { return b.filter.String() }

func (b *backgroundKeeper) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, b.String())
	defer progress.Finish(&err)
	windows, err := p.Windows(b.filter.Window)
	if err != nil {
		return err
	}
	cycle, err := b.filter.Begin(ctx, p)
	if err != nil {
		return err
	}
	defer cycle.Close()
	for k, w := range windows {
		if k == len(windows)-1 {
			if err := b.keep(ctx, cycle); err != nil {
				return err
			}
		}
		analysis, err := cycle.Feed(ctx, w.End, w.Observations)
		if err == nil {
			err = yield(analysis)
		}
		if err != nil {
			return err
		}
		progress.Set(float64(k+1) / float64(len(windows)))
	}
	return nil
}

// keep packs the upper triangle of the next background's covariance, row by row.
func (b *backgroundKeeper) keep(ctx context.Context, cycle *variational.Cycle) error {
	prior, err := cycle.Prior(ctx)
	if err != nil {
		return err
	}
	covariance, err := background.Covariance(ctx, prior)
	if err != nil {
		return err
	}
	for _, row := range upperRows(covariance) {
		if b.packed, err = binary.Append(b.packed, binary.LittleEndian, row); err != nil {
			return err
		}
	}
	return nil
}

func unpackUpper(packed []byte, n int) (*mat.SymDense, error) {
	m := mat.NewSymDense(n, nil)
	for _, row := range upperRows(m) {
		used, err := binary.Decode(packed, binary.LittleEndian, row)
		if err != nil {
			return nil, err
		}
		packed = packed[used:]
	}
	return m, nil
}
