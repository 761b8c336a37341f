package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// released holds files that the first release wrote, and the script that wrote them.
const released = "testdata/released"

func releasedValues() string {
	return strings.ReplaceAll(string(must(os.ReadFile(filepath.Join(released, "values.txt")))), "\r\n", "\n")
}

// listRun lists all that the first release knew of a run, as values.txt does.
func listRun(failure string, r *twin.Result) string {
	text := fmt.Sprintf("\t%q", failure)
	if r != nil {
		text += fmt.Sprintf(" %q %q %q %d %v", r.Method, r.Score, r.TimeUnit, r.Elapsed, [][]float64{
			r.Times, r.Errors, r.AnalysisTimes, r.AnalysisErrors, r.Spreads, r.Innovations, r.ChiSquared, r.State, r.Truth, r.Variance})
	}
	return text + "\n"
}

func TestResultsOfTheFirstReleaseOpenWhole(t *testing.T) {
	path, again := filepath.Join(released, "results.json"), filepath.Join(t.TempDir(), "again.json")
	check(must(Load(path)).Save(again))
	for _, path := range []string{path, again} {
		results := must(Load(path))
		got := fmt.Sprintf("%q %q %q\n", results.Axes, results.Code, results.Notes)
		for _, row := range results.Rows {
			p := row.Point
			got += fmt.Sprintf("%q %v %v %q %v\n", p.Text("filter"), p.Float("σ²"), p.Int("case"), row.Method, row.Cached)
			got += listRun(row.Failure, row.Result)
		}
		if got != releasedValues() {
			t.Errorf("%s differs from values.txt, and holds\n%s", path, got)
		}
	}
}

func TestCacheOfTheFirstReleaseOpensWhole(t *testing.T) {
	cache := t.TempDir()
	check(os.CopyFS(cache, os.DirFS(released)))
	t.Setenv("SEICHE_CACHE", cache)
	var got, want []string
	for _, path := range must(filepath.Glob(filepath.Join(cache, "runs", "*.json"))) {
		o, found := (&job{key: strings.TrimSuffix(filepath.Base(path), ".json")}).lookUp(must(openCache()))
		if !found {
			t.Errorf("%s does not open", filepath.Base(path))
		}
		got = append(got, listRun(o.Failure, o.Result.result()))
	}
	lines := slices.Collect(strings.Lines(releasedValues()))
	for i, line := range lines {
		if strings.HasSuffix(line, " true\n") { // a cached row
			want = append(want, lines[i+1])
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if len(want) != 4 || !slices.Equal(got, want) {
		t.Errorf("the entries hold\n%s\nwant\n%s", got, want)
	}
	if cleared := must(ClearCache()); cleared.Runs != len(want) {
		t.Errorf("cleared %v", cleared)
	}
}
