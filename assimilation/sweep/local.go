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
	batch
	workers int
	// memory is the size in bytes that the heap should not pass.
	memory float64
	// next is the first row that is not set up.
	next int
	// noted holds the topics that have their note.
	noted   map[string]bool
	running fractions
	stop    context.CancelCauseFunc
	// doubted tells that variables have changed under a run.
	doubted bool
}

func (r *runner) runLocally(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	l := &local{
		runner: r, workers: min(cmp.Or(r.Workers, runtime.GOMAXPROCS(0)), len(r.results.Rows)), memory: memory.Limit(), stop: stop,
		noted: map[string]bool{}, running: fractions{byRow: map[int]float64{}, others: map[int]int{}},
	}
	defer l.endWave()
	p := pool.Pool{
		Workers: l.workers,
		Limit:   l.memory,
		Ready:   l.ready,
		Tick: func() {
			l.glance()
			r.report(l.running.sum())
		},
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
	if len(l.wave) == 0 {
		if l.endWave(); len(l.later) == 0 {
			err = l.fill(ctx)
		}
		if err != nil || len(l.later) == 0 || ctx.Err() != nil {
			return nil, err
		}
		l.startWave()
	}
	j, l.wave[0], l.wave = l.wave[0], nil, l.wave[1:]
	if l.compared != nil {
		if err = l.compared.observe(j); err != nil {
			return nil, err
		}
	}
	if j.traced != nil {
		l.started = append(l.started, j)
	}
	return j, nil
}

// setUp sets up rows until one needs a run, and returns that or nil.
func (l *local) setUp(ctx context.Context) (j *job, err error) {
	for ; j == nil && l.next < len(l.results.Rows) && ctx.Err() == nil; l.next++ {
		if j, err = l.prepare(l.next); err != nil {
			return nil, fmt.Errorf("setting up %s: %w", l.nameOf(l.next), err)
		}
		if j != nil && j.notCached != nil && !l.NoCache {
			l.noteNotCached(j)
		}
	}
	return j, nil
}

func (l *local) nameOf(row int) string {
	if l.compared != nil {
		return l.compared.labels[row]
	}
	return l.results.Rows[row].Point.String()
}

func (l *local) noteOnce(topic, note string) {
	if !l.noted[topic] {
		l.noted[topic] = true
		l.results.note(note)
	}
}

func (l *local) noteNotCached(j *job) {
	l.noteOnce("cache", fmt.Sprintf("Runs such as %s are not cached: %v.", l.nameOf(j.row), j.notCached))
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
	if ctx.Err() != nil && (o.passing || j.traced != nil) { // a cell's method may stop early with no error
		return nil
	}
	return func() {
		if j.traced != nil {
			if err := l.review(j); err != nil || l.doubted {
				l.doubted = true
				l.stop(err)
				return
			}
		}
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
