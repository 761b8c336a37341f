// Package kernelspec registers the kernel with Jupyter.
package kernelspec

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/kernel/internal/about"
)

// DataDir returns the folder in which Jupyter looks for kernels: that of the
// environment at prefix, or the user's if prefix is empty.
func DataDir(prefix string) (string, error) {
	if prefix != "" {
		return filepath.Abs(filepath.Join(prefix, "share", "jupyter"))
	}
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return filepath.Abs(dir)
	}
	home, err := os.UserHomeDir()
	switch appData, xdg := os.Getenv("APPDATA"), os.Getenv("XDG_DATA_HOME"); {
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Jupyter"), err
	case runtime.GOOS == "windows" && appData != "":
		return filepath.Join(appData, "jupyter"), nil
	case runtime.GOOS == "windows":
		return filepath.Join(home, ".jupyter", "data"), err
	case xdg != "":
		return filepath.Join(xdg, "jupyter"), nil
	}
	return filepath.Join(home, ".local", "share", "jupyter"), err
}

// Dir returns the kernelspec's folder within a data folder.
func Dir(dataDir string) string { return filepath.Join(dataDir, "kernels", about.Name) }

// Install writes a kernelspec that starts this executable. One that `go run`
// built will be deleted, so the kernelspec gets a copy of it.
func Install(dataDir string) error {
	executable, err := os.Executable()
	if err != nil {
		return err
	}
	dir := Dir(dataDir)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if builtByGoRun(executable) {
		kept := filepath.Join(dir, filepath.Base(executable))
		if err := copyExecutable(kept, executable); err != nil {
			return err
		}
		executable = kept
	}
	spec, err := json.MarshalIndent(map[string]any{
		"argv":           []string{executable, "kernel", "-f", "{connection_file}"},
		"display_name":   about.DisplayName,
		"language":       about.Language,
		"interrupt_mode": "message",
		"metadata":       map[string]any{"debugger": false},
	}, "", "  ")
	if err != nil {
		return err
	}
	files := logos()
	files["kernel.json"] = append(spec, '\n')
	return writeAll(dir, files)
}

func writeAll(dir string, files map[string][]byte) error {
	for name, content := range files {
		if err := safefile.Write(filepath.Join(dir, name), content); err != nil {
			return err
		}
	}
	return nil
}

// Uninstall removes the kernelspec, and reports whether there was one.
func Uninstall(dataDir string) (bool, error) {
	if _, err := os.Lstat(Dir(dataDir)); errors.Is(err, os.ErrNotExist) {
		return false, nil
	}
	return true, os.RemoveAll(Dir(dataDir))
}

// goRunPath matches go's temporary folder, and an entry of its build cache.
var goRunPath = regexp.MustCompile(`/(go-build\d+/b\d+/exe|[0-9a-f]{64}-d)/[^/]+$`)

func builtByGoRun(executable string) bool { return goRunPath.MatchString(filepath.ToSlash(executable)) }

func copyExecutable(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	partial, err := os.CreateTemp(filepath.Dir(to), ".partial-")
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	_, err = io.Copy(partial, source)
	if err = errors.Join(err, partial.Chmod(0o755), partial.Close()); err != nil {
		return err
	}
	return os.Rename(partial.Name(), to)
}
