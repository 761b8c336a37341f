//go:build unix

package kernel_test

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

// shipped lists the notebooks, each with the fewest figures that it must hold.
var shipped = map[string]int{
	"00-tour": 3, "01-dense-observations": 3, "02-window-length": 3, "03-flow-dependence": 4, "04-correlation-decay": 2,
	"05-hybrid-grid": 6, "06-tsunami": 5, "07-accuracy-limit": 4, "08-your-own-model": 3, "09-real-gauges": 3,
	"10-fair-contest": 3, "11-imperfect-models": 5, "12-your-own-equations": 6,
}

// cannotShow is in the text that stands for a figure with bad input.
const cannotShow = "cannot show"

func notebookPath(name string) string {
	return must(filepath.Abs(filepath.Join("..", "notebooks", name+".ipynb")))
}

func TestCommittedNotebooksAreAsExecuted(t *testing.T) {
	equal(t, len(must(filepath.Glob(notebookPath("*")))), len(shipped))
	for name, want := range shipped {
		nb, figures := must(notebook.Read(notebookPath(name))), 0
		for _, cell := range nb.Cells {
			for _, output := range cell.Outputs {
				if data, _ := output["data"].(notebook.Object); data["image/png"] != nil || data["image/gif"] != nil {
					figures++
				}
				if output["output_type"] == "error" || strings.Contains(fmt.Sprint(output), cannotShow) {
					t.Errorf("%s: cell %d failed: %.300v", name, cell.Count, output)
				}
			}
		}
		if nb.CodeChanged() {
			t.Errorf("%s: its code changed after it was executed", name)
		}
		if size := must(os.Stat(notebookPath(name))).Size(); figures < want || size > 2e6 {
			t.Errorf("%s has %d figures in %d bytes, want %d in 2 MB", name, figures, size, want)
		}
	}
}

// quickRun is the CSV file of a notebook that ran at quick scale.
type quickRun struct {
	*testing.T
	// values holds the last column, by the other columns joined with spaces.
	values map[string]float64
	// curves holds the last column, by the first.
	curves map[string][]float64
}

// executed is the file that executeQuickly leaves, beside the folder results.
const executed = "executed.ipynb"

// executeQuickly runs a notebook to its end at quick scale.
func executeQuickly(f *folder, path string, parameters ...string) (stdout string) {
	f.t.Helper()
	args := []string{"run", path, "-o", executed, "-p", "scale=quick", "-p", "out=results"}
	for _, parameter := range parameters {
		args = append(args, "-p", parameter)
	}
	stdout, stderr := f.seiche(0, args...)
	for line := range strings.Lines(stdout + stderr) {
		if strings.Contains(line, cannotShow) || strings.Contains(line, "It failed, and has no result") {
			f.t.Error(line)
		}
	}
	return stdout
}

func readQuickRun(t *testing.T, f *folder, file, header string) (r quickRun) {
	rows := must(csv.NewReader(strings.NewReader(f.read("results/" + file))).ReadAll())
	equal(t, strings.Join(rows[0], ","), header)
	r = quickRun{t, map[string]float64{}, map[string][]float64{}}
	for _, row := range rows[1:] {
		value := must(strconv.ParseFloat(row[len(row)-1], 64))
		if math.IsNaN(value) || math.IsInf(value, 0) {
			t.Errorf("the row %q is not finite", row)
		}
		r.values[strings.Join(row[:len(row)-1], " ")], r.curves[row[0]] = value, append(r.curves[row[0]], value)
	}
	return r
}

// last returns the value in the last row with this label.
func (r quickRun) last(label string) float64 {
	r.Helper()
	if len(r.curves[label]) == 0 {
		r.Fatalf("there is no row for %s", label)
	}
	return r.curves[label][len(r.curves[label])-1]
}

func (r quickRun) between(what string, value, low, high float64) {
	r.Helper()
	if !(value > low && value < high) {
		r.Errorf("%s is %.3g, want it between %.3g and %.3g", what, value, low, high)
	}
}

// converge checks that there are just these curves, and that each ends below limit.
func (r quickRun) converge(limit float64, labels string) {
	r.Helper()
	equal(r.T, len(r.curves), len(strings.Fields(labels)))
	for label := range strings.FieldsSeq(labels) {
		r.between("the last error of "+label, r.last(label), 0, limit)
	}
}

// TestNotebooksAtQuickScale checks each notebook's results, and then its things to try.
func TestNotebooksAtQuickScale(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("the notebooks take minutes and need the shared data: set CI=true to run them")
	}
	data := must(filepath.Abs(filepath.Join(cmp.Or(os.Getenv("SEICHE_SHARED"), "../../shared"), "data")))
	cache := t.TempDir()
	const errorsHeader = "method,time_s,error"
	for _, c := range []struct {
		name, file, header string
		check              func(r quickRun, stdout string)
	}{
		{name: "00-tour"},
		{"01-dense-observations", "errors.csv", errorsHeader, func(r quickRun, _ string) {
			r.converge(0.2, "b=0 b=1 b=2 b=3 b=4 enkf hybrid")
			r.between("b=3 over b=0", r.last("b=3")/r.last("b=0"), 0, 0.8)
		}},
		{"02-window-length", "errors.csv", errorsHeader, func(r quickRun, _ string) {
			r.converge(0.5, "T=3h T=6h T=9h T=12h T=18h")
		}},
		{"03-flow-dependence", "errors.csv", errorsHeader, func(r quickRun, _ string) {
			r.converge(0.8, "b=0 b=1 b=2 b=3 b=4 b=5 T=12h enkf hybrid")
			r.between("b=3 over b=0", r.last("b=3")/r.last("b=0"), 0, 0.85)
		}},
		{"04-correlation-decay", "correlation.csv", "scenario,b,distance,correlation", func(r quickRun, _ string) {
			equal(r.T, len(r.values), 2*3*15)
			r.between("the largest correlation", slices.Max(slices.Concat(r.curves["1"], r.curves["2"])), 0, 1)
			r.between("a far correlation over a near one", r.values["1 1 10"]/r.values["1 1 1"], 0, 0.5)
		}},
		{"05-hybrid-grid", "grid.csv", "experiment,r_loc,c_inf,c_hyb,error", func(r quickRun, _ string) {
			equal(r.T, len(r.values), 3*54)
			for name, errors := range r.curves {
				r.between("the best error of "+name, slices.Min(errors), 0, min(1, slices.Max(errors)))
			}
		}},
		{"06-tsunami", "errors.csv", errorsHeader, func(r quickRun, stdout string) {
			r.converge(0.3, "b=0 b=1 b=2 hybrid climate")
			equal(r.T, strings.Contains(stdout, "SYNTHETIC"), false)
		}},
		{"07-accuracy-limit", "errors.csv", errorsHeader, func(r quickRun, _ string) {
			r.converge(0.8, "b=3 b=all enkf limit")
			r.between("b=all over the limit", r.last("b=all")/r.last("limit"), 0.4, 2)
		}},
		{"08-your-own-model", "scores.csv", "model,method,rmse", func(r quickRun, _ string) {
			for key, published := range map[string]float64{"lorenz96 enkf": 0.22, "lorenz96 etkf": 0.18, "lorenz96 letkf": 0.22, "lorenz96 3dvar": 0.41} {
				r.between(key, r.values[key], 0.7*published, 1.3*published)
			}
			r.between("the RMSE on Lorenz-63", slices.Min(r.curves["lorenz63"]), 0.3, math.Sqrt2)
		}},
		{"09-real-gauges", "gauges.csv", "run,gauge,correlation", func(r quickRun, stdout string) {
			equal(r.T, len(r.values), 22)
			contains(r.T, stdout, "Gauge 801 is off by 0.08 m when it is fitted, and by 1.0")
			for key, known := range map[string]float64{"source 804": 0.94, "source 807": 0.33, "forecast 802": 0.96, "forecast 21418": 0.54} {
				r.between(key, r.values[key], known-0.1, known+0.1)
			}
		}},
		{"10-fair-contest", "contest.csv", "experiment,method,seed,mean,late,final,seconds", func(r quickRun, stdout string) {
			equal(r.T, fmt.Sprint(len(r.curves["sparse"]), len(r.curves["dense"]), len(r.curves["tsunami"])), "8 8 4")
			contains(r.T, stdout, "too short for a verdict", "the best first: flow")
		}},
		{"11-imperfect-models", "scores.csv", "model,method,rmse", func(r quickRun, _ string) {
			equal(r.T, len(r.values), 4)
			for key, published := range map[string]float64{"lorenz63 ienks": 0.31, "lorenz63 particle": 0.28, "lorenz96 enkf-n": 0.21, "lorenz96-slow ienks": 0.31} {
				r.between(key, r.values[key], 0.7*published, 1.3*published)
			}
		}},
		{"12-your-own-equations", "results.csv", "section,quantity,value", func(r quickRun, stdout string) {
			contains(r.T, stdout, "did you mean v?", "the paper's form, in minute")
			r.between("the adjoint against the built-in one", r.last("sea"), 0, 1e-12)
			r.between("the conservative form's highest wave", r.values["coast conservative"], 3, 10)
			r.between("the drag", r.last("drag"), 2.4e-3, 2.6e-3)
			r.between("the error of the sea bed", r.last("bed"), 0, 1)
			r.between("b=3 over b=0", r.values["flame b=3"]/r.values["flame b=0"], 0, 0.8)
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			edited, err := editedNotebooks(c.name)
			if err != nil {
				t.Fatal(err)
			}
			f := newFolder(t)
			f.env = append(f.env, "SEICHE_DATA="+data, "SEICHE_OFFLINE=1", "SEICHE_CACHE="+cache)
			if stdout := executeQuickly(f, notebookPath(c.name)); c.check != nil {
				c.check(readQuickRun(t, f, c.file, c.header), stdout)
			}
			testTries(t, f, c.name, edited)
		})
	}
}

func TestWithoutDataTheTsunamiSaysThatItIsSynthetic(t *testing.T) {
	f := newFolder(t)
	f.env = append(f.env, "SEICHE_DATA=", "SEICHE_OFFLINE=1")
	stdout := executeQuickly(f, notebookPath("06-tsunami"), "methods=b=0")
	readQuickRun(t, f, "errors.csv", "method,time_s,error").converge(0.5, "b=0")
	contains(t, stdout, "SYNTHETIC", "tsunami_initial_condition_336.mat", "https://")
}
