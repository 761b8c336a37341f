package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const (
	// The pause between two looks at the queue grows from the first to the longest.
	firstPause, longestPause = 200 * time.Millisecond, 15 * time.Second
	// logTail is how many bytes of a log a failure quotes.
	logTail = 1000
)

// Tests shorten these.
var (
	// lateness is how long a shared file system may take to show a node's file.
	lateness = time.Minute
	// outage is how long squeue may keep failing.
	outage = 15 * time.Minute
)

// Run submits the tasks and waits for them. Once a task has left the queue it
// calls collect, which tells whether the task's work is there, and if it is not,
// fail. If Run returns an error, as when ctx ends, it has cancelled the jobs.
func (b *Batch) Run(ctx context.Context, collect func(task int) bool, fail func(task int, reason string)) error {
	w := &watch{Batch: b, collect: collect, fail: fail, settled: make([]bool, b.Tasks), left: map[int]time.Time{}, answered: time.Now()}
	err := w.follow(ctx)
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	err = errors.Join(err, b.cancel(ctx))
	for task := range b.ids {
		if !w.settled[task] {
			collect(task)
		}
	}
	return err
}

type watch struct {
	*Batch
	collect func(int) bool
	fail    func(int, string)
	settled []bool
	done    int
	// left holds when each task was first seen to be out of the queue with no work to show.
	left     map[int]time.Time
	answered time.Time
}

func (w *watch) follow(ctx context.Context) error {
	for pause := firstPause; w.done < w.Tasks; pause = min(pause+pause/10, longestPause) {
		if err := w.submit(ctx, w.done < len(w.ids)); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		if queued, err := w.queued(ctx); err == nil {
			w.answered = time.Now()
			w.settle(queued)
		} else if time.Since(w.answered) > outage {
			return err
		}
	}
	return nil
}

func (w *watch) settle(queued map[string]bool) {
	for task, id := range w.ids {
		switch {
		case w.settled[task]:
		case queued[id]:
			delete(w.left, task)
		case w.collect(task) || w.giveUp(task):
			w.settled[task] = true
			w.done++
		}
	}
}

// giveUp fails a task that has left the queue with no work to show. Tasks
// write to their logs when they fail, so one that was silent is given time.
func (w *watch) giveUp(task int) bool {
	since, seen := w.left[task]
	if !seen {
		w.left[task] = time.Now()
		return false
	}
	log, err := tail(w.log(task))
	if log == "" && time.Since(since) < lateness {
		return false
	}
	reason := fmt.Sprintf("Slurm task %s ended with no result", w.ids[task])
	switch {
	case err != nil:
		reason += fmt.Sprintf(" and no log: it was cancelled before it began, or its node cannot see %s", w.Dir)
	case log == "":
		reason += fmt.Sprintf(", and its log %s is empty", w.log(task))
	default:
		reason += fmt.Sprintf(". Its log %s ends: %s", w.log(task), log)
	}
	w.fail(task, reason)
	return true
}

func tail(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	_, _ = file.Seek(-logTail, io.SeekEnd) // a shorter file is read from its start
	end, err := io.ReadAll(io.LimitReader(file, logTail))
	return strings.TrimSpace(strings.ToValidUTF8(string(end), "")), err
}
