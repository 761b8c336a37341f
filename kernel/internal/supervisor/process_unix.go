//go:build unix

package supervisor

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives the worker a session, and so a process group, of its own. A
// terminal's Ctrl-C then reaches only the supervisor, and a signal to the group
// only the worker and its children.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
}

func killWithChildren(worker *os.Process) {
	_ = syscall.Kill(-worker.Pid, syscall.SIGKILL) // fails only if all are gone
}
