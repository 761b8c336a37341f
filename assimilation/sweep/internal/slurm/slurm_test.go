package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// mock puts shell scripts in the place of Slurm's commands, for the faults that
// a sound cluster does not show. They run in the folder of the batch it returns.
func mock(t *testing.T, tasks int, sbatch, squeue string) *Batch {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the mock commands are shell scripts")
	}
	dir := t.TempDir()
	for name, body := range map[string]string{"sbatch": sbatch, "squeue": squeue, "scancel": `echo "$@" >cancelled`} {
		text := "#!/bin/sh\ncd \"$(dirname \"$0\")\"\n" + body + "\n"
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	return &Batch{Name: "test", Dir: dir, Tasks: tasks}
}

func shorten(t *testing.T, limit *time.Duration) {
	old := *limit
	*limit = 0
	t.Cleanup(func() { *limit = old })
}

func never(int) bool { return false }

func TestWaitsForRoomInALimitedQueue(t *testing.T) {
	// The queue holds three tasks, and empties whenever it is looked at.
	b := mock(t, 7, `
		for a; do case $a in --array=0-*) n=$((${a#*0-} + 1));; esac; first=$a; done
		if [ -e full ] || [ $n -gt 3 ]; then echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; fi
		: >full; echo "$first+$n" >>arrays; echo "Welcome"; echo "10$first;cluster"`, `rm -f full`)
	collected := 0
	err := b.Run(t.Context(), func(int) bool { collected++; return true }, func(_ int, reason string) { t.Error(reason) })
	arrays, _ := os.ReadFile(filepath.Join(b.Dir, "arrays"))
	if got := fmt.Sprint(strings.Fields(string(arrays)), b.ids[6]); err != nil || collected != 7 || got != "[0+2 2+2 4+2 6+1]106_0" {
		t.Errorf("collected %d from %s, with error %v", collected, got, err)
	}
}

func TestFailuresQuoteTheEndOfTheLog(t *testing.T) {
	shorten(t, &lateness)
	b := mock(t, 3, `{ seq 5000; echo "DUE TO TIME LIMIT"; } >7_0.log; : >7_1.log; echo 7`, ``)
	reasons := map[int]string{}
	if err := b.Run(t.Context(), never, func(task int, reason string) { reasons[task] = reason }); err != nil {
		t.Fatal(err)
	}
	for task, want := range []string{"5000\nDUE TO TIME LIMIT", "7_1.log is empty", "no log"} {
		if got := reasons[task]; !strings.Contains(got, want) || len(got) > 2*logTail {
			t.Errorf("task %d: got %q, want %q", task, got, want)
		}
	}
}

func TestOutlastsALateFileAndAFailedLook(t *testing.T) {
	b, looks := mock(t, 1, `echo 7`, `[ -e looked ] || { : >looked; exit 1; }`), 0
	late := func(int) bool { looks++; return looks == 3 }
	if err := b.Run(t.Context(), late, func(_ int, reason string) { t.Error(reason) }); err != nil || looks != 3 {
		t.Errorf("looked %d times, with error %v", looks, err)
	}
}

func TestCancelsItsJobsWhenItGivesUp(t *testing.T) {
	shorten(t, &outage)
	for want, scripts := range map[string][2]string{
		"invalid partition":   {`echo "invalid partition" >&2; exit 1`, ``},
		"no job number":       {`echo maybe`, ``},
		"controller has gone": {`echo 7`, `echo "controller has gone" >&2; exit 1`},
	} {
		b := mock(t, 2, scripts[0], scripts[1])
		err := b.Run(t.Context(), never, nil)
		cancelled, _ := os.ReadFile(filepath.Join(b.Dir, "cancelled"))
		if err == nil || errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), want) || string(cancelled) != "--name=test\n" {
			t.Errorf("got %v and scancel %q, want %q", err, cancelled, want)
		}
	}
}
