// Package slurm runs numbered tasks as job arrays, through sbatch, squeue and scancel.
package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// commandTimeout bounds a command, which Slurm retries while its controller is busy.
	commandTimeout = 5 * time.Minute
	// graceTimeout bounds what must still be done after an interrupt.
	graceTimeout = 20 * time.Second
)

// Batch is the tasks 0 to Tasks-1, in as many arrays as the cluster needs.
type Batch struct {
	// Name is the name of the jobs. No other job may have it.
	Name string
	// Dir is an absolute path that the nodes share. Tasks run and log there.
	Dir string
	// Options are further arguments of sbatch.
	Options []string
	// Command is what each task runs, followed by its number.
	Command []string
	Tasks   int

	// arrays holds the array of each task submitted so far.
	arrays []*array
	// clusters holds those that have taken an array. "" is the default one.
	clusters []string
	// doubted tells that some sbatch has failed that may yet have submitted its array.
	doubted bool
}

// A job is an array as Slurm knows it. Each cluster has its own numbers.
type job struct{ cluster, number string }

// A span is the tasks from first to last.
type span struct{ first, last int }

// String names the span's script and logs, by which an array can be recognised
// even if sbatch never told its number.
func (s span) String() string { return fmt.Sprintf("tasks-%d-%d", s.first, s.last) }

type array struct {
	job
	span
}

func (b *Batch) add(a array) {
	for range a.last - a.first + 1 {
		b.arrays = append(b.arrays, &a)
	}
}

func (b *Batch) addCluster(name string) {
	if !slices.Contains(b.clusters, name) {
		b.clusters = append(b.clusters, name)
	}
}

// id returns Slurm's name for a submitted task.
func (b *Batch) id(task int) string {
	return fmt.Sprintf("%s_%d", b.arrays[task].number, task-b.arrays[task].first)
}

// log returns the path of a submitted task's output.
func (b *Batch) log(task int) string {
	return filepath.Join(b.Dir, fmt.Sprintf("%v.%s.log", b.arrays[task].span, b.id(task)))
}

// Memory returns the bytes that Slurm has granted to the task that calls it, or
// zero if it has set no limit.
func Memory() float64 {
	number := func(name string) float64 {
		n, _ := strconv.ParseUint(os.Getenv(name), 10, 32) // zero if it is not set
		return float64(n)
	}
	if megabytes := number("SLURM_MEM_PER_NODE"); megabytes > 0 {
		return megabytes * (1 << 20)
	}
	return number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE") * (1 << 20)
}

// hidden starts the settings that commands do not inherit. They would hide jobs,
// make a command wait, or give tasks the memory of the job that submits them.
var hidden = []string{"SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SLURM_MEM_PER_"}

func command(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.WaitDelay = &complaint, time.Second
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return slices.ContainsFunc(hidden, func(start string) bool { return strings.HasPrefix(setting, start) })
	})
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return string(out), nil
}
