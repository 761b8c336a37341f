package cell_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// pieces are the cells of a program, each in several versions. Every piece bears on
// the rate of the last cell, in a way of its own.
var pieces = [][]string{
	{"const k = 1", "const k = 2", "const k = 1 + 1e-9"},
	{"g := 1.0", "g := 2.0", "g := float32(2.1)"},
	{"func leaf(x float64) float64 { return x + 1 }", "func leaf(x float64) float64 { return x - 1 }", "func leaf(x float64) float64 { return 1 - x }",
		"func leaf(x float64) float64 { return math.Sin(x) }", "func leaf(x float64) float64 { return math.Cos(x) }"},
	{"func helper(x float64) float64 { if x > 0 { return leaf(x) }; return k }", "func helper(x float64) float64 { if x > 0 { return k }; return leaf(x) }"},
	{"func twice[T ~int | ~float64](x T) T { return x + x }", "func twice[T ~int | ~float64](x T) T { return x * x }"},
	{"type small int8", "type small uint8", "type small int16"},
	{"type pair struct{ a, b float64 }", "type pair struct{ b, a float64 }"},
	{"type gain struct{ by float64 }\nfunc (g gain) Of(x float64) float64 { return g.by * x }\nfunc (g *gain) hidden() float64 { return g.by }"},
	{"func (g gain) Of(x float64) float64 { return g.by * x }", "func (g gain) Of(x float64) float64 { return g.by + x }"},
	{"func (g *gain) hidden() float64 { return g.by }", "func (g *gain) hidden() float64 { return -g.by }"},
	{"", "func (gain) Extra() {}"},
	{"var open interface{ Of(float64) float64 } = gain{2}", "var open interface{ Of(float64) float64 } = gain{3}", "var open interface{ Of(float64) float64 } = &gain{2}"},
	{"var shut any = &gain{1}", "var shut any = &gain{2}"},
	{"bound := gain{1}.Of", "bound := gain{4}.Of", "bound := math.Sqrt", "bound := math.Cbrt"},
	{"func adder(c float64) (func() float64, *float64) { return func() float64 { return c }, &c }\ncaptured, knob := adder(1)"},
	{"*knob = 1", "*knob = 2"},
	{"type node struct { v float64; next *node }\nring := &node{v: 1, next: &node{v: 2}}\nring.next.next = ring"},
	{"ring.next.next = ring", "ring.next.next = ring.next", "ring.next.v = 3"},
	{"a := []float64{1, 1, 1}; p, q := &a[0], &a[0]", "a := []float64{1, 1, 1}; p, q := &a[0], &a[1]", "a := []float64{1, 1, 2}; p, q := &a[0], &a[0]"},
	{"short := []float64{1, 2}[:1]", "short := []float64{1, 3}[:1]", "short := []float64{1, 2}[:2]"},
	{`m := map[string]float64{"x": 1, "y": 2}`, `m := map[string]float64{"x": 2, "y": 1}`, `m := map[string]float64{"z": 1, "y": 2}`},
	{`word := "a"`, `word := "b"`},
	{"dense := mat.NewDense(1, 2, []float64{1, 2})", "dense := mat.NewDense(1, 2, []float64{1, 3})"},
	{"type level int\nfunc (level) String() string { return \"low\" }"},
	{`func (level) String() string { return "low" }`, `func (level) String() string { return "high" }`},
	{"type box[T any] struct{ v []T }\nfunc (b box[T]) Get() T { return b.v[0] }\nvar boxed interface{ Get() float64 } = box[float64]{[]float64{1, 2}}"},
	{"func (b box[T]) Get() T { return b.v[0] }", "func (b box[T]) Get() T { return b.v[1] }"},
	{"type tree struct { *gain; kids map[[2]int]tree }"},
	{"root := tree{kids: map[[2]int]tree{{0, 1}: {gain: &gain{1}}, {1, 0}: {}}}", "root := tree{kids: map[[2]int]tree{{0, 1}: {gain: &gain{2}}, {1, 0}: {}}}"},
	{"func many(n float64) func(a, b, c, d, e, f, g, h, i float64) float64 { return func(a, b, c, d, e, f, g, h, i float64) float64 { return n } }"},
	{"wide := many(1)", "wide := many(2)"},
	{"func upTo(yield func(float64) bool) { _ = yield(1) && yield(2) }", "func upTo(yield func(float64) bool) { _ = yield(1) && yield(3) }"},
	{"parameter := 1.0", "parameter := 2.0"},
	{`func rate() float64 {
		n := 200
		sum := helper(.3) + 2*helper(-1) + float64(g) + twice(3.0) + float64(small(n))/100 + pair{1, 2}.a + open.Of(5) + bound(7) + captured()
		sum += shut.(interface{ hidden() float64 }).hidden() + ring.next.next.v + ring.next.v + floats.Sum(a) + short[:2][1] + float64(len(short))
		sum += m["x"] + float64(word[0]%4) + dense.At(0, 1) + float64(len(fmt.Sprint([]level{0})))
		if _, ok := open.(interface{ Extra() }); ok { sum += .25 }
		if _, ok := open.(gain); ok { sum += .5 }
		sum += boxed.Get() + root.kids[[2]int{0, 1}].by + wide(0, 0, 0, 0, 0, 0, 0, 0, 0)
		for x := range upTo { sum += x }
		if p == q { sum += .125 }
		return sum / 100
	}`},
	{`s := seeds(trial(must(ode.New(ode.System{Variables: 2, TimeStep: .1, Parameters: []float64{parameter},
		Tendency: func(d, x, p []float64, t float64) { d[0], d[1] = x[1], -p[0]*x[0]-rate()*x[1] }}))), etkf)
	s.Axes = []sweep.Axis{sweep.Seeds(1)}`},
}

// checkFresh fails unless the sweep s gives what it gives with no cache. It returns whether that was cached.
func checkFresh(t interface{ Fatalf(string, ...any) }, n *notebook, history []string) bool {
	n.run("uncached := s; uncached.NoCache = true")
	got, want := n.results("s"), n.results("uncached")
	if !sameErrors(got.Column("error"), want.Column("error")) || got.Notes != nil {
		t.Fatalf("got %v, want %v, after\n%s\n%v", got.Column("error"), want.Column("error"), strings.Join(history, "\n"), got)
	}
	return cachedRows(got) == 1
}

func firstVersions() (cells []string) {
	for _, versions := range pieces {
		cells = append(cells, versions[0])
	}
	return cells
}

func TestEveryEditGivesAnotherRun(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir())
	base := firstVersions()
	checkFresh(t, sweeping(t, base...), base)
	for i, versions := range pieces {
		for _, version := range versions[1:] {
			cells := slices.Clone(base)
			if cells[i] = version; checkFresh(t, sweeping(t, cells...), cells) {
				t.Errorf("the run with %s came from the cache", version)
			}
		}
	}
}

func TestCachedRunsAreNeverStale(t *testing.T) {
	t.Setenv("SEICHE_CACHE", t.TempDir()) // for all cases, so that each meets the runs of the others
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "6", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := f.Value.Set(value); err != nil {
				t.Fatal(err)
			}
			defer func() { _ = f.Value.Set(f.DefValue) }()
		}
	}
	var editable []int
	for i, versions := range pieces {
		if len(versions) > 1 {
			editable = append(editable, i)
		}
	}
	rapid.Check(t, func(r *rapid.T) {
		history := firstVersions()
		current, n := slices.Clone(history), sweeping(t, history...)
		for range rapid.IntRange(20, 30).Draw(r, "edits") {
			i := rapid.Permutation(editable).Draw(r, "pieces")[0]
			current[i] = rapid.SampledFrom(pieces[i]).Draw(r, "version")
			// The edit is a later cell. What uses it may be run again, or go on with what it has.
			cells := []string{current[i]}
			switch rapid.SampledFrom([]string{"none", "the last two", "all below"}).Draw(r, "again") {
			case "the last two":
				cells = append(cells, current[len(current)-2:]...)
			case "all below":
				cells = current[i:]
			}
			for _, cell := range cells {
				n.run(cell)
			}
			history = append(history, cells...)
			checkFresh(r, n, history)
		}

		// Another session has other cell numbers, comments, layout and declarations.
		restarted := sweeping(t)
		for i, cell := range history {
			if rapid.IntRange(0, 7).Draw(r, "insert") == 0 {
				restarted.run(fmt.Sprintf("type other%d struct{ at time.Time }\nvar clock%[1]d any = other%[1]d{time.Now()}", i))
			}
			restarted.run(fmt.Sprintf("// Cell %d.\n\n%s", i, strings.ReplaceAll(cell, "{ return", "{ // so\n\treturn")))
		}
		if !checkFresh(r, restarted, history) {
			r.Fatalf("the same program was not cached in another session:\n%s", strings.Join(history, "\n"))
		}
	})
}
