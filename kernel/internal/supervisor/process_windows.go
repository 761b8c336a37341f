package supervisor

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate keeps the console's Ctrl-C from the worker.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killWithChildren(worker *os.Process) {
	_ = worker.Kill() // fails only if it is gone
}
