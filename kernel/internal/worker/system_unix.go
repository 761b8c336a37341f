//go:build unix

package worker

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// signalGroup reaches the worker and all that it started. The supervisor made
// it a group's leader; were it not, no group would have its id.
func signalGroup(sig syscall.Signal) { _ = syscall.Kill(-os.Getpid(), sig) }

func interruptChildren() { signalGroup(syscall.SIGINT) }

func exitWithChildren() {
	signalGroup(syscall.SIGKILL)
	os.Exit(0)
}

func shellCommand(ctx context.Context, line string) *exec.Cmd {
	shell, err := exec.LookPath("bash")
	if err != nil {
		shell = "/bin/sh"
	}
	cmd := exec.CommandContext(ctx, shell, "-c", line)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	return cmd
}

// drain empties a pipe. It waits neither for data nor for another reader.
func drain(pipe *os.File) error {
	conn, err := pipe.SyscallConn()
	if err != nil {
		return err
	}
	return conn.Control(func(fd uintptr) {
		for buffer := make([]byte, 64<<10); ; {
			n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			if n > 0 {
				n, err = unix.Read(int(fd), buffer)
			}
			if n <= 0 && !errors.Is(err, unix.EINTR) {
				return
			}
		}
	})
}

// cpuTime is how long this process has computed, on all cores together.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it cannot fail with these arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
