package cell_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/sweep"
)

// sweepCell declares what the tests of the cache share.
const sweepCell = `
func decay(rate func() float64) assimilation.Model {
	return must(ode.New(ode.System{Variables: 2, TimeStep: .1, Tendency: func(d, x, p []float64, t float64) {
		d[0], d[1] = x[1], -math.Sin(x[0])-rate()*x[1]
	}}))
}
func trial(m assimilation.Model) twin.Experiment {
	return twin.Experiment{Model: m, Truth: []float64{1, 0}, End: 1, Absolute: true,
		Operator: assimilation.All(2), Noise: assimilation.Variance(.01), Every: .5, PriorVariance: 1}
}
var etkf assimilation.Method = ensemble.ETKF{Members: 4}
func seeds(e twin.Experiment, m assimilation.Method) sweep.Sweep {
	return sweep.Sweep{Workers: 2, Axes: []sweep.Axis{sweep.Seeds(3)}, Setup: func(p sweep.Point) (twin.Experiment, assimilation.Method, error) {
		e.Seed = p.Seed()
		return e, m, nil
	}}
}
func rated(rate func() float64) sweep.Sweep { return seeds(trial(decay(rate)), etkf) }`

// sweeping returns a new session that has run sweepCell and then cells.
func sweeping(t testing.TB, cells ...string) *notebook {
	t.Helper()
	n := newNotebook(t)
	for _, cell := range append([]string{sweepCell}, cells...) {
		n.run(cell)
	}
	return n
}

// results runs a sweep or a comparison.
func (n *notebook) results(expression string) *sweep.Results {
	n.t.Helper()
	return n.run("must(" + expression + ".Run(ctx))").Values[0].(*sweep.Results)
}

func cachedRows(r *sweep.Results) int {
	return len(r.Filter(func(row sweep.Row) bool { return row.Cached }).Rows)
}

func sameErrors(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y && !math.IsNaN(x) })
}

func TestRunsOfCellsAreCachedAcrossSessions(t *testing.T) {
	for name, source := range map[string]string{
		"a tendency": `drag := 0.1; s := rated(func() float64 { return drag })`,
		"a compiled tendency": `e := trial(must(ode.New(lorenz.Model96{}.System())))
			e.Truth, e.Operator = floats.Span(make([]float64, 40), 0, 1), assimilation.All(40)
			s := seeds(e, etkf)`,
		"an operator": `e := trial(decay(func() float64 { return 0 }))
			e.Operator = assimilation.OperatorFunc(1, []int{0}, func(dst, x []float64) { dst[0] = math.Tanh(x[0]) })
			s := seeds(e, variational.Filter{Window: .5})`,
		"a taper and a compiled model": `e := trial(must(pde.New(pde.System{NX: 8, Spacing: 1, TimeStep: 0.1, Equations: "dt(c) = k*lap(c)", Values: map[string][]float64{"k": {1}}})))
			e.Truth, e.Operator = make([]float64, 8), assimilation.All(8)
			s := seeds(e, ensemble.LETKF{Members: 4, Radius: 2, Taper: func(s float64) float64 { return max(0, 1-s) }})`,
		"a sea": `sea := must(shallowwater.New(shallowwater.Config{NX: 5, NY: 4, Spacing: 1000, TimeStep: .1, Depth: []float64{50}}))
			e := trial(sea)
			e.Truth, e.Operator = make([]float64, sea.Dim()), sea.Cells(shallowwater.H, 1)
			s := seeds(e, ensemble.LETKF{Members: 4, Radius: 2000, Taper: ensemble.GaspariCohn})`,
		"a model": `type spring struct { k *mat.Dense; next *spring; names map[string]float64 }
			func (s *spring) Dim() int { return 2 }
			func (s *spring) TimeStep() float64 { return .1 }
			func (s *spring) Step(x []float64, t, dt float64) error {
				if len(x) != 2 { return fmt.Errorf("%d values", len(x)) }
				d := mat.NewVecDense(2, nil)
				d.MulVec(s.next.k, mat.NewVecDense(2, slices.Clone(x)))
				floats.AddScaled(x, dt*s.names["a"], d.RawVector().Data)
				return nil
			}
			func (s *spring) print() { fmt.Println(s) }
			m := &spring{k: mat.NewDense(2, 2, []float64{0, 1, -1, 0}), names: map[string]float64{"a": 1, "b": 2, "c": 3}}
			m.next = m
			s := seeds(trial(m), etkf)`,
		"a method": `type nudge struct{ gain []float64 }
			func (nudge) String() string { return "nudge" }
			func (n nudge) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
				x, now, rng := slices.Clone(p.Prior.Mean), p.Start, rand.New(rand.NewPCG(1, 2))
				for _, o := range p.Observations {
					if err := cmp.Or(ctx.Err(), assimilation.Forecast(ctx, p.Model, x, now, o.Time)); err != nil { return err }
					for i, y := range slices.All(o.Values) { x[i] += n.gain[i]*(y-x[i]) + rng.Float64()/100 }
					if now = o.Time; yield(assimilation.Analysis{Time: now, State: slices.Clone(x)}) != nil { return errors.New("stopped") }
				}
				return nil
			}
			s := seeds(trial(decay(func() float64 { return 0 })), nudge{[]float64{.5, .5}})`,
		"a background": `type wrapped struct{ assimilation.Background }
			s := seeds(trial(decay(func() float64 { return 0 })), variational.Filter{Window: .5, Background: wrapped{background.Fixed{}}})`,
		"a point": `s := sweep.Sweep{Axes: []sweep.Axis{sweep.Floats("drag", 0, 1, 2)}, Setup: func(p sweep.Point) (twin.Experiment, assimilation.Method, error) {
				return trial(decay(func() float64 { return p.Float("drag") })), etkf, nil
			}}`,
		"a comparison": `s := sweep.Comparison{Experiment: trial(decay(func() float64 { return 1 })),
			Methods: []assimilation.Method{etkf, variational.Filter{Window: .5}, ensemble.EnKF{Members: 5}}}`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("SEICHE_CACHE", t.TempDir())
			first := sweeping(t, source).results("s")
			t.Setenv("SEICHE_COMPILE", "0")
			again := sweeping(t, "func unrelated() { fmt.Println(time.Now()) }", "// A comment.\n\n"+source).results("s")
			if cachedRows(first) != 0 || cachedRows(again) != 3 || !sameErrors(first.Column("error"), again.Column("error")) {
				t.Errorf("first %v\nthen %v", first, again)
			}
		})
	}
}

func TestWhatHasNoFingerprintIsNamed(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	n := sweeping(t)
	for _, c := range [][3]string{
		{``, `_ = time.Now()`, "Experiment.Model leads to a func literal (In [2], line 2), which calls time.Now, which may depend on the clock"},
		{`func deep() { os.Getenv("HOME") }`, `deep()`, "leads to deep (In [4], line 1), which calls os.Getenv"},
		{``, `os.Stat(".")`, "calls os.Stat"},
		{``, `_ = len(os.Args)`, "uses os.Args"},
		{``, `rand.Float64()`, "calls rand.Float64, which draws from the shared random source"},
		{``, `rand.N(3)`, "shared random source"},
		{``, `distuv.UnitNormal.Rand()`, "distuv."},
		{``, `fmt.Print("")`, "calls fmt.Print, whose output"},
		{``, `reflect.TypeOf(0)`, "calls reflect.TypeOf"},
		{`import "unsafe"; word := 1`, `_ = uintptr(unsafe.Pointer(&word))`, "uses package unsafe"},
		{``, `go func() {}()`, "starts a goroutine"},
		{`ch := make(chan int)`, `select { case <-ch: default: }`, "uses a channel"},
		{`full := make(chan int)`, `_ = len(full)`, "the variable full holds a channel"},
		{``, `ctx.Value(0)`, "calls a context's Value"},
		{`m := map[int]int{1: 1}`, `for range m {}`, "ranges over a map"},
		{`byPointer := map[*int]int{new(1): 1}`, `_ = byPointer[nil]`, "holds a map whose keys"},
		{`now := time.Now`, `now()`, "the variable now holds the compiled function time.Now"},
		{`at := mat.NewDense(1, 1, nil).At; replace := strings.Lines("")`, `_, _ = at, replace == nil`, "the compiled function strings.Lines.func1"},
		{`var w io.Writer = io.Discard`, `w.Write(nil)`, "the variable w holds a io.discard"},
		{`type loud int; func (loud) String() string { return os.Getenv("") }`, `_ = fmt.Sprint([]loud{1})`, "loud.String"},
		{`type shy int; func (shy) tell() { os.Getpid() }; var v interface{ tell() } = shy(0)`, `v.tell()`, "shy.tell"},
		{`var n atomic.Int64`, `n.Add(1)`, "atomic.Int64"},
		{`never := false; calls := 0`, `if never { calls++ }`, "writes to the variable calls"},
		{`scratch := []float64{0}; func wipe(s []float64) { s[0] = 0 }`, `if never { wipe(scratch) }`, "line 1) writes to the variable scratch"},
		{``, `if never { floats.Scale(2, scratch) }`, "writes to the variable scratch"},
		{`rng := rand.New(rand.NewPCG(1, 2))`, `if never { rng.Float64() }`, "the variable rng holds a rand.Rand, which changes as it is used"},
	} {
		n.run(c[0] + "\ns := rated(func() float64 { " + c[1] + "; return 0 })")
		if r := n.results("s"); !strings.Contains(strings.Join(r.Notes, " "), c[2]) || len(r.Curves()) != 3 {
			t.Errorf("%s: want %q in %v", c[1], c[2], r)
		}
	}
	if usage, err := sweep.CacheUsage(); err != nil || usage.Runs != 0 {
		t.Errorf("the cache holds %v, %v", usage, err)
	}
}

// sharedDrag has a Setup that changes a variable which the model reads. Its %s stand
// for more work in the model and in Setup.
const sharedDrag = `
drag, table, byName := 0.0, []float64{0}, map[string]float64{}
model := decay(func() float64 { %s; return drag + table[0] + byName["drag"] })
func one(d float64, seed uint64) (twin.Experiment, assimilation.Method, error) {
	%s
	e := trial(model)
	e.End, e.Seed = 60, seed
	return e, etkf, nil
}
var want []float64
for _, d := range []float64{0, .005, 0, .02} {
	for seed := range uint64(2) {
		e, m, _ := one(d, seed+1)
		want = append(want, must(e.Run(ctx, m)).Final())
	}
}
s := sweep.Sweep{Axes: []sweep.Axis{sweep.Floats("drag", 0, .005, 0, .02), sweep.Seeds(2)},
	Setup: func(p sweep.Point) (twin.Experiment, assimilation.Method, error) { return one(p.Float("drag"), p.Seed()) }}
want`

func TestSetupMayChangeWhatRunsRead(t *testing.T) {
	for _, c := range []struct {
		name, model, setup string
		cached             int
	}{
		{"a variable", "", "drag = d", 8},
		{"an element", "", "table[0] = d", 8},
		{"a slice", "", "table = []float64{d}", 8},
		{"a map", "", `byName["drag"] = d`, 8},
		{"there and back", "", "drag = 9; time.Sleep(time.Millisecond); drag = 0", 8},
		{"beside a clock", "if drag < 0 { time.Now() }", "drag = d", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := sweeping(t)
			want := n.run(fmt.Sprintf(sharedDrag, c.model, c.setup)).Values[0].([]float64)
			state := n.run("fmt.Sprint(drag, table, byName)").Values[0]
			for _, settings := range []string{"1, false", "2, false", "3, true"} {
				t.Setenv("SEICHE_CACHE", t.TempDir())
				n.run("s.Workers, s.NoCache = " + settings)
				fresh, again := n.results("s"), n.results("s")
				if !sameErrors(fresh.Column("error"), want) || !sameErrors(again.Column("error"), want) {
					t.Errorf("with %s: got %v and then %v, want %v", settings, fresh, again, want)
				}
				if strings.HasSuffix(settings, "false") && cachedRows(again) != c.cached {
					t.Errorf("with %s: %v", settings, again)
				}
				if after := n.run("fmt.Sprint(drag, table, byName)").Values[0]; after != state {
					t.Errorf("the sweep left %v, and its last Setup %v", after, state)
				}
			}
		})
	}
}

// hooked is a method that calls a function before it begins.
const hooked = `
type hooked struct { assimilation.Method; before func() }
func (h hooked) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) error {
	h.before()
	return h.Method.Assimilate(ctx, p, yield)
}`

func TestRunsThatChangeVariablesAreMadeAsOneByOne(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	n := sweeping(t, hooked, "drag := 0.0; e := trial(decay(func() float64 { return drag }))", `
		func oneByOne() (errors []float64) {
			drag = 0
			for seed := range uint64(3) {
				e.Seed = seed + 1
				errors = append(errors, must(e.Run(ctx, hooked{etkf, func() { drag += .1 }})).Final())
			}
			drag = 0
			return errors
		}
		func pointer() *float64 { return &drag }`)
	want := n.run(`s := seeds(e, hooked{etkf, func() { drag += .1 }}); oneByOne()`).Values[0].([]float64)
	if r := n.results("s"); !sameErrors(r.Column("error"), want) || !strings.Contains(r.String(), "take turns") {
		t.Errorf("got %v, want %v", r, want)
	}

	// This write is not foreseen.
	n.run(`drag = 0; s := seeds(e, hooked{etkf, func() { *pointer() += .1 }}); s.Workers = 1`)
	if r := n.results("s"); !sameErrors(r.Column("error"), want) || !strings.Contains(r.String(), "the variable drag changes during the run") {
		t.Errorf("got %v, want %v", r, want)
	}
	if failure := n.fail("s.Workers = 2; must(s.Run(ctx))"); !strings.Contains(report(failure), "set Workers to 1") {
		t.Error(report(failure))
	}
	r := n.results(`sweep.Comparison{Experiment: e, Workers: 1, Methods: []assimilation.Method{hooked{etkf, func() { drag++ }}, ensemble.EnKF{Members: 4}}}`)
	if usage, _ := sweep.CacheUsage(); usage.Runs != 0 || len(r.Curves()) != 2 {
		t.Errorf("the cache holds %v after %v", usage, r)
	}
}

func TestRunsWithStateOfTheirOwnGoSideBySide(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	n := sweeping(t, hooked, `
		var draws []*float64
		made := 0
		s := sweep.Sweep{Workers: 2, Axes: []sweep.Axis{sweep.Seeds(4)}, Setup: func(p sweep.Point) (twin.Experiment, assimilation.Method, error) {
			for _, draw := range draws {
				if p.Seed() == 4 && *draw != 0 { made++ }
			}
			rng, draw := rand.New(rand.NewPCG(p.Seed(), 0)), new(0.0)
			draws = append(draws, draw)
			return trial(decay(func() float64 { return *draw })), hooked{etkf, func() { *draw = rng.Float64() }}, nil
		}}`)
	r := n.results("s")
	if made := n.run("made").Values[0]; made != 1 || len(r.Curves()) != 4 || strings.Contains(r.String(), "take turns") {
		t.Errorf("%v runs were made before the last was set up: %v", made, r)
	}
}

func TestAChangeFromOutsideStopsTheSweep(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	// The run goes on for ever, until the sweep's first reports of progress have changed the variable.
	n := sweeping(t, hooked, `
		drag, open := 0.0, false
		s := seeds(trial(decay(func() float64 { return drag })), hooked{etkf, func() { for !open { math.Sin(1) } }})
		s.Workers = 1`)
	for _, change := range []string{"drag, open = 1, true", "drag, undo = 1, true"} {
		failure := n.fail(`
			drag, open = 0, false
			undo, ticks := false, 0
			report := func(p assimilation.Progress) {
				if undo { drag, open = 0, true } else if ticks++; ticks > 2 { ` + change + ` }
			}
			must(s.Run(assimilation.WithProgress(ctx, report)))`)
		if usage, _ := sweep.CacheUsage(); usage.Runs != 0 || !strings.Contains(report(failure), "changed while the run at seed=1 was using it") ||
			strings.Contains(change, "undo") && !strings.Contains(report(failure), "the variable drag") {
			t.Errorf("%s: the cache holds %v after %s", change, usage, report(failure))
		}
	}
}

func TestASweepOverATypedModelResumes(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	const source = `s := rated(func() float64 { return .1 }); s.Workers = 1; s`
	s := sweeping(t).run(source).Values[0].(sweep.Sweep)
	ctx, cancel := context.WithCancel(t.Context())
	partial, err := s.Run(assimilation.WithProgress(ctx, func(p assimilation.Progress) {
		if p.Fraction >= 1.0/3 {
			cancel()
		}
	}))
	resumed := sweeping(t, source).results("s")
	if made := len(partial.Curves()); err == nil || made == 0 || made == 3 || cachedRows(resumed) != made || len(resumed.Curves()) != 3 {
		t.Errorf("stopped with %v and %v\nresumed as %v", err, partial, resumed)
	}
	s.Slurm = &sweep.Slurm{Dir: t.TempDir()}
	if _, err := s.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "cannot go to Slurm") {
		t.Errorf("on Slurm: %v", err)
	}
}
