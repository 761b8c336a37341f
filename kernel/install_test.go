//go:build unix

package kernel_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// withPath returns a folder whose commands find only what is in its bin.
func withPath(t *testing.T) *folder {
	f := newFolder(t)
	f.env = append(f.env, "PATH="+f.path("bin"))
	return f
}

func (f *folder) kernelArgv(dataDir string) []string {
	var spec struct{ Argv []string }
	equal(f.t, json.Unmarshal([]byte(f.read(dataDir+"/kernels/seiche/kernel.json")), &spec), nil)
	return spec.Argv
}

func TestInstallAndUninstall(t *testing.T) {
	f := withPath(t)
	const site = "env/lib/python3.12/site-packages/"
	f.write(site+"papermill/translators.py", "")
	f.seiche(0, "install", "--prefix", "env")
	equal(t, strings.Join(f.kernelArgv("env/share/jupyter"), " "), self+" kernel -f {connection_file}")
	equal(t, f.has("env/share/jupyter/kernels/seiche/logo-64x64.png") && f.has(site+"seiche_papermill.py"), true)
	f.seiche(0, "uninstall", "--prefix", "env")
	equal(t, f.has("env/share/jupyter/kernels/seiche"), false)
	equal(t, len(must(os.ReadDir(f.path(site)))), 1)
}

func TestInstallGivesTheRemedyWithoutPapermill(t *testing.T) {
	_, stderr := withPath(t).seiche(0, "install")
	contains(t, stderr, "No papermill was found", "seiche install again", "-l python")
}

func TestInstallKeepsWhatGoRunWillDelete(t *testing.T) {
	f := withPath(t)
	const temporary = "go-build123/b001/exe/seiche"
	f.write(temporary, string(must(os.ReadFile(self))))
	f.finish(0, f.command(f.path(temporary), "install"))
	equal(t, os.Remove(f.path(temporary)), nil)
	stdout, _ := f.finish(0, f.command(f.kernelArgv(".JUPYTER_DATA_DIR")[0], "--version"))
	contains(t, stdout, "seiche version")
}

const mockLab = "#!/bin/sh\necho \"$@\"\ntest -f \"${JUPYTER_PATH%%:*}/kernels/seiche/kernel.json\"\n"

func TestLabNeverOverwrites(t *testing.T) {
	f := withPath(t)
	f.write("bin/jupyter-lab", mockLab)
	stdout, _ := f.seiche(0, "lab", "--", "--no-browser")
	contains(t, stdout, "--ServerApp.ip=127.0.0.1", f.path("seiche-notebooks"), "00-tour.ipynb", "--no-browser")
	f.write("seiche-notebooks/00-tour.ipynb", "mine")
	stdout, _ = f.seiche(0, "lab", "seiche-notebooks", "--", "--ip=::1")
	equal(t, f.read("seiche-notebooks/00-tour.ipynb"), "mine")
	equal(t, strings.Contains(stdout, "127.0.0.1"), false)
}

func TestLabWithoutJupyter(t *testing.T) {
	f := withPath(t)
	_, stderr := f.seiche(1, "lab")
	contains(t, stderr, "needs Python", "seiche run")

	f.write("mock-lab", mockLab)
	f.write("bin/python3", `#!/bin/sh
PATH=/usr/bin:/bin
case $2 in
venv) mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
pip) test -f online && cp mock-lab "$(dirname "$0")/jupyter-lab" ;;
esac
`)
	_, stderr = f.seiche(1, "lab")
	contains(t, stderr, "pip could not install JupyterLab")
	f.write("online", "")
	_, stderr = f.seiche(0, "lab")
	contains(t, stderr, "being installed", f.path(".SEICHE_CACHE"))
	_, stderr = f.seiche(0, "lab")
	contains(t, stderr, "Using the JupyterLab in")
}

// mockPip is a Python whose pip installs the widgets if the file online is there.
const mockPip = `#!/bin/sh
PATH=/usr/bin:/bin
test "$2" = pip || exit 0
test -f online || exit 1
prefix=$(dirname "$0")/..
test "$6" = --target && prefix=$7
mkdir -p "$prefix/` + widgetsFolder + `" && touch "$prefix/` + widgetsFolder + `/package.json"
`

const widgetsFolder = "share/jupyter/labextensions/@jupyter-widgets/jupyterlab-manager"

func TestLabAddsWidgetsToAnEarlierEnvironment(t *testing.T) {
	f := withPath(t)
	const venv = ".SEICHE_CACHE/jupyterlab-venv/"
	f.write(venv+"seiche-installed", "")
	f.write(venv+"bin/jupyter-lab", mockLab)
	f.write(venv+"bin/python", mockPip)
	_, stderr := f.seiche(0, "lab")
	contains(t, stderr, "There will be no sliders", "pip could not install jupyterlab_widgets")
	f.write("online", "")
	f.seiche(0, "lab")
	equal(t, f.has(venv+widgetsFolder), true)
	_, stderr = f.seiche(0, "lab")
	equal(t, strings.Contains(stderr, "sliders"), false)
}

func TestLabKeepsWidgetsOutOfTheUsersEnvironment(t *testing.T) {
	f := withPath(t)
	f.write("bin/jupyter-lab", "#!/bin/sh\necho $JUPYTER_PATH\n")
	f.write("bin/python3", mockPip)
	f.write("online", "")
	stdout, _ := f.seiche(0, "lab")
	contains(t, stdout, f.path(".SEICHE_CACHE/jupyterlab-widgets/share/jupyter"))
	equal(t, f.has(".SEICHE_CACHE/jupyterlab-widgets/"+widgetsFolder), true)
	equal(t, f.has("share"), false)

	f.write("theirs/"+widgetsFolder+"/package.json", "")
	f.write("bin/jupyter", "#!/bin/sh\necho '{\"data\": [\""+f.path("theirs/share/jupyter")+"\"]}'\n")
	stdout, _ = f.seiche(0, "lab")
	equal(t, strings.Contains(stdout, "jupyterlab-widgets"), false)
}

func TestCacheShowsAndClears(t *testing.T) {
	f := newFolder(t)
	stdout, _ := f.seiche(0, "cache")
	contains(t, stdout, "0 runs", f.path(".SEICHE_CACHE"), "The limit is 2000 MB")
	stdout, _ = f.seiche(0, "cache", "clear")
	contains(t, stdout, "Removed 0 runs")
}
