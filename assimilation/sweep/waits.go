package sweep

import (
	"context"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/task"
)

// waits shows each reason for which Slurm holds tasks back as a line of progress.
type waits struct {
	// ctx is the sweep's caller's, under which progress shows.
	ctx  context.Context
	open map[string]*task.Task
}

// Waiting opens a line for each new reason, and closes those that have passed.
func (w waits) Waiting(reasons []string) {
	for reason, line := range w.open {
		if !slices.Contains(reasons, reason) {
			line.Finish(new(error))
			delete(w.open, reason)
		}
	}
	for _, reason := range reasons {
		if w.open[reason] == nil {
			_, w.open[reason] = task.Start(w.ctx, "waiting for Slurm ("+reason+")")
		}
	}
}

func (w waits) end(err *error) {
	for _, line := range w.open {
		line.Finish(err)
	}
}
