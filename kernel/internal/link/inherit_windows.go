package link

import (
	"os"
	"os/exec"
	"syscall"
)

func pass(cmd *exec.Cmd, files []*os.File) ([]uintptr, error) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	handles := make([]uintptr, len(files))
	for i, file := range files {
		handles[i] = file.Fd()
		handle := syscall.Handle(handles[i])
		if err := syscall.SetHandleInformation(handle, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT); err != nil {
			return nil, err
		}
		cmd.SysProcAttr.AdditionalInheritedHandles = append(cmd.SysProcAttr.AdditionalInheritedHandles, handle)
	}
	return handles, nil
}

func adopt(handle uintptr) *os.File {
	syscall.CloseOnExec(syscall.Handle(handle))
	return os.NewFile(handle, "supervisor")
}
