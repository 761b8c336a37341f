// Package task reports the progress of one long call.
package task

import (
	"context"
	"math/rand/v2"

	"github.com/seiche-go/seiche/assimilation"
)

// Observing labels the making of a twin experiment's observations, which comes
// before its method's own task.
const Observing = "observing the truth"

// Task is a long call in progress. One goroutine uses it at a time.
type Task struct {
	ctx      context.Context
	label    string
	id       uint64
	fraction float64
}

// Start reports the start of a call. Calls made under the returned context
// stay silent, so that the user sees one progress bar.
func Start(ctx context.Context, label string) (context.Context, *Task) {
	t := &Task{ctx: ctx, label: label, id: rand.Uint64()}
	t.Set(0)
	return assimilation.WithProgress(ctx, nil), t
}

// Set reports the fraction of the work that is done. It never goes back.
func (t *Task) Set(fraction float64) {
	if fraction > t.fraction {
		t.fraction = min(fraction, 1)
	}
	assimilation.ReportProgress(t.ctx, assimilation.Progress{Label: t.label, ID: t.id, Fraction: t.fraction})
}

// Finish reports the end of the call. Defer it with the call's error result.
func (t *Task) Finish(err *error) {
	if *err == nil {
		t.fraction = 1
	}
	assimilation.ReportProgress(t.ctx, assimilation.Progress{Label: t.label, ID: t.id, Fraction: t.fraction, Finished: true})
}

// Warn reports why the result of a finished call should not be trusted.
func Warn(ctx context.Context, label string, warnings []string) {
	assimilation.ReportProgress(ctx, assimilation.Progress{Label: label, ID: rand.Uint64(), Fraction: 1, Finished: true, Warnings: warnings})
}
