//go:build unix

package link

import (
	"os"
	"os/exec"
	"syscall"
)

func pass(cmd *exec.Cmd, files []*os.File) ([]uintptr, error) {
	cmd.ExtraFiles = files
	descriptors := make([]uintptr, len(files))
	for i := range files {
		descriptors[i] = uintptr(3 + i)
	}
	return descriptors, nil
}

func adopt(fd uintptr) *os.File {
	syscall.CloseOnExec(int(fd))
	return os.NewFile(fd, "supervisor")
}
