package sweep

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/seiche-go/seiche/assimilation/sweep/internal/slurm"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
)

// Slurm says how to run a sweep as job arrays, one task for each run. The
// program must be on a machine where sbatch works. Zero values leave the
// cluster's defaults.
type Slurm struct {
	// Dir is a folder that this machine and the nodes see under one path. It
	// receives a copy of the program, and the tasks' settings, logs and results.
	Dir       string
	Partition string
	// Time is the limit for each run, which Slurm rounds up to a minute.
	Time time.Duration
	// Memory is the limit for each run, as sbatch takes it: "4G". A task's
	// garbage collector keeps within it, and a run that needs more is refused.
	Memory string
	// Cores is the number of cores for each run.
	Cores int
	// Options are further arguments of sbatch, such as "--account=ocean".
	Options []string
}

// options checks s, and returns its arguments for sbatch.
func (s *Slurm) options() ([]string, error) {
	switch {
	case s.Dir == "":
		return nil, errors.New("set Slurm.Dir to a folder that the nodes share")
	case strings.Contains(filepath.ToSlash(s.Dir), `\`):
		return nil, fmt.Errorf("the path Slurm.Dir, %q, holds a backslash, which sbatch drops", s.Dir)
	case s.Time != 0 && s.Time < time.Second:
		return nil, fmt.Errorf("the limit Slurm.Time is %v: write it as in 90 * time.Minute", s.Time)
	case s.Cores < 0:
		return nil, fmt.Errorf("the number Slurm.Cores is %d: it must not be negative", s.Cores)
	}
	var options []string
	for _, option := range s.Options {
		if !strings.HasPrefix(option, "-") || strings.Trim(option, "-") == "" {
			return nil, fmt.Errorf("the option %q of Slurm.Options must have the form --name or --name=value", option)
		}
		options = append(options, option)
	}
	if s.Partition != "" {
		options = append(options, "--partition="+s.Partition)
	}
	if s.Time != 0 {
		options = append(options, fmt.Sprintf("--time=%.0f", math.Ceil(s.Time.Minutes())))
	}
	if s.Memory != "" {
		options = append(options, "--mem="+s.Memory)
	}
	if s.Cores != 0 {
		options = append(options, fmt.Sprint("--cpus-per-task=", s.Cores))
	}
	return options, nil
}

// cluster is a sweep's work on Slurm.
type cluster struct {
	*runner
	waits
	batch slurm.Batch
	// runs is where the tasks put their outcomes.
	runs store.Store
	// jobs holds the job of each task.
	jobs []*job
	// failed tells that some task's log is worth keeping.
	failed bool
}

func (r *runner) runOnSlurm(ctx context.Context, waiting waits) (err error) {
	defer waiting.end(&err)
	options, err := r.Slurm.options()
	if err != nil {
		return err
	}
	shared, err := filepath.Abs(r.Slurm.Dir)
	if err != nil {
		return err
	}
	name := "seiche-" + strings.ToLower(rand.Text()[:12])
	c := &cluster{runner: r, waits: waiting, batch: slurm.Batch{Name: name, Dir: filepath.Join(shared, name), Options: options}}
	if c.runs = store.Store(filepath.Join(shared, "runs")); r.NoCache {
		c.runs = store.Store(filepath.Join(c.batch.Dir, "runs"))
	}
	if err := os.MkdirAll(c.batch.Dir, 0o755); err != nil {
		return fmt.Errorf("the shared folder: %w", err)
	}
	defer func() {
		if !errors.Is(err, slurm.ErrStillQueued) { // else jobs may yet need the program
			c.tidy()
		}
	}()
	if err := c.stage(ctx); err != nil || len(c.jobs) == 0 {
		return err
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fmt.Errorf("this machine cannot submit to Slurm: %w", err)
	}
	program := filepath.Join(c.batch.Dir, programName)
	if err := copyProgram(program); err != nil {
		return fmt.Errorf("copying the program to the shared folder: %w", err)
	}
	c.batch.Tasks, c.batch.Command = len(c.jobs), []string{program, taskArgument, c.batch.Dir, string(c.runs)}
	return c.batch.Run(ctx, c)
}

// stage settles the rows that it can, and writes the settings of the others.
func (c *cluster) stage(ctx context.Context) error {
	for i, row := range c.results.Rows {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		j, err := c.prepare(i)
		switch {
		case err != nil:
			return fmt.Errorf("setting up %v: %w", row.Point, err)
		case j == nil:
			continue
		case j.notPlain != nil:
			return fmt.Errorf("the run at %v cannot go to Slurm, where there are no cells: %w", row.Point, j.notPlain)
		}
		if o, ok := j.lookUp(c.runs); ok {
			c.results.Rows[i].Cached = true
			c.finish(j, o)
			continue
		}
		if err := os.WriteFile(settingsPath(c.batch.Dir, fmt.Sprint(len(c.jobs))), j.encoded, 0o644); err != nil {
			return fmt.Errorf("the shared folder: %w", err)
		}
		j.encoded, c.jobs = nil, append(c.jobs, j)
	}
	return nil
}

// Collect settles the row of a task, if its outcome is there.
func (c *cluster) Collect(task int) bool {
	o, ok := c.jobs[task].lookUp(c.runs)
	if ok {
		c.finish(c.jobs[task], o)
	}
	return ok
}

// Fail settles the row of a task that has no outcome.
func (c *cluster) Fail(task int, reason string) {
	c.failed = true
	c.settle(c.jobs[task].row, outcome{Failure: reason})
}

// tidy removes the batch's folder, but for the logs if a task failed. What it
// cannot remove does no harm.
func (c *cluster) tidy() {
	if !c.failed {
		_ = os.RemoveAll(c.batch.Dir)
		return
	}
	files, _ := os.ReadDir(c.batch.Dir)
	for _, file := range files {
		if filepath.Ext(file.Name()) != ".log" {
			_ = os.RemoveAll(filepath.Join(c.batch.Dir, file.Name()))
		}
	}
}
