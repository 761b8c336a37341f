package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// Sweep is one run at each point of a grid.
type Sweep struct {
	// Axes span the grid, which may have 100,000 points. The last varies fastest.
	Axes []Axis
	// Setup returns the run at one point. It is called once for each point, in
	// order, on the goroutine that calls Run. Its error fails that row alone.
	//
	// Setup itself may be any function. A run that it returns is cached, and can
	// go to Slurm, if it holds no function and no type from outside Seiche. In a
	// notebook, a run that holds a cell's functions or types is cached too, unless
	// they read the clock, files or the like, or change their variables.
	//
	// Each run gets its own copy of the slices that it holds, so Setup may reuse
	// them. In a notebook each run also sees the cells' variables as its own Setup
	// left them. In a plain Go program, what a function, a map or a pointer of your
	// own reaches is not copied, and Setup must not change it unless Workers is 1.
	Setup func(Point) (twin.Experiment, assimilation.Method, error)
	// Workers is the most runs at once on this machine. Zero means one for each
	// core. Fewer run at once if more would not fit in memory.
	Workers int
	// NoCache makes every run afresh, and keeps none.
	NoCache bool
	// Slurm, unless it is nil, sends the runs to a cluster.
	Slurm *Slurm
}

// Run makes the runs that the cache lacks. A run that fails is a row with its
// reason, and the others go on. If the sweep as a whole stops, as when ctx ends,
// Run returns the rows so far beside the error.
func (s Sweep) Run(ctx context.Context) (_ *Results, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("sweep: %w", err)
		}
	}()
	r, err := s.newRunner()
	if err != nil {
		return nil, err
	}
	waiting := waits{ctx, map[string]*task.Task{}}
	ctx, r.progress = task.Start(ctx, "sweep of "+countRuns(len(r.results.Rows)))
	defer r.progress.Finish(&err)
	if s.Slurm != nil {
		err = r.runOnSlurm(ctx, waiting)
	} else {
		err = r.runLocally(ctx)
	}
	r.closeCache()
	r.zeros.warn(r.results.Rows)
	return r.results, err
}

// runner is a sweep in progress. Only the goroutine that calls Run changes it.
type runner struct {
	Sweep
	results  *Results
	progress *task.Task
	// done counts the rows that are settled.
	done int
	// cache is empty if there is none.
	cache store.Store
	// limit is its size in bytes. It was opened at begun, and last brought within that at trimmed.
	limit          int64
	begun, trimmed time.Time
	// unsaved holds, by key, the outcomes that the cache could not take.
	unsaved map[string]outcome
	zeros   zeros
	// compared is nil unless the rows are a comparison's.
	compared *compared
}

func (s Sweep) newRunner() (*runner, error) {
	if s.Setup == nil {
		return nil, errors.New("there is no Setup function")
	}
	names, points, err := grid(s.Axes)
	if err != nil {
		return nil, err
	}
	return s.runnerOf(names, points)
}

func (s Sweep) runnerOf(names []string, points []Point) (_ *runner, err error) {
	if s.Workers < 0 {
		return nil, fmt.Errorf("the number of Workers is %d: it must not be negative", s.Workers)
	}
	r := &runner{Sweep: s, results: &Results{Axes: names, Rows: make([]Row, len(points)), Code: codeVersion()}, unsaved: map[string]outcome{}}
	for i, point := range points {
		r.results.Rows[i] = Row{Point: point, Failure: "not run: the sweep stopped first"}
	}
	if !s.NoCache {
		if r.limit, err = CacheLimit(); err != nil {
			return nil, err
		}
		if r.cache, err = openCache(); err != nil {
			r.results.note("Runs are not cached: " + err.Error())
		}
		r.begun, r.trimmed = time.Now(), time.Now()
	}
	return r, nil
}

// prepare sets up the run of a row. It returns nil if that settles the row,
// because Setup refused it or the cache holds it.
func (r *runner) prepare(row int) (_ *job, err error) {
	defer parallel.Catch(&err)
	experiment, method, err := r.Setup(r.results.Rows[row].Point)
	if err == nil && method == nil {
		err = errors.New("there is no method")
	}
	if err != nil {
		r.settle(row, outcome{Failure: "Setup: " + err.Error()})
		return nil, nil
	}
	r.results.Rows[row].Method = method.String()
	r.zeros.add(row, r.results.Rows[row].Point, experiment.Model, experiment.TruthModel)
	j := newJob(row, settings{experiment, method})
	if j.notPlain != nil && r.Slurm == nil {
		r.detach(j)
	}
	if o, ok := j.lookUp(r.cache); ok {
		r.results.Rows[row].Cached = true
		r.settle(row, o)
		return nil, nil
	}
	return j, nil
}

// finish caches the outcome of a job, if it may, and settles its row.
func (r *runner) finish(j *job, o outcome) {
	if r.cache != "" && j.key != "" && !o.passing && r.cache.Put(j.key, o) != nil {
		r.unsaved[j.key] = o
	}
	if time.Since(r.trimmed) > trimEvery {
		r.trim()
	}
	r.settle(j.row, o)
}

func (r *runner) settle(row int, o outcome) {
	r.results.Rows[row].Result, r.results.Rows[row].Failure = o.Result.result(), o.Failure
	r.results.Rows[row].background = o.Background
	if r.done++; r.compared != nil {
		r.compared.announce(row, &r.results.Rows[row])
	}
	r.report(0)
}

// report tells the progress, given how much the unsettled runs have done together.
func (r *runner) report(running float64) {
	r.progress.Set((float64(r.done) + running) / float64(len(r.results.Rows)))
}

// trim brings the cache within its limit. What cannot be removed is left for the next time.
func (r *runner) trim() {
	if r.trimmed = time.Now(); r.cache == "" {
		return
	}
	note := fmt.Sprintf("These runs do not all fit in the cache's %g MB, so save them, or raise %s.", float64(r.limit)/1e6, limitVariable)
	if newest := r.cache.Trim(r.limit); !newest.Before(r.begun) && !slices.Contains(r.results.Notes, note) {
		r.results.note(note)
	}
}

// closeCache offers the cache what it could not take before, as a full disk may
// have room by now, and then trims it.
func (r *runner) closeCache() {
	defer r.trim()
	var cause error
	for key, o := range r.unsaved {
		if err := r.cache.Put(key, o); err != nil {
			cause = err
		} else {
			delete(r.unsaved, key)
		}
	}
	if cause != nil {
		r.results.note(fmt.Sprintf("The cache could not take %s, so save these results: %v", countRuns(len(r.unsaved)), cause))
	}
}
