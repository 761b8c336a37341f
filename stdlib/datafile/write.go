package datafile

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/moby/sys/atomicwriter"
)

// writeFile creates path's folder and puts contents at path, whole or not at
// all. It writes through a symbolic link, and a file that it replaces keeps
// its permissions.
func writeFile(path string, contents []byte) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	mode := os.FileMode(0o644)
	if info, err := os.Stat(target); err == nil {
		mode = info.Mode().Perm()
	}
	if err = os.MkdirAll(filepath.Dir(target), 0o755); err == nil {
		err = atomicwriter.WriteFile(target, contents, mode)
	}
	return writeError(path, err)
}

// writeEncoded writes what encode returns, unless that fails.
func writeEncoded(path string, encode func() ([]byte, error)) error {
	contents, err := encode()
	if err != nil {
		return writeError(path, err)
	}
	return writeFile(path, contents)
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
