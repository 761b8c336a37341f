// Package slurm runs numbered tasks as job arrays, through sbatch, squeue and scancel.
package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// largestArray suits Slurm's default MaxArraySize.
	largestArray = 1000
	// commandTimeout bounds a command, which Slurm retries while its controller is busy.
	commandTimeout = 5 * time.Minute
	// graceTimeout bounds what must still be done after an interrupt.
	graceTimeout = 20 * time.Second
)

// script runs its arguments but the first, followed by the number of the task:
// its first argument plus its index in the array. Nothing is ever pasted into it.
const script = `#!/bin/sh
first=$1
shift
exec "$@" "$((first + SLURM_ARRAY_TASK_ID))"
`

var (
	// tooMany matches the refusals that a smaller array, or a later one, can avoid.
	tooMany = regexp.MustCompile(`Invalid job array specification|MaxSubmit|temporarily unavailable`)
	// jobID matches the output of sbatch --parsable, among a site's own messages.
	jobID = regexp.MustCompile(`(?m)^(\d+)(?:;\S+)?$`)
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

	// ids holds "job_index" for each task submitted so far.
	ids  []string
	size int
}

// log returns the path of a submitted task's output.
func (b *Batch) log(task int) string { return filepath.Join(b.Dir, b.ids[task]+".log") }

// submit submits as many of the remaining tasks as the cluster takes. busy
// tells that earlier tasks are still queued, so that a full queue will clear.
func (b *Batch) submit(ctx context.Context, busy bool) error {
	if b.size == 0 {
		b.size = largestArray
		if err := os.WriteFile(filepath.Join(b.Dir, "task.sh"), []byte(script), 0o600); err != nil {
			return err
		}
	}
	for len(b.ids) < b.Tasks && ctx.Err() == nil {
		n := min(b.size, b.Tasks-len(b.ids))
		switch err := b.submitArray(ctx, n); {
		case err == nil:
			busy = true
		case !tooMany.MatchString(err.Error()) || !busy && n == 1:
			return err
		case busy:
			return nil
		default:
			b.size = (n + 1) / 2
		}
	}
	return ctx.Err()
}

func (b *Batch) submitArray(ctx context.Context, n int) error {
	// An sbatch that is cut short might leave a job behind after cancel has looked.
	patient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(graceTimeout, cancel) })()

	log := filepath.Join(strings.ReplaceAll(b.Dir, "%", "%%"), "%A_%a.log")
	// The last of two options wins, so those that the batch relies on come last.
	out, err := command(patient, "sbatch", slices.Concat(b.Options, []string{
		"--parsable", "--job-name=" + b.Name, fmt.Sprintf("--array=0-%d", n-1), "--chdir=" + b.Dir,
		"--output=" + log, "--error=" + log,
		filepath.Join(b.Dir, "task.sh"), strconv.Itoa(len(b.ids)),
	}, b.Command)...)
	if err != nil {
		return err
	}
	match := jobID.FindStringSubmatch(out)
	if match == nil {
		return fmt.Errorf("sbatch printed no job number: %q", out)
	}
	for i := range n {
		b.ids = append(b.ids, fmt.Sprintf("%s_%d", match[1], i))
	}
	return nil
}

// queued returns the IDs of the tasks that are waiting or running.
func (b *Batch) queued(ctx context.Context) (map[string]bool, error) {
	out, err := command(ctx, "squeue", "--noheader", "--all", "--array", "--name="+b.Name, "--format=%F_%K")
	queued := map[string]bool{}
	for id := range strings.FieldsSeq(out) {
		queued[id] = true
	}
	return queued, err
}

// cancel cancels the batch's jobs, even if ctx has ended.
func (b *Batch) cancel(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), graceTimeout)
	defer cancel()
	if _, err := command(ctx, "scancel", "--name="+b.Name); err != nil {
		return fmt.Errorf("jobs may still be queued, so run scancel --name=%s: %w", b.Name, err)
	}
	return nil
}

func command(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.WaitDelay = &complaint, time.Second
	// These settings of the user's would hide jobs, or make a command wait.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SCANCEL_") || strings.HasPrefix(setting, "SBATCH_WAIT=")
	})
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return string(out), nil
}
