package sweep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/seiche-go/seiche/assimilation/sweep/internal/slurm"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
	"github.com/seiche-go/seiche/internal/memory"
	"github.com/seiche-go/seiche/internal/program"
)

const (
	programName  = "program"
	taskArgument = "seiche-sweep-task"
)

// A Slurm task is a copy of the program that started the sweep, called as
//
//	program seiche-sweep-task BATCH-FOLDER RUNS-FOLDER TASK
//
// Taking over here, before main, lets any program sweep on Slurm as it is.
func init() {
	if len(os.Args) != 5 || os.Args[1] != taskArgument {
		return
	}
	if err := runTask(os.Args[2], store.Store(os.Args[3]), os.Args[4]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func runTask(dir string, runs store.Store, task string) error {
	memory.Confine(slurm.Memory())
	encoded, err := os.ReadFile(settingsPath(dir, task))
	if err != nil {
		return err
	}
	j := &job{encoded: encoded, key: keyOf(encoded)}
	if _, done := j.lookUp(runs); done {
		return nil
	}
	o := j.run(context.Background())
	if o.passing {
		return errors.New(o.Failure)
	}
	return runs.Put(j.key, o)
}

func settingsPath(dir, task string) string { return filepath.Join(dir, task+".settings") }

// copyProgram copies the running program.
func copyProgram(path string) error {
	running, err := program.Open()
	if err != nil {
		return err
	}
	defer running.Close()
	copied, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o755)
	if err != nil {
		return err
	}
	_, err = io.Copy(copied, running)
	return errors.Join(err, copied.Close())
}
