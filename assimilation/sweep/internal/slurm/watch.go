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
	// The pause between two looks at the queue grows by a quarter each time, from the first to the longest.
	firstPause, longestPause = 500 * time.Millisecond, time.Minute
	// filePause is the time between two looks for a late file, which cost the controller nothing.
	filePause = time.Second
	// lateness is how long a shared file system may take to show a node's file.
	// NFS remembers for up to a minute that one was missing.
	lateness = 90 * time.Second
	// backlog is how long a controller may hold a request that it has not answered.
	backlog = 30 * time.Second
	// outage is how long the controller may be away.
	outage = time.Hour
	// logTail is how many bytes of a log a failure quotes.
	logTail = 1000
)

// An Observer is told how a batch goes, on the goroutine that calls Run.
type Observer interface {
	// Collect is called once a task has left the queue, until it reports that the task's work is there.
	Collect(task int) bool
	// Fail is called for a task whose work never comes.
	Fail(task int, reason string)
	// Waiting is given, after each look at the queue, all that holds tasks back.
	Waiting(reasons []string)
}

// Run submits the tasks and waits for them. If it returns an error, as when ctx
// ends, it has cancelled the jobs, or else the error wraps [ErrStillQueued].
func (b *Batch) Run(ctx context.Context, observer Observer) error {
	w := &watch{
		submitter: submitter{Batch: b, size: largestArray, largest: largestArray}, Observer: observer,
		settled: make([]bool, b.Tasks), left: map[int]time.Time{}, answered: time.Now(),
	}
	err := w.follow(ctx)
	if err == nil {
		if b.doubted {
			_ = b.cancel(ctx) // all the work is there, so whatever is left is a duplicate
		}
		return nil
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	err = errors.Join(err, b.cancel(ctx))
	for task := range b.arrays {
		if !w.settled[task] {
			w.Collect(task)
		}
	}
	return err
}

type watch struct {
	submitter
	Observer
	settled []bool
	done    int
	// left holds when each task was first seen to be out of the queue with no work to show.
	left     map[int]time.Time
	answered time.Time
}

func (w *watch) follow(ctx context.Context) error {
	for pause := firstPause; w.done < w.Tasks; pause = min(pause+pause/4, longestPause) {
		if err := w.submit(ctx, w.done < len(w.arrays)); err != nil {
			return err
		}
		if err := w.wait(ctx, pause); err != nil || w.done == w.Tasks {
			return err
		}
		if err := w.update(ctx); err != nil && time.Since(w.answered) > outage {
			return err
		}
	}
	return nil
}

// wait lets the pause pass, and meanwhile collects work that shows late.
func (w *watch) wait(ctx context.Context, pause time.Duration) error {
	for end := time.Now().Add(pause); time.Now().Before(end) && w.done < w.Tasks; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(time.Until(end), filePause)):
		}
		for task := range w.left {
			if w.Collect(task) {
				w.settle(task)
			}
		}
	}
	return nil
}

// update looks at the queue, and settles the tasks that it can.
func (w *watch) update(ctx context.Context) error {
	var begun []array
	if !w.doubt.IsZero() {
		begun = w.begun()
	}
	q, err := w.look(ctx)
	if err != nil {
		if ctx.Err() == nil {
			w.Waiting([]string{gist(err)})
		}
		return err
	}
	w.answered = time.Now()
	w.resolve(ctx, q.arrays, begun)
	for task, a := range w.arrays {
		switch {
		case w.settled[task]:
		case q.tasks[element{a.job, task - a.first}]:
			delete(w.left, task)
		case w.Collect(task) || w.giveUp(task):
			w.settle(task)
		}
	}
	if w.obstacle != "" {
		q.reasons = append(q.reasons, w.obstacle)
	}
	w.Waiting(q.reasons)
	return nil
}

func (w *watch) settle(task int) {
	w.settled[task] = true
	w.done++
	delete(w.left, task)
}

// giveUp fails a task that has left the queue with no work to show. Unless its
// log says that it failed, its work is given time to appear.
func (w *watch) giveUp(task int) bool {
	if _, seen := w.left[task]; !seen {
		w.left[task] = time.Now()
	}
	log, err := tail(w.log(task))
	if !strings.Contains(log, failedMark) && time.Since(w.left[task]) < lateness {
		return false
	}
	reason := fmt.Sprintf("Slurm task %s ended with no result", w.id(task))
	switch {
	case err != nil:
		reason += fmt.Sprintf(" and no log: it was cancelled before it began, or its node cannot see %s", w.Dir)
	case log == "":
		reason += fmt.Sprintf(", and its log %s is empty", w.log(task))
	default:
		reason += fmt.Sprintf(". Its log %s ends: %s", w.log(task), log)
	}
	w.Fail(task, reason)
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
