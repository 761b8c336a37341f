// Package lab opens JupyterLab on the notebooks, with the kernel ready.
package lab

import (
	_ "embed" // for serverConfig
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/term"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/kernel/internal/about"
	"github.com/seiche-go/seiche/kernel/internal/kernelspec"
)

const tour = "00-tour.ipynb"

//go:embed jupyter_server_config.py
var serverConfig []byte

// settings makes a link to the manual open the page, not its source.
const settings = `{"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}}}`

// Open runs JupyterLab on dir until it ends, passing it flags. The kernel and
// our settings are for that run alone. What Open does is told to log.
func Open(dir string, notebooks, manual fs.FS, flags []string, log io.Writer) error {
	jupyter, err := findJupyterLab(log)
	if err != nil {
		return err
	}
	if dir == "" {
		dir = defaultDir()
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := furnish(dir, notebooks, log); err != nil {
		return err
	}
	if holdsTour(dir) {
		if err := shelveManual(filepath.Join(dir, manualDir), manual); err != nil {
			fmt.Fprintf(log, "The manual was not copied, so links to it may not work: %v\n", err)
		}
	}
	extensions, err := provideWidgets(jupyter, log)
	if err != nil {
		fmt.Fprintf(log, "There will be no sliders, only their first figure: %v\n", err)
	}
	dataDir, err := os.MkdirTemp("", "seiche-lab-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dataDir)
	if err := kernelspec.Install(dataDir); err != nil {
		return err
	}
	if err := safefile.Write(filepath.Join(dataDir, "jupyter_server_config.py"), serverConfig); err != nil {
		return err
	}
	if err := safefile.Write(filepath.Join(dataDir, "labconfig", "default_setting_overrides.json"), []byte(settings)); err != nil {
		return err
	}
	cmd := exec.Command(jupyter, arguments(dir, flags)...)
	cmd.Env = append(cmd.Environ(), searchFirst("JUPYTER_PATH", append([]string{dataDir}, extensions...)...), searchFirst("JUPYTER_CONFIG_PATH", dataDir))
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := runToEnd(cmd); err != nil {
		return fmt.Errorf("%s: %w", jupyter, err)
	}
	return nil
}

// searchFirst returns the setting that puts dirs at the head of a search path.
func searchFirst(variable string, dirs ...string) string {
	return variable + "=" + strings.Join(append(dirs, filepath.SplitList(os.Getenv(variable))...), string(os.PathListSeparator))
}

// defaultDir is the notebooks folder of a clone, this folder if the notebooks
// are here, or else a new one.
func defaultDir() string {
	for _, dir := range []string{"notebooks", "."} {
		if holdsTour(dir) {
			return dir
		}
	}
	return "seiche-notebooks"
}

func holdsTour(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, tour))
	return err == nil
}

// furnish copies the notebooks into dir if it is new or empty.
func furnish(dir string, notebooks fs.FS, log io.Writer) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		if !holdsTour(dir) {
			fmt.Fprintf(log, "%s is not empty, so the notebooks were not copied there. To get them, name a new folder.\n", dir)
		}
		return nil
	}
	if err := os.CopyFS(dir, notebooks); err != nil { // it never overwrites
		return err
	}
	fmt.Fprintf(log, "Copied the notebooks to %s\n", dir)
	return nil
}

// arguments returns our settings and the user's flags. Jupyter refuses a
// setting that is given twice, so ours give way.
func arguments(dir string, flags []string) []string {
	var args []string
	setDefault := func(value string, names ...string) {
		if !slices.ContainsFunc(flags, func(flag string) bool {
			name, _, _ := strings.Cut(strings.TrimLeft(flag, "-"), "=")
			return slices.Contains(names, name)
		}) {
			args = append(args, "--"+names[0]+"="+value)
		}
	}
	setDefault("127.0.0.1", "ServerApp.ip", "ip")
	setDefault(dir, "ServerApp.root_dir", "notebook-dir")
	setDefault(about.Name, "MappingKernelManager.default_kernel_name")
	if holdsTour(dir) {
		setDefault("/lab/tree/"+tour, "LabApp.default_url")
	}
	if os.Geteuid() == 0 { // as in a container, where there is no other user
		setDefault("True", "ServerApp.allow_root", "allow-root")
	}
	return append(args, flags...)
}

// runToEnd outlives cmd, so that there is someone to clean up after it.
func runToEnd(cmd *exec.Cmd) error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for stopping := false; ; {
		select {
		case err := <-ended:
			if stopping {
				return nil
			}
			return err
		case sig := <-signals:
			if sig == os.Interrupt && term.IsTerminal(int(os.Stdin.Fd())) {
				continue // Jupyter got this Ctrl-C too, and asks whether to stop
			}
			stopping = true
			if err := cmd.Process.Signal(syscall.SIGTERM); err != nil && !errors.Is(err, os.ErrProcessDone) {
				_ = cmd.Process.Kill() // Windows has nothing gentler
			}
		}
	}
}
