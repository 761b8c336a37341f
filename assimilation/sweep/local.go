package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/pool"
	"github.com/seiche-go/seiche/internal/memory"
)

// local feeds a sweep's runs to a pool.
type local struct {
	*runner
	next    int
	noted   bool
	running fractions
}

func (r *runner) runLocally(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	l := &local{runner: r, running: fractions{byRow: map[int]float64{}, others: map[int]int{}}}
	p := pool.Pool{
		Workers: min(cmp.Or(r.Workers, runtime.GOMAXPROCS(0)), len(r.results.Rows)),
		Limit:   memory.Limit(),
		Tick:    func() { r.report(l.running.sum()) },
		Next: func() pool.Job {
			j, err := l.nextJob(ctx)
			if err != nil {
				stop(err)
			}
			if j == nil {
				return nil
			}
			return func(ctx context.Context) func() { return l.run(ctx, j) }
		},
	}
	if p.Run(ctx); r.done == len(r.results.Rows) {
		return nil
	}
	return context.Cause(ctx)
}

// nextJob returns the next run that must be made, or nil.
func (l *local) nextJob(ctx context.Context) (j *job, err error) {
	for ; j == nil && l.next < len(l.results.Rows) && ctx.Err() == nil; l.next++ {
		point := l.results.Rows[l.next].Point.String()
		if l.compared != nil {
			point = l.compared.labels[l.next]
		}
		if j, err = l.prepare(l.next); err != nil {
			return nil, fmt.Errorf("setting up %v: %w", point, err)
		}
		if j != nil && l.compared != nil {
			if j.observed, err = l.compared.observe(); err != nil {
				return nil, err
			}
		}
		if j != nil && j.notPlain != nil && !l.NoCache && !l.noted {
			l.noted = true
			l.results.note(fmt.Sprintf("Runs such as %v are not cached: %v.", point, j.notPlain))
		}
	}
	return j, nil
}

// run is the [pool.Job] of j.
func (l *local) run(ctx context.Context, j *job) (finish func()) {
	l.running.start(j.row)
	o := j.run(assimilation.WithProgress(ctx, func(p assimilation.Progress) {
		if l.compared != nil {
			l.compared.report(j.row, p)
		} else if p.Label != task.Observing {
			l.running.set(j.row, p.Fraction)
		}
	}))
	if others := l.running.forget(j.row); o.Result != nil {
		o.Result.Alongside = others
	}
	if ctx.Err() != nil && o.passing {
		return nil
	}
	return func() {
		if j.copied != nil {
			j.copied.WriteBack()
		}
		l.finish(j, o)
	}
}

// fractions holds how far each run in progress has come.
type fractions struct {
	mu    sync.Mutex
	byRow map[int]float64
	// others holds the most runs that have been in progress beside each.
	others map[int]int
}

func (f *fractions) start(row int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.others[row] = 0
	for r, most := range f.others {
		f.others[r] = max(most, len(f.others)-1)
	}
}

func (f *fractions) set(row int, fraction float64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.byRow[row] = fraction
}

// forget returns the most runs that were in progress beside that of row.
func (f *fractions) forget(row int) (others int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	others = f.others[row]
	delete(f.byRow, row)
	delete(f.others, row)
	return others
}

func (f *fractions) sum() (sum float64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, fraction := range f.byRow {
		sum += fraction
	}
	return sum
}
