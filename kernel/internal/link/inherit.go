package link

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
)

const variable = "SEICHE_WORKER"

// Ends are the worker's ends of the link.
type Ends struct {
	Requests, Events *os.File
	// Marker is written to Stdout and Stderr before each event.
	Marker []byte
	// Stdout and Stderr are the pipes of standard output and error, opened a
	// second time, since a cell may close or replace os.Stdout.
	Stdout, Stderr *os.File
}

// NewMarker returns bytes that no output holds. The first of them is not in
// any UTF-8 text, nor again in the marker.
func NewMarker() []byte { return []byte("\xff" + rand.Text()) }

// Bequeath arranges for the process of cmd to inherit the ends.
func (e Ends) Bequeath(cmd *exec.Cmd) error {
	fd, err := pass(cmd, []*os.File{e.Requests, e.Events, e.Stdout, e.Stderr})
	if err != nil {
		return err
	}
	cmd.Stdout, cmd.Stderr = e.Stdout, e.Stderr
	cmd.Env = append(cmd.Environ(), fmt.Sprintf("%s=%d %d %d %d %x", variable, fd[0], fd[1], fd[2], fd[3], e.Marker))
	return nil
}

// Inherit returns the ends that this process was started with, and keeps them
// from its own children.
func Inherit() (Ends, error) {
	var e Ends
	var fd [4]uintptr
	if _, err := fmt.Sscanf(os.Getenv(variable), "%d %d %d %d %x", &fd[0], &fd[1], &fd[2], &fd[3], &e.Marker); err != nil {
		return Ends{}, errors.New("a worker is started by `seiche kernel` or `seiche run`, not by hand")
	}
	e.Requests, e.Events, e.Stdout, e.Stderr = adopt(fd[0]), adopt(fd[1]), adopt(fd[2]), adopt(fd[3])
	return e, os.Unsetenv(variable)
}
