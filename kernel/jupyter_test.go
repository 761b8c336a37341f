//go:build unix

package kernel_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

var screenshots = flag.String("screenshots", "", "save the screenshots of JupyterLab in this folder")

// withJupyter returns a folder in which the kernel is installed for Jupyter's
// own tools, which .ci/setup-jupyter provides.
func withJupyter(t testing.TB, commands ...string) *folder {
	missing := t.Skipf
	if os.Getenv("CI") != "" {
		missing = t.Fatalf
	}
	for _, command := range append(commands, "jupyter-kernelspec", "papermill", "jupytext", "playwright") {
		if _, err := exec.LookPath(command); err != nil {
			missing("%s is not on PATH; see .ci/setup-jupyter", command)
		}
	}
	f := newFolder(t)
	f.write("env/lib/python3/site-packages/papermill/translators.py", "")
	f.seiche(0, "install", "--prefix", "env")
	equal(t, os.RemoveAll(f.path("env/lib/python3/site-packages/papermill")), nil)
	f.env = append(f.env, "JUPYTER_PATH="+f.path("env/share/jupyter"), "PYTHONPATH="+f.path("env/lib/python3/site-packages"))
	return f
}

func (f *folder) tool(name string, args ...string) (stdout string) {
	f.t.Helper()
	stdout, _ = f.finish(0, f.command(name, args...))
	return stdout
}

func script(name string) string { return must(filepath.Abs(filepath.Join("testdata", name))) }

func TestJupyterKernelTest(t *testing.T) {
	f := withJupyter(t)
	_, stderr := f.finish(0, f.command("python", script("conformance.py")))
	if strings.Contains(stderr, "skipped") {
		t.Errorf("a sample is missing:\n%s", stderr)
	}
}

func TestJupyterTools(t *testing.T) {
	f := withJupyter(t, "jupyter-nbconvert", "jupyter-console")
	f.write("all.go", study+"\n// %% Last {\"tags\": [\"raises-exception\"]}\n// %time display.Show(display.JSON{Value: []int{1}}, display.SVG(`<svg/>`))\n// !exit 1\n")
	f.seiche(0, "run", "all.go", "-p", "size=1", "-o", "all.ipynb")
	f.tool("python", script("formats.py"), "all.go", "all.ipynb")

	f.write("study.go", study)
	f.seiche(0, "run", "study.go", "-o", "study.ipynb")
	f.tool("papermill", "study.ipynb", "a.ipynb", "-p", "name", `é "𝛑"`, "-p", "size", "3", "-p", "fast", "True", "-y", "steps: [2, 3]")
	contains(t, f.read("a.ipynb"), `\"é \\\"𝛑\\\"\" 0.75 1 true [2 3] 1s`)

	f.write("list.go", "// %% tags=[\"parameters\"]\nvar a, b []string\n// %%\nos.WriteFile(\"got\", fmt.Appendf(nil, \"%q %q\", a, b), 0o666)")
	f.seiche(0, "run", "list.go", "-o", "list.ipynb")
	f.tool("papermill", "list.ipynb", "b.ipynb", "-p", "a", `['a,b', 'é']`, "-y", `b: ['a,b', 'é', '"\']`)
	equal(t, f.read("got"), `["a,b" "é"] ["a,b" "é" "\"\\"]`)

	contains(t, f.tool("jupyter-nbconvert", "--execute", "--to", "html", "--stdout", "a.ipynb"), "0.75 1 true", "data:image/png", "highlight hl-go")

	f.tool("python", script("console.py"))
}

func TestInstallFindsPapermillThroughItsInterpreter(t *testing.T) {
	f := withJupyter(t)
	f.tool("python", "-m", "venv", "--without-pip", "venv")
	site := must(filepath.Glob(f.path("venv/lib/*/site-packages")))[0]
	f.write("elsewhere/papermill/__init__.py", "")
	f.write("script/papermill", "#!"+f.path("venv/bin/python")+" -s\n")
	f.write("shim/papermill", "#!/bin/sh\n")
	translator := filepath.Join(must(filepath.Rel(f.dir, site)), "seiche_papermill.py")
	for _, path := range []string{f.path("script"), f.path("shim") + ":" + f.path("venv/bin"), f.path("venv/bin")} {
		f.env = append(f.env, "PATH="+path, "PYTHONPATH="+f.path("elsewhere"))
		f.seiche(0, "install")
		equal(t, f.has(translator), true)
		f.seiche(0, "uninstall")
		equal(t, f.has(translator), false)
	}
}

// startLab runs seiche lab on the folder's subfolder work until the test ends.
func (f *folder) startLab() (url, token string) {
	t := f.t
	f.env = append(f.env, "PYTHONDONTWRITEBYTECODE=1", "JUPYTER_PATH=") // seiche lab must bring its own kernelspec
	f.write(".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings", `{"fetchNews": "false"}`)
	lab := f.command(self, "lab", "work", "--", "--no-browser", "--port=0", "--expose-app-in-browser", "--LabApp.extension_manager=readonly")
	lab.Stderr = must(os.Create(f.path("lab.log")))
	f.start(lab)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(f.read("lab.log"))
		}
	})
	var server struct{ URL, Token string }
	eventually(t, "JupyterLab listens", func() bool {
		files, _ := filepath.Glob(f.path(".JUPYTER_RUNTIME_DIR/jpserver-*.json"))
		return files != nil && json.Unmarshal(must(os.ReadFile(files[0])), &server) == nil
	})
	if !strings.HasPrefix(server.URL, "http://127.0.0.1:") || server.Token == "" {
		t.Fatalf("the server is %+v, want it on loopback with a token", server)
	}
	return server.URL, "?token=" + server.Token
}

func (f *folder) screenshots() string { return must(filepath.Abs(cmp.Or(*screenshots, f.dir))) }

func TestJupyterLab(t *testing.T) {
	f := withJupyter(t, "jupyter-lab", "chromium")
	url, token := f.startLab()
	f.tool("python", script("lab.py"), url+token, f.screenshots())
}

func TestJupyterLabEveryday(t *testing.T) {
	f := withJupyter(t, "jupyter-lab", "chromium")
	f.write("everyday.go", string(must(os.ReadFile(script("everyday.txt")))))
	f.seiche(0, "run", "everyday.go", "-o", "work/everyday.ipynb")
	url, token := f.startLab()
	f.tool("python", script("everyday.py"), url+"lab/tree/everyday.ipynb"+token, f.path("work"), f.screenshots())
}

// BenchmarkBesideIPykernel reports the medians of b.N rounds, in which each kernel
// in turn is started and runs 50 trivial cells.
func BenchmarkBesideIPykernel(b *testing.B) {
	var medians map[string]float64
	equal(b, json.Unmarshal([]byte(withJupyter(b).tool("python", script("latency.py"), strconv.Itoa(b.N))), &medians), nil)
	for unit, value := range medians {
		b.ReportMetric(value, unit)
	}
	b.ReportMetric(0, "ns/op")
}
