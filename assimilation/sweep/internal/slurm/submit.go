package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// largestArray suits Slurm's default MaxArraySize.
const largestArray = 1000

// failedMark tells a task's own failure from whatever else a site writes to its log.
const failedMark = "The task exited with status"

// script runs its arguments but the first, followed by the number of the task:
// its first argument plus its index in the array. Users' text is never pasted into it.
const script = `#!/bin/sh
first=$1
shift
"$@" "$((first + SLURM_ARRAY_TASK_ID))" && exit
status=$?
echo "` + failedMark + ` $status." >&2
exit $status
`

// These match what sbatch prints.
var (
	// tooLarge is an array past MaxArraySize.
	tooLarge = regexp.MustCompile(`Invalid job array specification`)
	// noRoom is a limit on the jobs of a user, an account or the whole queue.
	noRoom = regexp.MustCompile(`\w*(?:MaxSubmit|GrpSubmit)\w*|MaxJobCount limit reached|job queue full|` +
		`(?:Resource|Slurm|Job creation) temporarily \w+`)
	// noAnswer is a controller that is away or too busy. It may have taken the array.
	noAnswer = regexp.MustCompile(`Unable to contact slurm controller|Socket timed out|Zero Bytes were transmitted|standby mode|` +
		`Connection (?:refused|reset|timed out)|Communication \w+ failure|Transport endpoint|Unexpected (?:message|missing socket)|signal: killed`)
	// jobID is the output of --parsable, among a site's own messages.
	jobID = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)
)

var errNoNumber = errors.New("sbatch printed no job number")

// A submitter fits the arrays to what the cluster takes.
type submitter struct {
	*Batch
	// size is that of the next array. It doubles when one is taken, up to
	// largest, and halves when there is no room.
	size, largest int
	// doubt is when an sbatch failed whose array is still to be looked for, or zero.
	doubt time.Time
	// silent is since when the controller has not answered sbatch, or zero.
	silent time.Time
	// obstacle is why tasks are not yet submitted.
	obstacle string
}

// submit submits as many of the remaining tasks as the cluster takes. busy tells
// that earlier tasks are still out, and no refusal is final while they are.
func (s *submitter) submit(ctx context.Context, busy bool) error {
	for s.doubt.IsZero() && len(s.arrays) < s.Tasks && ctx.Err() == nil {
		n := min(s.size, s.largest, s.Tasks-len(s.arrays))
		err := s.submitArray(ctx, span{len(s.arrays), len(s.arrays) + n - 1})
		switch {
		case err == nil:
			s.size, s.silent, s.obstacle, busy = 2*n, time.Time{}, "", true
		case n > 1 && tooLarge.MatchString(err.Error()):
			s.largest = (n + 1) / 2
		case noRoom.MatchString(err.Error()) && !noAnswer.MatchString(err.Error()):
			s.size, s.silent, s.obstacle = (n+1)/2, time.Time{}, noRoom.FindString(err.Error())
			if busy || n == 1 {
				return nil
			}
		case !busy && !noAnswer.MatchString(err.Error()):
			s.doubted = s.doubted || errors.Is(err, errNoNumber)
			return err
		default:
			if s.silent.IsZero() {
				s.silent = time.Now()
			}
			s.doubt, s.doubted, s.obstacle = time.Now(), true, gist(err)
			if !busy && time.Since(s.silent) >= outage {
				return err
			}
		}
	}
	return ctx.Err()
}

// gist returns the end of a command's complaint, where Slurm puts the cause.
func gist(err error) string {
	text := strings.TrimRight(err.Error(), ": ")
	if i := strings.LastIndex(text, ": "); i >= 0 {
		text = text[i+2:]
	}
	return text
}

func (b *Batch) submitArray(ctx context.Context, tasks span) error {
	path := filepath.Join(b.Dir, tasks.String()+".sh")
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		return err
	}

	// An sbatch that is cut short might leave a job behind after cancel has looked.
	patient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(graceTimeout, cancel) })()

	log := filepath.Join(strings.ReplaceAll(b.Dir, "%", "%%"), tasks.String()+".%A_%a.log")
	// The last of two options wins, so those that the batch relies on come last.
	out, err := command(patient, "sbatch", slices.Concat(b.Options, []string{
		"--parsable", "--job-name=" + b.Name, fmt.Sprintf("--array=0-%d", tasks.last-tasks.first), "--chdir=" + b.Dir,
		"--output=" + log, "--error=" + log, path, strconv.Itoa(tasks.first),
	}, b.Command)...)
	if err != nil {
		return err
	}
	match := jobID.FindStringSubmatch(out)
	if match == nil {
		return fmt.Errorf("%w: %q", errNoNumber, out)
	}
	b.add(array{job{match[2], match[1]}, tasks})
	b.addCluster(match[2])
	return nil
}

// logName matches the name of a task's log.
var logName = regexp.MustCompile(`^tasks-(\d+)-(\d+)\.(\d+)_\d+\.log$`)

// begun returns the arrays that have written a log. Slurm may have forgotten them.
func (b *Batch) begun() (arrays []array) {
	files, _ := os.ReadDir(b.Dir) // if it fails, the queue alone must tell
	for _, file := range files {
		if match := logName.FindStringSubmatch(file.Name()); match != nil {
			arrays = append(arrays, array{job{number: match[3]}, readSpan(match)})
		}
	}
	return arrays
}

func readSpan(match []string) (s span) {
	s.first, _ = strconv.Atoi(match[1]) // they are digits
	s.last, _ = strconv.Atoi(match[2])
	return s
}

// resolve takes over an array that a failed sbatch submitted after all. It is
// given the arrays in the queue, and those that had begun before that was read.
// One that turns up only after its tasks were submitted again is cancelled.
func (s *submitter) resolve(ctx context.Context, queued, begun []array) {
	adopt := func(a array) bool {
		next := a.first == len(s.arrays) && a.first <= a.last && a.last < s.Tasks
		if next {
			s.add(a)
			s.doubt, s.silent, s.obstacle = time.Time{}, time.Time{}, ""
		}
		return next
	}
	for _, a := range queued {
		if adopt(a) {
			s.addCluster(a.cluster)
		} else if a.first < len(s.arrays) && s.arrays[a.first].number != a.number {
			_, _ = command(ctx, "scancel", on(a.cluster, "--name="+s.Name, a.number)...) // if it fails, the next look tries again
		}
	}
	for _, a := range begun {
		adopt(a)
	}
	if time.Since(s.doubt) >= backlog {
		s.doubt = time.Time{}
	}
}
