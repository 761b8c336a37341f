//go:build unix

package kernel_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/seiche-go/seiche/kernel"
)

// patience bounds any wait. It is long, as it only matters when a test fails.
const patience = 3 * time.Minute

// TestMain lets the test binary stand in for seiche, which saves linking twice.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-test.") {
		kernel.Main()
	}
	os.Exit(m.Run())
}

var self = must(os.Executable())

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// folder is a scratch working folder, and a home for the commands run in it.
type folder struct {
	t   testing.TB
	dir string
	env []string
}

func newFolder(t testing.TB) *folder {
	dir := must(filepath.EvalSymlinks(t.TempDir()))
	f := &folder{t: t, dir: dir}
	for _, name := range []string{"SEICHE_CACHE", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"} {
		f.env = append(f.env, name+"="+f.path("."+name))
	}
	return f
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) write(name, content string) {
	f.t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(f.path(name)), 0o755), os.WriteFile(f.path(name), []byte(content), 0o755)); err != nil {
		f.t.Fatal(err)
	}
}

func (f *folder) read(name string) string {
	f.t.Helper()
	content, err := os.ReadFile(f.path(name))
	if err != nil {
		f.t.Fatal(err)
	}
	return string(content)
}

func (f *folder) has(name string) bool {
	_, err := os.Stat(f.path(name))
	return err == nil
}

func (f *folder) command(name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 3*patience)
	f.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = f.dir
	cmd.Env = append(cmd.Environ(), f.env...)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, 30*time.Second
	return cmd
}

// start leaves cmd running until the test ends.
func (f *folder) start(cmd *exec.Cmd) {
	f.t.Helper()
	if err := cmd.Start(); err != nil {
		f.t.Fatal(err)
	}
	f.t.Cleanup(func() {
		_ = cmd.Cancel()
		_ = cmd.Wait()
	})
}

// finish runs cmd, and fails unless it ends with the status.
func (f *folder) finish(status int, cmd *exec.Cmd) (stdout, stderr string) {
	f.t.Helper()
	var out, errs strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
		f.t.Fatalf("%v: %v, want status %d\n%s%s", cmd.Args[1:], err, status, &out, &errs)
	}
	return out.String(), errs.String()
}

func (f *folder) seiche(status int, args ...string) (stdout, stderr string) {
	f.t.Helper()
	return f.finish(status, f.command(self, args...))
}

func contains(t testing.TB, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%.3000s", want, text)
		}
	}
}

func equal[T comparable](t testing.TB, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
