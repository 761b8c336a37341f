// Package safefile writes files whole or not at all.
package safefile

import (
	"os"
	"path/filepath"

	"github.com/moby/sys/atomicwriter"
)

// Write creates path's folder and puts contents at path. It writes through a
// symbolic link, and a file that it replaces keeps its permissions.
func Write(path string, contents []byte) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	mode := os.FileMode(0o644)
	if info, err := os.Stat(target); err == nil {
		mode = info.Mode().Perm()
	}
	if err := os.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	return atomicwriter.WriteFile(target, contents, mode)
}
