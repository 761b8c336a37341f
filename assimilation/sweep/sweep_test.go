package sweep

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

// pond is an experiment that takes about a millisecond.
func pond(seed uint64) twin.Experiment {
	sea := must(shallowwater.New(shallowwater.Config{NX: 5, NY: 4, Spacing: 1000, TimeStep: 10, Depth: []float64{50}}))
	truth := make([]float64, sea.Dim())
	for i := range truth {
		truth[i] = 0.1 * math.Sin(float64(i*i))
	}
	return twin.Experiment{Model: sea, Truth: truth, End: 200, Every: 10, Seed: seed,
		Operator: sea.Cells(shallowwater.H, 1), Noise: assimilation.Variance(1e-4)}
}

func ponds(p Point) (twin.Experiment, assimilation.Method, error) {
	return pond(p.Seed()), variational.Filter{Window: 50, Iterations: 10, Background: background.FlowDependent{Windows: p.Int("b")}}, nil
}

// newSweep returns a sweep of six runs, and gives the test an empty cache.
func newSweep(t *testing.T) Sweep {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	return Sweep{Axes: []Axis{Ints("b", 0, 1), Seeds(3)}, Setup: ponds}
}

// altered returns s with a change to what its Setup returns.
func altered(s Sweep, change func(Point, *twin.Experiment)) Sweep {
	s.Setup = func(p Point) (twin.Experiment, assimilation.Method, error) {
		e, method, err := ponds(p)
		change(p, &e)
		return e, method, err
	}
	return s
}

func cached(r *Results) int { return len(r.Filter(func(row Row) bool { return row.Cached }).Rows) }

// wantSame compares two sets of rows bit for bit, but for their times and sources.
func wantSame(t *testing.T, got, want *Results) {
	t.Helper()
	timeless := func(row Row) Row {
		if row.Cached = false; row.Result != nil {
			row.Result = new(*row.Result)
			row.Result.Elapsed, row.Result.Alongside = 0, 0
		}
		return row
	}
	if !slices.EqualFunc(got.Rows, want.Rows, func(a, b Row) bool { return reflect.DeepEqual(timeless(a), timeless(b)) }) {
		t.Errorf("got the rows\n%v\nwant\n%v", got.Rows, want.Rows)
	}
}

func TestRowsEqualDirectRunsFreshOrCached(t *testing.T) {
	s, want := newSweep(t), new(Results)
	for _, values := range [][]any{{0, 1}, {0, 2}, {0, 3}, {1, 1}, {1, 2}, {1, 3}} {
		point := Point{[]string{"b", "seed"}, values}
		e, method, _ := ponds(point)
		want.Rows = append(want.Rows, Row{Point: point, Method: method.String(), Result: must(e.Run(t.Context(), method))})
	}
	for _, c := range []struct {
		workers, cached int
		noCache         bool
	}{{1, 0, true}, {4, 0, false}, {0, 6, false}, {0, 0, true}} {
		s.Workers, s.NoCache = c.workers, c.noCache
		got := must(s.Run(t.Context()))
		if wantSame(t, got, want); cached(got) != c.cached {
			t.Errorf("%+v: %v", c, got)
		}
	}
	if held, cleared := must(CacheUsage()), must(ClearCache()); held.Runs != 6 || cleared != held || must(CacheUsage()).Bytes != 0 {
		t.Errorf("held %v, and cleared %v", held, cleared)
	}
}

func TestOnlyChangedAndDamagedRunsAreMadeAgain(t *testing.T) {
	s := newSweep(t)
	before := must(s.Run(t.Context()))
	entry := must(filepath.Glob(filepath.Join(must(CacheUsage()).Dir, "*.json")))[0]
	check(os.Truncate(entry, 300))
	repaired := must(s.Run(t.Context()))
	wantSame(t, repaired, before)
	changed := must(altered(s, func(p Point, e *twin.Experiment) {
		if p.Seed() == 2 {
			e.Noise = assimilation.Variance(2e-4)
		}
	}).Run(t.Context()))
	if cached(repaired) != 5 || cached(changed) != 4 || changed.Rows[1].Result.Final() == before.Rows[1].Result.Final() {
		t.Errorf("after damage %v; after a change %v", repaired, changed)
	}
	version := codeVersion
	defer func() { codeVersion = version }()
	codeVersion = func() string { return "another" }
	if r := must(s.Run(t.Context())); cached(r) != 0 {
		t.Errorf("under other code: %v", r)
	}
}

func TestSetupMayReuseItsSlices(t *testing.T) {
	s, shared := newSweep(t), pond(0).Truth
	s.Workers = 6
	got := must(altered(s, func(p Point, e *twin.Experiment) { shared[0], e.Truth = p.Float("seed"), shared }).Run(t.Context()))
	s.NoCache = true
	wantSame(t, got, must(altered(s, func(p Point, e *twin.Experiment) { e.Truth[0] = p.Float("seed") }).Run(t.Context())))
}

// scaled is a user's own model, whose behaviour lies outside its fields.
type scaled struct {
	assimilation.Model
}

var scale = 1.0

func (m scaled) Step(x []float64, t, dt float64) error { return m.Model.Step(x, t, dt*scale) }

func TestUsersCodeIsNeverServedStale(t *testing.T) {
	defer func() { scale = 1 }()
	for field, change := range map[string]func(Point, *twin.Experiment){
		"Experiment.TruthModel": func(_ Point, e *twin.Experiment) { e.TruthModel = scaled{e.Model} },
		"Experiment.Operator": func(_ Point, e *twin.Experiment) {
			e.Operator = assimilation.OperatorFunc(1, []int{50}, func(dst, x []float64) { dst[0] = scale * x[0] })
		},
	} {
		s := altered(newSweep(t), change)
		s.Axes, scale = []Axis{Ints("b", 0), Seeds(1)}, 1
		first := must(s.Run(t.Context()))
		scale = 0.5
		second := must(s.Run(t.Context()))
		if first.Rows[0].Result.Final() == second.Rows[0].Result.Final() || !strings.Contains(second.String(), "not cached: "+field) {
			t.Errorf("%s: %v", field, second)
		}
		s.Slurm = &Slurm{Dir: t.TempDir()}
		_, err := s.Run(t.Context())
		wantError(t, err, "b=0 seed=1 cannot go to Slurm, where there are no cells: "+field)
	}
}

// troubled blows up at seed 2.
func troubled(p Point, e *twin.Experiment) {
	if p.Seed() == 2 {
		e.Truth[0] = 1e6
	}
}

func TestFailuresAreRows(t *testing.T) {
	s := newSweep(t)
	setup := altered(s, troubled).Setup
	s.Axes = []Axis{Ints("b", 0), Seeds(5)}
	s.Setup = func(p Point) (twin.Experiment, assimilation.Method, error) {
		e, method, err := setup(p)
		switch p.Seed() {
		case 1:
			err = errors.New("too deep")
		case 3:
			method = nil
		case 4:
			e.Operator = assimilation.OperatorFunc(1, []int{0}, func(_, _ []float64) { panic("lost") })
		}
		return e, method, err
	}
	r := must(s.Run(t.Context()))
	for i, want := range []string{"too deep", "blew up", "no method", "panic: lost", ""} {
		if row := r.Rows[i]; !strings.Contains(row.Failure, want) || (row.Result == nil) != (want != "") {
			t.Errorf("row %d is %+v, want the failure %q", i, row, want)
		}
	}
	again := must(s.Run(t.Context()))
	if wantSame(t, again, r); cached(again) != 2 {
		t.Errorf("want the blow-up and the result from the cache: %v", again)
	}
}

func TestAnInterruptedSweepResumesUnderOneBar(t *testing.T) {
	s := newSweep(t)
	s.Workers = 1
	ctx, cancel := context.WithCancel(t.Context())
	partial, err := altered(s, func(p Point, _ *twin.Experiment) {
		if p.Int("b") == 1 {
			cancel()
		}
	}).Run(ctx)
	if !errors.Is(err, context.Canceled) || len(partial.Curves()) != 3 || !strings.Contains(partial.Rows[3].Failure, "not run") {
		t.Fatalf("got %v and %v", partial, err)
	}
	var reports []assimilation.Progress
	resumed := must(s.Run(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { reports = append(reports, p) })))
	if cached(resumed) != 3 || len(resumed.Curves()) != 6 {
		t.Errorf("resumed as %v", resumed)
	}
	for i, p := range reports {
		last := i == len(reports)-1
		if p.Label != "sweep of 6 runs" || p.Finished != last || last && p.Fraction != 1 || i > 0 && p.Fraction < reports[i-1].Fraction {
			t.Fatalf("report %d of %d is %+v", i, len(reports), p)
		}
	}
}

func TestACacheThatCannotBeWrittenLosesNothing(t *testing.T) {
	s := newSweep(t)
	s.Workers = 1
	obstacle := must(CacheUsage()).Dir
	check(os.WriteFile(obstacle, nil, 0o600))
	if r := must(s.Run(t.Context())); len(r.Curves()) != 6 || !strings.Contains(r.String(), "could not take 6 runs") {
		t.Errorf("got %v", r)
	}
	r := must(altered(s, func(p Point, _ *twin.Experiment) {
		if p.String() == "b=1 seed=3" {
			check(os.Remove(obstacle))
		}
	}).Run(t.Context()))
	if len(r.Notes) > 0 || must(CacheUsage()).Runs != 6 {
		t.Errorf("once there was room: %v, with %v", r, must(CacheUsage()))
	}
}

func TestTwoSweepsShareACache(t *testing.T) {
	s := newSweep(t)
	var results [2]*Results
	var both sync.WaitGroup
	for i := range results {
		both.Go(func() { results[i] = must(s.Run(t.Context())) })
	}
	both.Wait()
	third := must(s.Run(t.Context()))
	wantSame(t, results[0], third)
	if wantSame(t, results[1], third); cached(third) != 6 {
		t.Error(third)
	}
}

func TestBadSweepsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Sweep){
		"no Setup":                  func(s *Sweep) { s.Setup = nil },
		"no axes":                   func(s *Sweep) { s.Axes = nil },
		"Workers is -1":             func(s *Sweep) { s.Workers = -1 },
		`"seed" has no values`:      func(s *Sweep) { s.Axes[1] = Seeds(-1) },
		"limit of 100000":           func(s *Sweep) { s.Axes[1] = Seeds(math.MaxInt) },
		"has no name":               func(s *Sweep) { s.Axes[0] = Ints("", 1) },
		`two axes are named "seed"`: func(s *Sweep) { s.Axes[0] = Seeds(1) },
		`cannot be named "error"`:   func(s *Sweep) { s.Axes[0] = Ints("error", 1) },
		`no axis "b" among`:         func(s *Sweep) { s.Axes[0] = Ints("B", 1) },
		"float64 values, not int":   func(s *Sweep) { s.Axes[0] = Floats("b", 1) },
		"set Slurm.Dir":             func(s *Sweep) { s.Slurm = &Slurm{} },
		"90 * time.Minute":          func(s *Sweep) { s.Slurm = &Slurm{Dir: t.TempDir(), Time: 90} },
		"--name=value":              func(s *Sweep) { s.Slurm = &Slurm{Dir: t.TempDir(), Options: []string{"ocean"}} },
		"cannot submit to Slurm":    func(s *Sweep) { s.Slurm = &Slurm{Dir: t.TempDir()} },
	} {
		t.Setenv("PATH", "")
		s := newSweep(t)
		change(&s)
		_, err := s.Run(t.Context())
		wantError(t, err, want)
	}
}
