package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ErrStillQueued is wrapped by the error of a batch whose jobs could not be cancelled.
var ErrStillQueued = errors.New("jobs may still be queued")

// A queue is what squeue shows of a batch.
type queue struct {
	// tasks holds those that are waiting or running.
	tasks map[element]bool
	// reasons says why tasks are pending.
	reasons []string
	// arrays is filled only if the batch has doubted.
	arrays []array
}

type element struct {
	job
	index int
}

var (
	queueLine  = regexp.MustCompile(`^\s*(\d+)\|(\d+)\|([A-Z_]+)\|([^|]*)\|(.*)`)
	scriptName = regexp.MustCompile(`/tasks-(\d+)-(\d+)\.sh`)
	// clustersOption takes in the abbreviations that sbatch does.
	clustersOption = regexp.MustCompile(`^(?:-M|--clusters?=)(.+)`)
)

// on returns a command's arguments for a list of clusters, or for "" the default one.
func on(clusters string, args ...string) []string {
	if clusters == "" {
		return args
	}
	return append([]string{"--clusters=" + clusters}, args...)
}

// places returns the clusters where the batch may have jobs. After an sbatch
// that named none, those are all that it had to choose from.
func (b *Batch) places() []string {
	if !b.doubted {
		return b.clusters
	}
	choice := cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
	for _, option := range b.Options {
		if match := clustersOption.FindStringSubmatch(option); match != nil {
			choice = match[1]
		}
	}
	places := slices.Concat(b.clusters, strings.Split(choice, ","))
	slices.Sort(places)
	return slices.Compact(places)
}

func (b *Batch) look(ctx context.Context) (queue, error) {
	q := queue{tasks: map[element]bool{}}
	format := "--format=%F|%K|%T|%r|"
	if b.doubted {
		format += "%o"
	}
	for _, place := range b.places() {
		// The headings stay, as only they tell the clusters of --clusters=all apart.
		out, err := command(ctx, "squeue", on(place, "--all", "--array", "--name="+b.Name, format)...)
		if err != nil {
			return q, err
		}
		q.read(out, place)
	}
	return q, nil
}

func (q *queue) read(out, place string) {
	cluster := place
	for line := range strings.Lines(out) {
		if name, ok := strings.CutPrefix(line, "CLUSTER: "); ok && place == "all" {
			cluster = strings.TrimSpace(name)
		}
		match := queueLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		j, state, reason := job{cluster, match[1]}, match[3], match[4]
		index, _ := strconv.Atoi(match[2]) // it is digits
		q.tasks[element{j, index}] = true
		if state == "PENDING" && reason != "None" && !slices.Contains(q.reasons, reason) {
			q.reasons = append(q.reasons, reason)
		}
		if script := scriptName.FindStringSubmatch(match[5]); script != nil {
			if a := (array{j, readSpan(script)}); !slices.Contains(q.arrays, a) {
				q.arrays = append(q.arrays, a)
			}
		}
	}
}

// cancel cancels the batch's jobs, even if ctx has ended.
func (b *Batch) cancel(ctx context.Context) (failures error) {
	for _, place := range b.places() {
		ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), graceTimeout)
		args := on(place, "--name="+b.Name)
		if _, err := command(ctx, "scancel", args...); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%w, so run scancel %s: %w", ErrStillQueued, strings.Join(args, " "), err))
		}
		stop()
	}
	return failures
}
