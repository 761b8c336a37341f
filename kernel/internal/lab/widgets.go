package lab

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// widgetsRequirement is the part of ipywidgets 8 that runs in the browser. The
// rest is for a Python kernel.
const widgetsRequirement = "jupyterlab_widgets>=3,<4"

// holdsWidgets reports whether one of Jupyter's data folders has the extension.
func holdsWidgets(dataDir string) bool {
	_, err := os.Stat(filepath.Join(dataDir, "labextensions", "@jupyter-widgets", "jupyterlab-manager", "package.json"))
	return err == nil
}

func dataDirOf(prefix string) string { return filepath.Join(prefix, "share", "jupyter") }

// provideWidgets sees to it that JupyterLab can draw sliders, and returns any
// data folders that it must be given for that. An environment of the user's own
// is not changed.
func provideWidgets(jupyter string, log io.Writer) ([]string, error) {
	bin := filepath.Dir(jupyter)
	if prefix := filepath.Dir(bin); holdsWidgets(dataDirOf(prefix)) {
		return nil, nil
	} else if venv, _ := cachePath(venvName); prefix == venv {
		fmt.Fprintf(log, "Installing the extension that draws sliders, once, in %s\n", venv)
		return nil, pipWidgets(log, filepath.Join(bin, "python"))
	}
	if slices.ContainsFunc(dataDirs(bin), holdsWidgets) {
		return nil, nil
	}
	own, err := cachePath("jupyterlab-widgets")
	if err == nil && !holdsWidgets(dataDirOf(own)) {
		fmt.Fprintf(log, "Your JupyterLab lacks the extension that draws sliders, so it is being installed, once, in %s\n", own)
		err = installApart(own, log)
	}
	if err != nil {
		return nil, err
	}
	return []string{dataDirOf(own)}, nil
}

// dataDirs asks the Jupyter in bin where it looks for extensions.
func dataDirs(bin string) []string {
	var paths struct{ Data []string }
	answer, _ := exec.Command(filepath.Join(bin, "jupyter"), "--paths", "--json").Output()
	_ = json.Unmarshal(answer, &paths) // with no answer, the extension counts as missing
	return paths.Data
}

// installApart installs the extension in a folder of its own, whole or not at all.
func installApart(dir string, log io.Writer) error {
	python, err := findPython()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(filepath.Dir(dir), "installing-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := pipWidgets(log, python, "--target", partial); err != nil || holdsWidgets(dataDirOf(dir)) {
		return err
	}
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	return os.Rename(partial, dir)
}

// pipWidgets gives up soon, as it is tried at each start while there is no network.
func pipWidgets(log io.Writer, python string, flags ...string) error {
	if err := pipInstall(log, python, append(flags, "--retries=0", "--timeout=10", widgetsRequirement)...); err != nil {
		return fmt.Errorf("pip could not install %s (%w)", widgetsRequirement, err)
	}
	return nil
}
