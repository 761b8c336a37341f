package sweep

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

// compareAndWatch returns the labels of the bars that finished, and the warnings.
func compareAndWatch(t *testing.T, c Comparison) (r *Results, bars, warnings []string) {
	var mu sync.Mutex
	r = must(c.Run(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) {
		mu.Lock()
		defer mu.Unlock()
		if warnings = append(warnings, p.Warnings...); p.Finished && p.Warnings == nil {
			bars = append(bars, p.Label)
		}
	})))
	slices.Sort(bars)
	return r, bars, warnings
}

func TestComparisonObservesOnceAndRunsNothingTwice(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	e, filter := pond(1), variational.Filter{Window: 50, Label: "mine"}
	c := Comparison{Experiment: e, Methods: []assimilation.Method{filter, Labelled{"big", ensemble.ETKF{Members: 80}}, Limit{Window: 50}}}
	want := Collect(must(e.Run(t.Context(), filter)), must(e.Run(t.Context(), c.Methods[1])), must(e.Limit(t.Context(), 50)))
	first, bars, _ := compareAndWatch(t, c)
	if wantSame(t, first, want); !slices.Equal(bars, []string{"big", "limit", "mine", task.Observing}) {
		t.Errorf("the bars are %q", bars)
	}

	filter.Label = "renamed"
	c.Methods[0] = filter
	second, bars, _ := compareAndWatch(t, c)
	header, rows := second.Table()
	if cached(second) != 3 || len(bars) != 3 || second.Curves()[0].Method != "renamed" || second.Rows[1].Result.Elapsed != first.Rows[1].Result.Elapsed ||
		!strings.Contains(rows[0][slices.Index(header, "timing")].(string), "when first run") {
		t.Errorf("got %v, with the bars %q", rows, bars)
	}

	c.Experiment.Seed++
	c.Methods = append(c.Methods, ensemble.EnKF{Members: 1})
	third, _, warnings := compareAndWatch(t, c)
	if cached(third) != 1 || !slices.Equal(third.Rows[2].Result.Errors, must(c.Experiment.Limit(t.Context(), 50)).Errors) ||
		!slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "there are 1 members") }) {
		t.Errorf("with another seed and a bad method: %v, and the warnings %q", third, warnings)
	}
}

// meeting ends only once all of its kind have begun.
type meeting struct{ all *sync.WaitGroup }

func (meeting) String() string { return "meeting" }

func (m meeting) Assimilate(context.Context, assimilation.Problem, func(assimilation.Analysis) error) error {
	m.all.Done()
	m.all.Wait()
	return nil
}

func TestComparisonTellsWhichRunsSharedTheCores(t *testing.T) {
	var all sync.WaitGroup
	all.Add(2)
	c := Comparison{Experiment: pond(1), Methods: []assimilation.Method{meeting{&all}, Labelled{"other", meeting{&all}}}, Workers: 2, NoCache: true}
	if r := must(c.Run(t.Context())); r.Rows[0].Result.Alongside != 1 || r.Rows[1].timing() != "beside up to 1 run" || !strings.Contains(r.String(), "shared the cores") {
		t.Errorf("got %v", r.Rows)
	}
	c.Methods, c.Workers = []assimilation.Method{variational.Filter{}, variational.ThreeD{}}, 1
	if header, _ := must(c.Run(t.Context())).Table(); slices.Contains(header, "timing") {
		t.Errorf("runs that were alone have the columns %q", header)
	}
}

func TestComparisonRefusesBadInput(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	for want, c := range map[string]Comparison{
		`0 and 1 are both labelled "etkf"`: {Experiment: pond(1), Methods: []assimilation.Method{ensemble.ETKF{}, ensemble.ETKF{Members: 9}}},
		"method 0 is nil":                  {Experiment: pond(1), Methods: []assimilation.Method{Labelled{Label: "none"}}},
		"there are 0 methods":              {Experiment: pond(1)},
		"has no model":                     {Methods: []assimilation.Method{ensemble.ETKF{}}},
	} {
		_, err := c.Run(t.Context())
		wantError(t, err, want)
	}
}

func TestTheCacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	s := newSweep(t)
	run := func(seeds ...int) *Results {
		s.Axes = []Axis{Ints("b", 0), Ints("seed", seeds...)}
		return must(s.Run(t.Context()))
	}
	for _, seed := range []int{1, 2, 3, 1} {
		run(seed)
	}
	limit := must(CacheUsage()).Bytes * 7 / 6
	t.Setenv("SEICHE_CACHE_MB", string(number(float64(limit)/1e6).append(nil)))
	if r := run(4); r.Notes != nil || must(CacheUsage()).Bytes > limit || cached(run(1, 3, 4)) != 3 || cached(run(2)) != 0 {
		t.Errorf("got %v, with %v", r, must(CacheUsage()))
	}
	if r := run(5, 6, 7, 8); !strings.Contains(r.String(), "do not all fit") || must(CacheUsage()).Runs != 3 {
		t.Errorf("got %v, with %v", r, must(CacheUsage()))
	}
	t.Setenv("SEICHE_CACHE_MB", "2G")
	_, err := s.Run(t.Context())
	wantError(t, err, "SEICHE_CACHE_MB")
}

func TestOverSeeds(t *testing.T) {
	r := &Results{Axes: []string{"seed", "b"}}
	for k, late := range []float64{1, 4, 2, 4, 6, math.NaN()} {
		row := Row{Point: Point{r.Axes, []any{k / 2, k % 2}}, Method: "m"}
		if !math.IsNaN(late) {
			row.Result = &twin.Result{Times: []float64{100, 130}, AnalysisTimes: []float64{110, 120, 130}, AnalysisErrors: []float64{99, late - 1, late + 1}}
		}
		r.Rows = append(r.Rows, row)
	}
	m := r.OverSeeds(10)
	header, rows := m.Table()
	if good, bad := m.Rows[0], m.Rows[1]; good.Error != 3 || math.Abs(good.StandardError-math.Sqrt(7.0/3)) > 1e-12 || good.Seeds != 3 ||
		!math.IsNaN(bad.Error) || bad.Failed != 1 || bad.Point.Int("b") != 1 || len(rows) != 2 || len(rows[0]) != len(header) {
		t.Errorf("got %v under %q", rows, header)
	}
	defer func() { wantError(t, recover().(error), "no analysis after a burn-in of 30") }()
	r.OverSeeds(30)
}
