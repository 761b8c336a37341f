package cell_test

import (
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/internal/executable"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/native"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload"
)

var collections = flag.Int("collections", 15, "how many collections machine code has to live through")

// compiling returns a notebook whose numeric code becomes machine code.
func compiling(t testing.TB) *notebook {
	if err := native.Available(); err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	t.Setenv("SEICHE_COMPILE", "1")
	return newNotebook(t)
}

// summary has a line for each part: its name, kind and line, any obstacle, and the lines that it names.
func (n *notebook) summary() string {
	parts, err := n.Parts()
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, p := range parts {
		line := strings.TrimSpace(fmt.Sprintf("%s %s@%d %s", p.Name, p.What, p.Line.Number, p.Obstacle))
		for _, named := range p.Lines {
			line += fmt.Sprint(" ", named.Number)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func TestMachineWorkloads(t *testing.T) {
	for _, w := range workload.All {
		t.Run(w.Name, func(t *testing.T) {
			got := sameOnBothEngines(t, w.Cell(), "fmt.Print(Work(2))")
			if want := fmt.Sprint(w.Work(2)); got != want && runtime.GOARCH == "amd64" { // elsewhere Go fuses operations
				t.Errorf("the cell gives %s, and Go %s", got, want)
			}
			n := compiling(t)
			n.run(w.Cell())
			parts, err := n.Parts()
			for _, part := range parts {
				if part.Obstacle != "" {
					t.Errorf("%s is interpreted: %s", part.Name, part.Obstacle)
				}
			}
			if err != nil || len(parts) == 0 {
				t.Errorf("%d parts, and the error %v", len(parts), err)
			}
		})
	}
}

func TestMachineParts(t *testing.T) {
	const source = `func square(x float64) float64 { return x * x }
func greet() { fmt.Println("hello") }
func locked(m *sync.Mutex, xs []float64) (sum float64) {
	m.Lock()
	defer m.Unlock()
	for _, x := range xs {
		sum += math.Sin(x)
	}
	return sum
}
counts := map[int]int{}
for i := range 3 {
	counts[i]++
}`
	n := compiling(t)
	n.run(source)
	want := "square func@1\ngreet func@2 it does no numeric work 2\nlocked func@3 it defers a call 5\nlocked loop@6\nloop@12 13"
	if got := n.summary(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	n.run("func locked() {}\ngreet := 1")
	if got, want := n.summary(), "square func@1\nloop@12 13\nlocked func@1"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	t.Setenv("SEICHE_COMPILE", "0")
	n = newNotebook(t)
	if n.run(source); n.summary() != "SEICHE_COMPILE is 0" {
		t.Errorf("switched off, it says\n%s", n.summary())
	}
}

func TestMachineFormIsAFingerprint(t *testing.T) {
	const source = `func f(x []float64, k int) float64 {
	g := func() float64 { return scale }
	for i := range x { x[i] = math.Exp(x[i]) + other(0.1) }
	fmt.Println("a label that is longer than twenty letters: 1", k, 1.0000000000000002)
	return x[k] * g()
}`
	form := func(before, source string) string {
		n := compiling(t)
		n.run("scale, shift := 2.0, 3.0\nfunc other(x float64) float64 { return x }\nfunc another(x float64) float64 { return x }\n" + before)
		n.run(source)
		parts, _ := n.Parts()
		text := ""
		for _, part := range parts {
			if part.Name == "f" {
				text += part.Form
			}
		}
		return text
	}
	first := form("", source)
	if again := form("unrelated := make([]int, 99)\nfor range 3 {}", "// A comment.\n\n"+strings.ReplaceAll(source, "; ", "\n")); first == "" || again != first {
		t.Errorf("the same code gave\n%s\nand\n%s", first, again)
	}
	for _, change := range [][2]string{
		{"0.1", "0.10000000000000002"}, {") + other", ") - other"}, {"Exp", "Log"}, {"other", "another"}, {"scale", "shift"},
		{"letters: 1", "letters: 2"}, {"0002)", "0004)"}, {"x[k]", "x[0]"}, {"k int", "k int32"},
	} {
		if form("", strings.Replace(source, change[0], change[1], 1)) == first {
			t.Errorf("the form does not show the change from %s to %s", change[0], change[1])
		}
	}
}

func TestMachineTracebacks(t *testing.T) {
	text := sameOnBothEngines(t, `type grid struct{ v []float64; next *grid }
func (g *grid) at(i int) float64 { return g.v[i] }
func (g grid) ratio(i, j int) int { return i / j }
type ratioer interface{ ratio(i, j int) int }
func down(g *grid, n int) float64 {
	if n == 0 { return g.next.at(0) }
	return 1 + down(g, n-1)
}
func each(n int, f func(int)) { for i := range n { f(i) } }
func guarded(g *grid) (sum float64) {
	defer func() { fmt.Println(recover(), sum) }()
	for i := 0; ; i++ { sum += g.at(i) + down(&grid{next: g}, i) }
}
g := &grid{v: []float64{1, 2}}`,
		"total := 0.0\nfor i := range 5 {\n\ttotal += g.at(i)\n}", "fmt.Println(total)",
		"down(g, 3)", "down(g, 300)",
		"var r ratioer = *g\nfor j := 3; ; j-- { r.ratio(1, j) }",
		"r = (*grid)(nil)\nfor { r.ratio(1, 1) }", "r = nil\nfor { r.ratio(1, 1) }",
		"each(9, func(i int) { each(i, func(j int) { total += float64(i << (2 - j)) }) })",
		"each(1, nil)",
		"for range 3 { guarded(g) }",
		"for i := range 9 { g.v = g.v[i:] }",
		"for i := range 9 { if i == 4 { panic(fmt.Errorf(\"at %d\", i)) } }",
		"for i := range 9 { rand.IntN(2 - i) }",
		"for range 2 { sort.Search(9, func(i int) bool { return g.at(i) > 0 }) }",
		"for i := range 9 { _ = make([]int, 2-i) }",
		"for range 2 { os.Exit(3) }")
	if count := strings.Count(text, "Panic: "); count != 13 || !strings.Contains(text, "in down (300 times)") {
		t.Errorf("%d panics in\n%s", count, text)
	}
}

func TestMachineRedefinition(t *testing.T) {
	withBothEngines(t, func(t *testing.T) {
		runScripts(t, map[string][]step{
			"inlined twice over": {
				{"func inner(x int) int { return x + 1 }", ""},
				{"func middle(x int) int { return 10 * inner(x) }\nouter := func(x int) int { return middle(x) }\nouter(1)", "= 20"},
				{"func inner(x int) int { return x + 2 }\nouter(1)", "= 30"},
				{"func inner(x int) int { defer func() {}(); return x + 3 }\nouter(1)", "= 40"},
				{"func inner(x int) int { return x + 4 }\nouter(1)", "= 50"},
			},
			"method behind an interface": {
				{"type T struct{ a, b int }\nfunc (t T) f() int { return t.a }\nvar v interface{ f() int } = T{1, 2}", ""},
				{"func sum() (s int) { for range 5 { s += v.f() }; return }\nsum()", "= 5"},
				{"func (t T) f() int { return t.b }\nsum()", "= 10"},
			},
			"within a running loop": {
				{"func level() int { return 1 }\nrunning, done := make(chan bool), make(chan int)", ""},
				{"go func() { close(running); for level() == 1 {}; done <- level() }()\n<-running", "= false"},
				{"func level() int { return 2 }\n<-done", "= 2"},
			},
			"a callee starts to keep its argument": {
				{"var kept []*int\nfunc use(p *int) { *p += 10 }\nnext, done := make(chan int), make(chan bool)", ""},
				{"go func() { for i := range next { v := i; use(&v); done <- true } }()\nnext <- 1\n<-done", "= true"},
				{"func use(p *int) { kept = append(kept, p) }\nfor i := range 3 { next <- i; <-done }\nfmt.Sprint(*kept[0], *kept[1], *kept[2])", "= 0 1 2"},
			},
		})
	})
}

// TestMachineVariablesStayApart has variables that look as if their memory could be used again.
func TestMachineVariablesStayApart(t *testing.T) {
	text := sameOnBothEngines(t, `
func fresh(v int) *int { return &v }
func same(p *int) *int { return p }
func deep(p *int, n int) *int { if n == 0 { return p }; return deep(p, n-1) }
func counter() func() int { n := 0; return func() int { n++; return n } }
func fill(s []int, v int) { for i := range s { s[i] += v } }
var saved *int
func save(p *int, n int) { if n == 0 { saved = p } else { save(p, n-1) } }
func run() (out []int) {
	p, q, r, c, s := new(int), new(int), new(int), counter(), []int{0}
	for i := 1; i < 4; i++ {
		a, b, d, e := fresh(i), i, i, counter()
		t, zeroed := make([]int, 2), make([]int, 50)
		fill(t, i)
		fill(zeroed, i)
		var w int
		before := saved
		save(&w, 2)
		w = i
		leak := i
		get := func() *int { return &leak }
		out = append(out, *p, *q, *r, c(), s[0], zeroed[49], *fresh(1)+*fresh(2))
		if before != nil { out = append(out, *before) }
		p, q, r, c, s = a, same(&b), deep(&d, 2), e, t
		e()
		if i == 2 { p = get() }
	}
	return out
}
fmt.Print(run())
x := 0
alias := &x
for range 3 { x++; *alias *= 2 }
y := 0
func double() { y *= 2 }
for range 3 { y++; double() }
fmt.Print(x, y)`)
	if want := "[0 0 0 1 0 1 3 1 1 1 2 1 2 3 1 2 2 2 2 2 3 3 2]14 14"; text != want {
		t.Errorf("got %s, want %s", text, want)
	}
}

// TestMachineUnderTheCollector moves the only pointers to things between registers,
// frames and the heap, on many goroutines, while collections and the profiler run.
func TestMachineUnderTheCollector(t *testing.T) {
	n := compiling(t)
	churn := n.run(`type node struct { left, right *node; payload []int; id int }
func build(id int) *node { n := &node{id: id, payload: make([]int, 3+id%5)}; for i := range n.payload { n.payload[i] = id }; return n }
func sound(n *node) bool { for _, v := range n.payload { if v != n.id { return false } }; return len(n.payload) == 3+n.id%5 }
func hold(n *node, depth int, f func(*node) *node) *node {
	if depth == 0 { return f(n) }
	payload := n.payload
	n.payload = nil
	other := hold(build(depth), depth-1, f)
	n.payload, n.left = payload, other
	return n
}
func churn(rounds int) (wrong int) {
	table := make([]*node, 512)
	for i := range table { table[i] = build(i) }
	state := uint32(rounds)
	for round := range rounds {
		state = state*1664525 + 1013904223
		i, j := state>>23, state>>14&511
		a := table[i]
		table[i] = nil
		inside := &a.payload[1]
		x := 0.0
		for k := range 20 { x += math.Cos(float64(k)) }
		if round%8 == 0 { a = hold(a, 3, func(n *node) *node { n.right = build(round); return n }) }
		if round%64 == 0 { a = build(a.id) }
		if table[i] = a; *inside != a.id || !sound(a) || a.left != nil && !sound(a.left.left.left.right) { wrong++ }
		table[i], table[j] = table[j], table[i]
	}
	return wrong
}
churn`).Values[0].(func(int) int)
	if pprof.StartCPUProfile(io.Discard) == nil {
		defer pprof.StopCPUProfile()
	}
	var workers sync.WaitGroup
	done := make(chan bool)
	for i := range 4 {
		workers.Go(func() {
			for rounds := 20_000 + i; ; rounds++ {
				if wrong := churn(rounds); wrong > 0 {
					t.Errorf("%d values were lost", wrong)
				}
				select {
				case <-done:
					return
				default:
				}
			}
		})
	}
	for range *collections {
		runtime.GC()
	}
	close(done)
	workers.Wait()
}

func TestMachineLoopLetsTheCollectorIn(t *testing.T) {
	n := compiling(t)
	n.run("stop, running, ended := false, make(chan bool), make(chan bool)\ngo func() { close(running); for !stop {}; close(ended) }()\n<-running")
	n.run("for range 3 { runtime.GC() }\nstop = true\n<-ended")
}

func TestMachineCodeIsFreed(t *testing.T) {
	n := compiling(t)
	define := func(i int) {
		n.run(fmt.Sprintf("func f(x int) int { return x * %d }\nfunc g(x int) int { return f(x) + 1 }\nfor i := range 3 { g(i); func() { f(i) }() }", i))
	}
	settle := func(target int64) int64 {
		for i := 0; i < 200 && (i < 4 || executable.Loaded() > target); i++ {
			runtime.GC()
			time.Sleep(time.Millisecond)
		}
		return executable.Loaded()
	}
	before := settle(1 << 62)
	define(0)
	one := executable.Loaded() - before
	for i := range 50 {
		define(i)
	}
	if after := settle(before + 3*one); one <= 0 || after > before+3*one {
		t.Errorf("one definition takes %d bytes of code, and after 50 more %d are held", one, after-before)
	}
	runtime.KeepAlive(n)
}

func TestMachineCallbacks(t *testing.T) {
	type mixed = struct {
		A int8
		P *int
		F float32
	}
	n := compiling(t)
	values := n.run(`type mixed = struct { A int8; P *int; F float32 }
type decay struct{ rate float64; n int }
func (d decay) Dim() int { return d.n }
func (d decay) TimeStep() float64 { return 1 }
func (d decay) Step(x []float64, t, dt float64) error { for i := range x { x[i] *= d.rate * dt }; return nil }
[]any{assimilation.Model(decay{0.5, 2}),
	func(dst, dx, x, p []float64, t float64) { dst[0] = dx[0] + 10*x[0] + 100*p[1] + 1000*t },
	func(a uint8, m mixed, v [3]float32, z complex128, s string) (mixed, [2]*int, bool, complex64) {
		return mixed{m.A - int8(a), m.P, m.F + v[2]}, [2]*int{nil, m.P}, len(s) == 2, complex64(z)
	},
	func(a int16, big [40]int, b int16) (out [40]int, c int16) { out[39] = big[39] + int(a); return out, b },
	func(a, b, c, d, e, f, g, h, i float64) float64 { return a + 2*i },
}`).Values[0].([]any)
	model, tangent := values[0].(assimilation.Model), values[1].(func(dst, dx, x, p []float64, t float64))
	odd := values[2].(func(uint8, mixed, [3]float32, complex128, string) (mixed, [2]*int, bool, complex64))
	large := values[3].(func(int16, [40]int, int16) ([40]int, int16))
	x, dst, p, seven := make([]float64, 2), make([]float64, 1), []float64{0, 3}, new(7)
	calls := func() {
		x[0], x[1] = 4, 8
		if err := model.Step(x, 0, 0.5); err != nil || x[1] != 2 || model.Dim() != 2 {
			t.Errorf("the step gives %v and %v", x, err)
		}
		if tangent(dst, x, x[1:], p, 4); dst[0] != 4321 {
			t.Errorf("the tangent is %v", dst[0])
		}
		if m, pair, ok, z := odd(200, mixed{-3, seven, 0.5}, [3]float32{2: 2}, 1+2i, "ab"); m != (mixed{53, seven, 2.5}) || pair != [2]*int{nil, seven} || !ok || z != 1+2i {
			t.Error("mixed values came back as", m.A, m.F, ok, z)
		}
		if out, c := large(-1, [40]int{39: 5}, -9); out != [40]int{39: 4} || c != -9 {
			t.Error("a long array came back with", out[39], c)
		}
	}
	if allocations := testing.AllocsPerRun(200, calls); allocations > 0 {
		t.Errorf("the calls allocate %v times", allocations)
	}
	if got := values[4].(func(a, b, c, d, e, f, g, h, i float64) float64)(1, 0, 0, 0, 0, 0, 0, 0, 3); got != 7 {
		t.Errorf("nine floats give %v", got)
	}
}

// TestOnArm64 runs the tests of machine code on the other processor.
func TestOnArm64(t *testing.T) {
	if os.Getenv("CI") == "" || runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("it needs qemu-aarch64 and a long build, so it runs only with CI set, on linux/amd64")
	}
	command := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-exec", "qemu-aarch64",
		"-run", "^Test(Machine|FloatOperations|IntegerOperations|Slicing)", ".", "-collections", "5")
	command.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
