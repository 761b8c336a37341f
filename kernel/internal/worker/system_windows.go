package worker

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// interruptChildren does nothing: on Windows only commands started with the
// cell's context stop with the cell.
func interruptChildren() {}

func exitWithChildren() { os.Exit(0) }

func shellCommand(ctx context.Context, line string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + line + `"`}
	return cmd
}

// drain fails, as on Windows a read of an empty pipe would wait.
func drain(*os.File) error { return errors.ErrUnsupported }

// cpuTime is how long this process has computed, on all cores together.
func cpuTime() time.Duration {
	var created, exited, kernel, user syscall.Filetime
	self, _ := syscall.GetCurrentProcess() // neither call can fail for the process itself
	_ = syscall.GetProcessTimes(self, &created, &exited, &kernel, &user)
	ticks := int64(kernel.HighDateTime+user.HighDateTime)<<32 + int64(kernel.LowDateTime) + int64(user.LowDateTime)
	return time.Duration(100 * ticks)
}
