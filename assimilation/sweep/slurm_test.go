package sweep

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/twin"
)

// testCluster returns settings for the cluster of .ci/setup-slurm. The tests
// never submit to one that merely happens to be there.
func testCluster(t *testing.T) *Slurm {
	if os.Getenv("SEICHE_TEST_SLURM") == "" {
		const why = "it needs the one-node Slurm that `source .ci/setup-slurm` starts"
		if os.Getenv("CI") != "" {
			t.Fatal(why)
		}
		t.Skip(why)
	}
	return &Slurm{Dir: filepath.Join(t.TempDir(), `it's 100%j $(shared)`), Partition: "test", Time: 10 * time.Minute, Memory: "500M", Cores: 1}
}

// queued returns the jobs that run in dir, in squeue's format.
func queued(dir, format string) (jobs []string) {
	for line := range strings.Lines(string(must(exec.Command("squeue", "--noheader", "--array", "--format="+format+"|%Z").Output()))) {
		if job, place, _ := strings.Cut(line, "|"); strings.HasPrefix(place, dir) {
			jobs = append(jobs, job)
		}
	}
	return jobs
}

func TestSlurmEqualsLocalAndResubmitsOnlyWhatIsMissing(t *testing.T) {
	cluster := testCluster(t)
	s := altered(newSweep(t), troubled)
	local := must(s.Run(t.Context()))
	must(ClearCache())

	// The six tasks need more than one array. One of them lacks the memory.
	s.Slurm = cluster
	cluster.Memory = "200M"
	starved := altered(s, func(p Point, e *twin.Experiment) {
		if troubled(p, e); p.String() == "b=1 seed=3" {
			e.End, e.Every, e.Operator = 5e5, 1, assimilation.All(60)
		}
	})
	var fractions []float64
	first := must(starved.Run(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) {
		if strings.HasPrefix(p.Label, "sweep") {
			fractions = append(fractions, p.Fraction)
		}
	})))
	wantSame(t, first.Head(5), local.Head(5))
	logs := must(filepath.Glob(filepath.Join(cluster.Dir, "seiche-*", "*")))
	failure := first.Rows[5].Failure
	if len(logs) != 6 || !strings.Contains(failure, "the limit is 0.189 GB") || !strings.Contains(failure, filepath.Dir(logs[0])) {
		t.Errorf("the failure is %q, and the files left are %q", failure, logs)
	}
	if len(fractions) < 7 || fractions[3] != 0.5 {
		t.Errorf("the progress was %v", fractions)
	}

	// The shared folder alone remembers the other five.
	must(ClearCache())
	second := must(s.Run(t.Context()))
	if wantSame(t, second, local); cached(second) != 5 || must(CacheUsage()).Runs != 6 || len(must(os.ReadDir(cluster.Dir))) != 2 {
		t.Errorf("the second sweep gave %v, and left %v", second, must(os.ReadDir(cluster.Dir)))
	}
}

func TestSlurmTakesItsOptionsAndCancelsOnInterrupt(t *testing.T) {
	cluster := testCluster(t)
	s := newSweep(t)
	s.Slurm, cluster.Options = cluster, []string{"--hold"}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	stopped := make(chan error)
	var held atomic.Bool
	go func() {
		_, err := s.Run(assimilation.WithProgress(ctx, func(p assimilation.Progress) {
			if p.Label == "waiting for Slurm (JobHeldUser)" {
				held.Store(!p.Finished)
			}
		}))
		stopped <- err
	}()
	var jobs []string
	for ; (len(jobs) < 6 || !held.Load()) && ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		jobs = queued(cluster.Dir, "%P %l %m")
	}
	cancel()
	if err := <-stopped; !errors.Is(err, context.Canceled) || held.Load() || len(jobs) != 6 || jobs[0] != "test 10:00 500M" {
		t.Errorf("queued %q, and stopped with %v", jobs, err)
	}
	if left := queued(cluster.Dir, "%i %T"); len(left) > 0 {
		t.Errorf("these jobs were left: %q", left)
	}

	cluster.Partition = "absent"
	_, err := s.Run(t.Context())
	wantError(t, err, "invalid partition")
}

func TestSlurmKeepsTheProgramOfJobsThatItCannotCancel(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-ins are shell scripts")
	}
	commands := t.TempDir()
	for name, body := range map[string]string{"sbatch": "echo '7;west'", "squeue": "echo '7|0|PENDING|Priority|'", "scancel": "exit 1"} {
		check(os.WriteFile(filepath.Join(commands, name), []byte("#!/bin/sh\n"+body+"\n"), 0o700))
	}
	t.Setenv("PATH", commands)
	s := newSweep(t)
	s.Slurm = &Slurm{Dir: t.TempDir()}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	_, err := s.Run(assimilation.WithProgress(ctx, func(p assimilation.Progress) {
		if p.Label == "waiting for Slurm (Priority)" {
			stop()
		}
	}))
	wantError(t, err, "run scancel --clusters=west --name=seiche-")
	if kept := must(filepath.Glob(filepath.Join(s.Slurm.Dir, "*", programName))); len(kept) != 1 {
		t.Errorf("the programs left are %q", kept)
	}
}
