package lab

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

const venvName = "jupyterlab-venv"

const withoutPython = "`seiche run NOTEBOOK` runs a notebook with no Python"

// findJupyterLab returns the jupyter-lab on PATH, or else that of a private
// virtual environment, which it creates the first time.
func findJupyterLab(log io.Writer) (string, error) {
	if path, err := exec.LookPath("jupyter-lab"); err == nil {
		return path, nil
	}
	venv, err := cachePath(venvName)
	if err != nil {
		return "", err
	}
	bin := filepath.Join(venv, "bin")
	if runtime.GOOS == "windows" {
		bin = filepath.Join(venv, "Scripts")
	}
	jupyter, finished := filepath.Join(bin, "jupyter-lab"), filepath.Join(venv, "seiche-installed")
	_, unfinished := os.Stat(finished)
	if _, noPython := exec.LookPath(filepath.Join(bin, "python")); unfinished == nil && noPython == nil {
		fmt.Fprintf(log, "Using the JupyterLab in %s\n", venv)
		return jupyter, nil
	}
	python, err := findPython()
	if err != nil {
		return "", err
	}
	fmt.Fprintf(log, "JupyterLab is not on PATH, so it is being installed, once, in the private environment %s\n", venv)
	if err := runLogged(log, python, "-m", "venv", "--clear", venv); err != nil {
		return "", fmt.Errorf("%s could not create a virtual environment (%w); on Debian and Ubuntu, install python3-venv. %s", python, err, withoutPython)
	}
	if err := pipInstall(log, filepath.Join(bin, "python"), "jupyterlab>=4", widgetsRequirement); err != nil {
		return "", fmt.Errorf("pip could not install JupyterLab (%w); check the network and try again. %s", err, withoutPython)
	}
	return jupyter, os.WriteFile(finished, nil, 0o644)
}

func pipInstall(log io.Writer, python string, args ...string) error {
	return runLogged(log, python, append([]string{"-m", "pip", "install", "--quiet", "--disable-pip-version-check"}, args...)...)
}

func cachePath(name string) (string, error) {
	if cache := os.Getenv("SEICHE_CACHE"); cache != "" {
		return filepath.Abs(filepath.Join(cache, name))
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no folder to install JupyterLab in (%w); set SEICHE_CACHE", err)
	}
	return filepath.Join(cache, "seiche", name), nil
}

// findPython tries each candidate, as Windows and macOS have stubs that are not Python.
func findPython() (string, error) {
	for _, name := range []string{"python3", "python", "py"} {
		if exec.Command(name, "-c", "import sys; sys.exit(sys.version_info < (3, 9))").Run() == nil {
			return name, nil
		}
	}
	return "", errors.New("JupyterLab needs Python 3.9 or later, and none is on PATH. " +
		"Install it from your package manager or https://www.python.org/downloads/, and try again. " + withoutPython)
}

func runLogged(log io.Writer, name string, args ...string) error {
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Stderr = log, log
	return cmd.Run()
}
