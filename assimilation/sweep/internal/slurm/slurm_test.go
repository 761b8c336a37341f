package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// A trial is a batch on shell scripts that stand in for Slurm's commands, for the
// faults that a sound cluster does not show. Its clock is synctest's.
type trial struct {
	Batch
	t *testing.T
	// there tells whether a task's work is there. Nil means that it is.
	there func() bool

	collected []int
	failures  map[int]string
	waited    []string
	took      time.Duration
}

// prologue gives a script its count of calls, and sbatch its array's size and script.
const prologue = `#!/bin/sh
cd "${0%/*}"
read -r call <"$0.count"; call=$((call + 1)); echo $call >"$0.count"
for a; do case $a in --array=0-*) n=$((${a#*0-} + 1));; *.sh) script=$a;; --clusters=*) cluster=${a#*=};; esac; done
refuse() { echo "sbatch: error: $1" >&2; exit 1; }
take() { name=${script##*/tasks-}; echo "${name%.sh}" >>taken; }
`

const away = "Batch job submission failed: Unable to contact slurm controller (connect failure)"

func newTrial(t *testing.T, tasks int, sbatch, squeue string) *trial {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-ins are shell scripts")
	}
	r := &trial{Batch: Batch{Name: "test", Dir: t.TempDir(), Tasks: tasks}, t: t, failures: map[int]string{}}
	r.script("sbatch", sbatch)
	r.script("squeue", squeue)
	r.script("scancel", `echo "$@" >>cancelled`)
	t.Setenv("PATH", r.Dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("SLURM_CLUSTERS", "")
	t.Setenv("SBATCH_CLUSTERS", "")
	return r
}

func (r *trial) script(name, body string) {
	path := filepath.Join(r.Dir, name)
	if err := errors.Join(os.WriteFile(path, []byte(prologue+body+"\n"), 0o700), os.WriteFile(path+".count", []byte("0\n"), 0o600)); err != nil {
		r.t.Fatal(err)
	}
}

func (r *trial) Collect(task int) bool {
	if r.there != nil && !r.there() {
		return false
	}
	r.collected = append(r.collected, task)
	return true
}

func (r *trial) Fail(task int, reason string) { r.failures[task] = reason }

func (r *trial) Waiting(reasons []string) {
	if len(reasons) > 0 {
		r.waited = slices.Compact(append(r.waited, strings.Join(reasons, " + ")))
	}
}

// run runs the batch, and interrupts it after the limit.
func (r *trial) run(limit time.Duration) (err error) {
	synctest.Test(r.t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		defer cancel()
		start := time.Now()
		err = r.Run(ctx, r)
		r.took = time.Since(start)
	})
	return err
}

// succeed runs the batch, which must collect each task once.
func (r *trial) succeed() {
	r.t.Helper()
	err := r.run(24 * time.Hour)
	slices.Sort(r.collected)
	if n := len(r.collected); err != nil || len(r.failures) > 0 || n != r.Tasks || len(slices.Compact(r.collected)) != n {
		r.t.Errorf("collected %v, with the failures %v and the error %v", r.collected, r.failures, err)
	}
}

// wantFile compares a file that the scripts wrote, with commas between its lines.
func (r *trial) wantFile(name, want string) {
	r.t.Helper()
	text, _ := os.ReadFile(filepath.Join(r.Dir, name))
	if got := strings.ReplaceAll(strings.TrimSpace(string(text)), "\n", ", "); got != want {
		r.t.Errorf("%s holds %q, want %q", name, got, want)
	}
}

func (r *trial) wantWaited(want ...string) {
	r.t.Helper()
	if !slices.Equal(r.waited, want) {
		r.t.Errorf("it waited for %q, want %q", r.waited, want)
	}
}

func never() bool { return false }

func TestWaitsForRoomInALimitedQueue(t *testing.T) {
	// The queue holds three tasks, and empties whenever it is looked at.
	r := newTrial(t, 7, `[ -e full ] || [ $n -gt 3 ] && refuse QOSMaxSubmitJobPerUserLimit
		: >full; take; echo Welcome; echo $call`, `rm -f full`)
	r.succeed()
	r.wantFile("taken", "0-1, 2-3, 4-5, 6-6")
}

func TestWaitsForAQueueThatOthersHaveFilled(t *testing.T) {
	for _, limit := range []string{"AssocGrpSubmitJobsLimit", "QOSGrpSubmitJobsLimit", "AssocMaxSubmitJobLimit",
		"MaxSubmitJobsPerAccount", "MaxJobCount limit reached", "Resource temporarily unavailable"} {
		r := newTrial(t, 15, `[ $call -le 8 ] && refuse '`+limit+`'; take; echo $call`, ``)
		r.succeed()
		r.wantFile("taken", "0-0, 1-2, 3-6, 7-14")
		r.wantWaited(limit)
	}
}

func TestSubmitsOnceWhateverBecameOfAnUnansweredRequest(t *testing.T) {
	const timeout = `refuse "Batch job submission failed: Socket timed out on send/recv operation"`
	const shown = `echo "7|1|RUNNING|None|$PWD/tasks-0-1.sh 0 program"`
	for name, c := range map[string]struct{ first, squeue, id string }{
		"it never arrived":           {`refuse "` + away + `"`, ``, "8_1"},
		"it is in the queue":         {`take; ` + timeout, `[ $call -gt 30 ] || ` + shown, "7_1"},
		"it waited in the backlog":   {`take; ` + timeout, `[ $call -ne 10 ] || ` + shown, "7_1"},
		"the controller stays away":  {`take; ` + timeout, `[ $call -lt 30 ] && exit 1; [ $call -gt 30 ] || ` + shown, "7_1"},
		"it ran, and was forgotten ": {`take; : >tasks-0-1.7_0.log; ` + timeout, ``, "7_1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrial(t, 2, `[ $call = 1 ] && { `+c.first+`; }; take; echo 8`, c.squeue)
			r.succeed()
			if r.wantFile("taken", "0-1"); r.id(1) != c.id {
				t.Errorf("it followed %s, want %s", r.id(1), c.id)
			}
		})
	}
}

func TestCancelsADuplicateThatTurnsUpLate(t *testing.T) {
	r := newTrial(t, 1, `[ $call = 1 ] && refuse "`+away+`"; take; echo 8`,
		`[ -e taken ] && [ ! -e cancelled ] && for j in 8 9; do echo "$j|0|RUNNING|None|$PWD/tasks-0-0.sh"; done; :`)
	r.succeed()
	r.wantFile("cancelled", "--name=test 9, --name=test")
	r.wantWaited("Unable to contact slurm controller (connect failure)")
}

func TestAsksTheClusterThatHasTheJob(t *testing.T) {
	// Two clusters give their arrays one number, and east is done at once.
	const sbatch = `[ $n = 1 ] || refuse "Invalid job array specification"; [ $call = 2 ] && echo "7;east" || echo "7;west"`
	r := newTrial(t, 2, sbatch, `[ "$cluster" != west ] || printf 'CLUSTER: west\nARRAY_JOB_ID|ARRAY_TASK_ID\n7|0|PENDING|Priority|\n'`)
	r.there = func() bool { return len(r.collected) == 0 }
	if err := r.run(3 * time.Minute); !errors.Is(err, context.DeadlineExceeded) || fmt.Sprint(r.collected, r.failures) != "[0] map[]" {
		t.Errorf("collected %v, with the failures %v and the error %v", r.collected, r.failures, err)
	}
	r.wantFile("cancelled", "--clusters=east --name=test, --clusters=west --name=test")
}

func TestSearchesEveryClusterForAnUnansweredRequest(t *testing.T) {
	for _, option := range []string{"--clusters=east,west", "-Meast,west", "--cluster=all", ""} {
		r := newTrial(t, 1, `take; refuse "`+away+`"`,
			`case $call$cluster in ?west|?all) printf "CLUSTER: west\n7|0|RUNNING|None|/tasks-0-0.sh\n";; esac`)
		if r.Options = strings.Fields(option); option == "" {
			t.Setenv("SBATCH_CLUSTERS", "west")
		}
		r.succeed()
		if r.wantFile("taken", "0-0"); r.arrays[0].cluster != "west" {
			t.Errorf("with %q it followed %v", option, r.arrays[0].job)
		}
	}
}

func TestFailuresQuoteTheEndOfTheLog(t *testing.T) {
	r := newTrial(t, 3, `{ seq 5000; echo "DUE TO TIME LIMIT"; } >tasks-0-2.7_0.log; : >tasks-0-2.7_1.log; echo 7`, ``)
	r.there = never
	if err := r.run(time.Hour); err != nil {
		t.Fatal(err)
	}
	for task, want := range []string{"5000\nDUE TO TIME LIMIT", "7_1.log is empty", "no log"} {
		if got := r.failures[task]; !strings.Contains(got, want) || len(got) > 2*logTail {
			t.Errorf("task %d: got %q, want %q", task, got, want)
		}
	}
}

// running is an sbatch that runs one task, after a prolog that writes to its log.
const running = `{ echo "Job 7 starts on node 3"; SLURM_ARRAY_TASK_ID=0 sh "$script" 0 sh -c "$TASK"; } >tasks-0-0.7_0.log 2>&1; echo 7`

func TestATaskThatFailedIsNotWaitedFor(t *testing.T) {
	r := newTrial(t, 1, running, ``)
	t.Setenv("TASK", "echo sunk; exit 3")
	r.there = never
	if err := r.run(time.Second); err != nil || !strings.HasSuffix(r.failures[0], "sunk\nThe task exited with status 3.") {
		t.Errorf("got the failures %v and the error %v", r.failures, err)
	}
}

func TestOutlastsALateFileWhateverTheLogHolds(t *testing.T) {
	r := newTrial(t, 1, running, `[ $call -gt 1 ]`)
	t.Setenv("TASK", "true")
	var shows time.Time
	r.there = func() bool {
		if shows.IsZero() {
			shows = time.Now().Add(time.Minute)
		}
		return time.Now().After(shows)
	}
	if r.succeed(); r.took > time.Minute+3*time.Second {
		t.Errorf("a file that was a minute late took %v", r.took)
	}
}

func TestLooksLessAndLessOftenAndSaysWhyTasksWait(t *testing.T) {
	r := newTrial(t, 4, `echo 7`, `printf '7|0|RUNNING|Prolog|\n7|1|PENDING|None|\n7|2|PENDING|Priority|\n'
		[ $call -lt 3 ] || echo '7|3|PENDING|ReqNodeNotAvail, Reserved for maintenance|'`)
	_ = r.run(time.Hour)
	r.wantFile("squeue.count", "77") // 22 in the first 4.5 minutes, and then one a minute
	r.wantWaited("Priority", "Priority + ReqNodeNotAvail, Reserved for maintenance")
}

func TestARefusalLetsEarlierTasksFinish(t *testing.T) {
	r := newTrial(t, 2, `[ $n = 1 ] || refuse "Invalid job array specification"; [ $call = 2 ] || refuse "no budget"; echo 7`,
		`[ $call -gt 5 ] || echo '7|0|RUNNING|None|'`)
	if err := r.run(time.Hour); err == nil || !strings.Contains(err.Error(), "no budget") || len(r.collected) != 1 || r.took < 5*time.Second {
		t.Errorf("collected %v in %v, with the error %v", r.collected, r.took, err)
	}
}

func TestALastingRefusalEndsTheBatchAtOnce(t *testing.T) {
	for _, refusal := range []string{"invalid partition", "Invalid job array specification", "an invalid entry for --cluster",
		"QOSMaxWallDurationPerJobLimit: Job violates accounting/QOS policy (job submit limit, size and/or time limits)"} {
		r := newTrial(t, 2, `refuse "`+refusal+`"`, ``)
		r.script("scancel", "exit 1")
		if err := r.run(time.Second); err == nil || !strings.Contains(err.Error(), refusal) || errors.Is(err, ErrStillQueued) {
			t.Errorf("got %v, want %q", err, refusal)
		}
	}
}

func TestCancelsItsJobsWhenItGivesUp(t *testing.T) {
	for want, c := range map[string]struct {
		sbatch, squeue string
		after          time.Duration
	}{
		"no job number":       {`echo maybe`, ``, 0},
		"Unable to contact":   {`refuse "` + away + `"`, ``, outage},
		"controller has gone": {`echo 7`, `refuse "controller has gone"`, outage},
	} {
		r := newTrial(t, 2, c.sbatch, c.squeue)
		err := r.run(2 * outage)
		if err == nil || errors.Is(err, ErrStillQueued) || !strings.Contains(err.Error(), want) || r.took.Truncate(2*time.Minute) != c.after {
			t.Errorf("got %v after %v, want %q", err, r.took, want)
		}
		r.wantFile("cancelled", "--name=test")
	}
}

func TestMemoryOfATask(t *testing.T) {
	for want, settings := range map[float64][3]string{0: {"0", "", "4"}, 500 << 20: {"500", "", "4"}, 800 << 20: {"", "200", "4"}} {
		for i, name := range []string{"SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"} {
			t.Setenv(name, settings[i])
		}
		if got := Memory(); got != want {
			t.Errorf("%q gave %g", settings, got)
		}
	}
	if _, err := exec.LookPath("env"); err == nil {
		if out, _ := command(t.Context(), "env"); strings.Contains(out, "SLURM_MEM_PER") || !strings.Contains(out, "SLURM_CPUS_ON_NODE") {
			t.Error("tasks would inherit the memory of the job that submits them")
		}
	}
}
