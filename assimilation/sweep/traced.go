package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/seiche-go/seiche/internal/trace"
)

// Once every worker has a run, a batch ends at so many runs, so many bytes of copied
// variables, or so much time in Setup. It ends anyway once the copies take a share of the memory.
const (
	batchShare = 0.25
	batchRuns  = 256
	batchBytes = 256 << 20
	batchTime  = 2 * time.Second
)

// traced is what a job has when its settings lead to code and variables of cells.
//
// Setup may change those variables, so it is never called while such a run is in
// progress. The runs are set up in batches instead, each with a copy of its variables.
// A batch is made in waves: the variables are put back as the first run needs them,
// and all runs that need the same go side by side.
type traced struct {
	trace.Trace
	// alone tells that it writes to variables which other runs may hold. It then ends its
	// batch and has a wave to itself, so that it comes between two Setups.
	alone bool
	// disturbed names what something else was seen to change while it ran.
	disturbed string
}

// batch holds the runs that are set up and not finished.
type batch struct {
	// wave holds the runs that may start, and later the others, in order.
	wave, later []*job
	// members holds the traced runs of the batch, and started those that are in progress.
	members, started []*job
	// writer is the last run that was expected to write to its variables.
	writer *job
	// undo, unless it is nil, takes back what was restored for the wave.
	undo func()
}

// ready reports whether the next run can be had before another ends.
func (b *batch) ready() bool { return len(b.wave) > 0 || len(b.started) == 0 }

func (b *batch) endWave() {
	if b.undo != nil {
		b.undo()
		b.undo = nil
	}
}

// fill sets up the next runs. One that is not traced needs no batch.
func (l *local) fill(ctx context.Context) error {
	begun, bytes, room := time.Now(), 0, batchShare*l.memory
	for l.members = nil; ; {
		j, err := l.setUp(ctx)
		if j == nil {
			return err
		}
		if l.later = append(l.later, j); j.traced != nil {
			if err := l.admit(j); err != nil || j.traced.alone {
				return err
			}
			bytes += j.traced.Size()
		}
		bytes += len(j.encoded)
		full := len(l.later) >= batchRuns || bytes > batchBytes || time.Since(begun) > batchTime
		if len(l.members) == 0 || l.workers == 1 || full && len(l.later) >= l.workers || float64(bytes) > room {
			return nil
		}
	}
}

// admit adds a traced run to the batch. One that writes to its variables goes alone,
// unless the last such run shows that each has its own.
func (l *local) admit(j *job) error {
	for _, earlier := range l.members {
		if earlier.traced.Writes() != nil && earlier.traced.Disturbs(j.traced.Trace) {
			return fmt.Errorf("the runs at %s and %s share variables, and %w: %s",
				l.nameOf(earlier.row), l.nameOf(j.row), earlier.traced.Writes(), takeTurns)
		}
	}
	if why := j.traced.Writes(); why != nil && l.workers > 1 {
		shares := l.writer != nil && j.traced.Disturbs(l.writer.traced.Trace)
		if shares {
			l.noteOnce("turns", fmt.Sprintf("Runs such as %s take turns: %v.", l.nameOf(j.row), why))
		}
		j.traced.alone, l.writer = l.writer == nil || shares || l.disturbs(j), j
	}
	l.members = append(l.members, j)
	return nil
}

const takeTurns = "set Workers to 1, so that the runs take turns"

// disturbs reports whether j changes what another run of the batch holds.
func (b *batch) disturbs(j *job) bool {
	return slices.ContainsFunc(b.members, func(other *job) bool { return other != j && j.traced.Disturbs(other.traced.Trace) })
}

// startWave chooses, among the later runs, those that can go with the first.
func (l *local) startWave() {
	first, differs := l.later[0], ""
	if first.traced != nil {
		l.undo = first.traced.Restore()
	}
	l.later = slices.DeleteFunc(l.later, func(j *job) bool {
		fits := j == first || j.traced == nil
		if !fits && !j.traced.alone {
			name, _ := j.traced.Changed()
			fits, differs = name == "", cmp.Or(differs, name)
		}
		if fits {
			l.wave = append(l.wave, j)
		}
		return fits
	})
	if differs != "" && len(l.wave) < l.workers {
		l.noteOnce("turns", fmt.Sprintf("Runs such as %s take turns: they share %s, which Setup changes.", l.nameOf(first.row), differs))
	}
}

// glance looks for a change that may be gone again when a run ends.
func (b *batch) glance() {
	for _, j := range b.started {
		if j.traced.disturbed == "" {
			j.traced.disturbed = j.traced.Glance()
		}
	}
}

// review checks the variables of a traced run that has ended. If the run itself may
// have changed them it loses its key, and if its row may be wrong that is an error.
func (l *local) review(j *job) error {
	l.started = slices.DeleteFunc(l.started, func(other *job) bool { return other == j })
	name, foreign := j.traced.disturbed, true
	if name == "" {
		name, foreign = j.traced.Changed()
	}
	why := l.compared.outdated()
	switch {
	case name == "":
	case foreign:
		return fmt.Errorf("%s changed while the run at %s was using it, so that run's numbers cannot be trusted", name, l.nameOf(j.row))
	case !j.traced.alone && l.disturbs(j):
		return fmt.Errorf("%s changed during the run at %s, and other runs hold it too: %s", name, l.nameOf(j.row), takeTurns)
	default:
		why = fmt.Errorf("%s changes during the run, and would not if the run came from the cache", name)
	}
	if why != nil && j.key != "" {
		j.key, j.notCached = "", why
		l.noteNotCached(j)
	}
	return nil
}
