package cell_test

import (
	"fmt"
	"strings"
	"testing"
)

// A step is a cell and what comes of it: its output, then its values after "=",
// its warnings after "warning:" and its error, each on a line.
type step struct{ source, want string }

func (n *notebook) outcome(source string) string {
	before := len(n.printed())
	result, failure := n.try(n.t.Context(), source)
	text := n.printed()[before:]
	if len(result.Values) > 0 {
		text += fmt.Sprintln(append([]any{"="}, result.Values...)...)
	}
	for _, warning := range result.Warnings {
		text += "warning: " + warning + "\n"
	}
	if failure != nil {
		text += failure.Error()
	}
	return strings.TrimSuffix(text, "\n")
}

func runScripts(t *testing.T, scripts map[string][]step) {
	for name, steps := range scripts {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			for i, s := range steps {
				if got := n.outcome(s.source); got != s.want {
					t.Fatalf("cell %d:\n%s\ngave\n%s\nwant\n%s", i+1, s.source, got, s.want)
				}
			}
		})
	}
}

func TestMixing(t *testing.T) {
	runScripts(t, map[string][]step{
		"empty":  {{"", ""}, {"// nothing\n\n", ""}, {";", ""}},
		"unused": {{"import \"os\"\nfunc f() { x := 1; L: for { break } }\ny := 2", ""}},
		"one line": {
			{`import "math"; type P struct{ x float64 }; func (p P) r() float64 { return math.Abs(p.x) }; P{-2}.r()`, "= 2"},
		},
		"Windows text":            {{"\uFEFFx := 2\r\nfunc f() int {\r\n\treturn x\r\n}\r\nf()\r\n", "= 2"}},
		"literal is not a method": {{"func(x int) int { return x + 1 }(2)", "= 3"}, {"func() { fmt.Print(4) }()", "4"}},
		"function sees variables": {{"fmt.Println(area(1))\nfunc area(r int) int { return k * r }\nk := 3\narea(2)", "0\n= 6"}},
		"variables in any order":  {{"var a = b + 1\nvar b = f()\nfunc f() int { return 4 }\na", "= 5"}},
		"var is reused by :=":     {{"var err error\np := &err\n_, err = strconv.Atoi(\"x\")\nn, err := strconv.Atoi(\"1\")\n*p == nil && n == 1", "= true"}},
		"labels and defer": {
			{"defer fmt.Println(\"end\")\ni := 0\nagain:\ni++\nif i < 3 { goto again }\nfmt.Println(i)", "3\nend"},
			{"if i == 3 { return }\nlate := 1", ""},
			{"late", "CompileError: undefined: late"},
		},
		"no import": {{"strings.ToUpper(fmt.Sprint(math.Floor(2.5), rand.N(1), slices.Max([]int{1, 7})))", "= 2 0 7"}},
		"own name wins": {
			{"type clock struct{ Now int }\ntime := clock{5}\ntime.Now", "= 5"},
			{"time.Now + 1", "= 6"},
			{"import \"time\"\ntime.Second", "= 1s"},
			{"must := 3\ncheck := must + 1\ncheck", "= 4"},
		},
		"own import wins": {
			{"import \"math/rand\"\nimport m \"math\"\nimport . \"strings\"", ""},
			{"fmt.Sprint(rand.Intn(1), m.Sqrt(4), Repeat(\"a\", 2))", "= 0 2aa"},
		},
		"program": {
			{"package main\n\nimport \"fmt\"\n\nvar n = 1\n\nfunc init() { n *= 2 }\nfunc init() { n++ }\nfunc main() { fmt.Println(n) }", "3"},
			{"n", "= 3"},
			{"func main() { fmt.Println(\"bare\") }", "bare"},
			{"func main() { fmt.Println(\"once\") }\nmain()", "once"},
		},
		"exit": {
			{"x := 1\ndefer fmt.Println(\"no\")\nos.Exit(0)\nx = 2", ""},
			{"func() { defer func() { recover() }(); os.Exit(3) }()", "Exit: exit status 3"},
			{"x", "= 1"},
		},
	})
}

func TestLastExpression(t *testing.T) {
	runScripts(t, map[string][]step{
		"values": {
			{"1 << 3", "= 8"}, {"7 / 2.0", "= 3.5"}, {"'a'", "= 97"}, {"min(1, 2.5)", "= 1"}, {"math.Modf(2.5)", "= 2 0.5"},
			{"[]int{1, 2}", "= [1 2]"}, {"float64(3)", "= 3"}, {"m := map[int]int{}\nm[1] // a comment", "= 0"},
			{"1 << 70", "CompileError: cannot use 1 << 70 (untyped int constant 1180591620717411303424) as int value in assignment to _ identifier (overflows)"},
		},
		"quiet": {
			{"1 + 1;", ""}, {`fmt.Println("a")`, "a"}, {`fmt.Fprintf(os.Stdout, "b")`, "b"}, {"sort.Ints(nil)", ""},
			{"done := make(chan struct{})\nclose(done)\n<-done", ""},
		},
		"errors": {
			{`strconv.Atoi("4")`, "= 4"},
			{`strconv.Atoi("x")`, `Error: strconv.Atoi: parsing "x": invalid syntax`},
			{`errors.New("bad");`, "Error: bad"},
			{"var err error\nerr", ""},
			{`must(strconv.Atoi("5"))`, "= 5"},
			{"check(io.EOF)\nfmt.Println(1)", "Error: EOF"},
		},
	})
}

func TestRedefinition(t *testing.T) {
	const spring = "type S struct{ K int }\nfunc (s S) F() int { return s.K * %d }"
	runScripts(t, map[string][]step{
		"variable": {
			{"k := 2\nfunc f() int { return k }", ""},
			{"k := k + 1\nf()", "= 3"},
			{"var k = k * 2\nf()", "= 6"},
			{"var k int\nf()", "= 0"},
			{"k = 1\nk := \"s\"\nf()", "= 1\nwarning: k has a new type, so f keeps the old one until its cell is run again"},
			{"j := 1\nj := []int{j}\nj := 2.5\nj", "= 2.5"},
		},
		"literal starts from zero": {
			{"type P struct{ A, B int }\nvar p = P{1, 2}\nq := P{3, 4}", ""},
			{"var p = P{A: 5}\nq := P{B: q.A}\n[]P{p, q}", "= [{5 0} {0 3}]"},
		},
		"function": {
			{"func f() int { return 1 }\nfunc g() int { return f() }\nh := func() int { return f() }\nv := f", ""},
			{"func f() int { return 2 }\n[]int{g(), h(), v()}", "= [2 2 2]"},
			{"func f(n int) int { return n }\n[]int{g(), f(7)}",
				"= [2 7]\nwarning: f has a new signature, so g and h keep the old one until their cells are run again"},
		},
		"constant": {
			{"const n = 1\nfunc f() int { return n }", ""},
			{"const n = 1", ""},
			{"const n = 2\nf()", "= 1\nwarning: n has a new value, so f keeps the old one until its cell is run again"},
		},
		"generic function": {
			{"func pick[T any](a, b T) T { return a }\nfunc f() int { return pick(1, 2) }\nfunc g[T any](a, b T) T { return pick(a, b) }", ""},
			{"func pick[E any](a, b E) E { return b }", ""},
			{`fmt.Sprint(f(), g("a", "b"))`, "= 2b"},
		},
		"method": {
			{fmt.Sprintf(spring, 1) + "\ns := S{3}\nvar i interface{ F() int } = s\nfunc f() int { return s.F() }", ""},
			{"func (s S) F() int { return -s.K }\n[]int{f(), i.F()}", "= [-3 -3]"},
			{"func (s S) F(n int) int { return n }\n[]int{f(), i.F(), s.F(9)}",
				"= [-3 -3 9]\nwarning: S.F has a new signature, so f keeps the old one until its cell is run again"},
			{"func (s S) K() {}", "CompileError: field and method with the same name K"},
		},
		"same type again": {
			{fmt.Sprintf(spring, 1), ""},
			{"s := S{3}\nfunc f(s S) int { return s.F() }", ""},
			{fmt.Sprintf(spring, 2), ""},
			{"f(s) + f(S{1})", "= 8"},
		},
		"type loses a method": {
			{"type T int\nfunc (T) String() string { return \"t\" }\nT(1)", "= t"},
			{"type T int\nT(1)", "= 1"},
		},
		"type follows its constant": {
			{"const n = 2\ntype V [n]int\nV{}", "= [0 0]"},
			{"const n = 3\ntype V [n]int\nV{}", "= [0 0 0]"},
		},
		"new type": {
			{"type P struct{ x int }\np := P{1}\nfunc f(p P) int { return p.x }", ""},
			{"type P struct{ x, y int }\nf(p)", "= 1\nwarning: P has a new definition, so f keeps the old one until its cell is run again"},
			{"f(P{1, 2})", "CompileError: cannot use P{…} (value of struct type P) as P value in argument to f; " +
				"type P has been defined anew, so run again the cells that use the old one"},
		},
		"added method": {
			{"type P struct{ x int }\ntype Q struct{ P }\np := P{1}\nvar boxed any = p\nfunc show() { fmt.Println(p, &p, []P{p}, Q{p}) }\nshow()", "{1} &{1} [{1}] {{1}}"},
			{"func (p P) String() string { return fmt.Sprint(\"P\", p.x) }\nshow()", "P1 P1 [P1] P1"},
			{"fmt.Println(boxed.(P), boxed.(fmt.Stringer), boxed == any(p))", "P1 P1 true"},
			{"func (p *P) grow() { p.x++ }\np.grow()\np", "= P2"},
		},
		"added method of a generic type": {
			{"type Box[T any] struct{ v T }\nfunc (b Box[T]) Get() T { return b.v }\nb := Box[int]{4}\nfunc f() int { return b.Get() }\nb", "= {4}"},
			{"func (b Box[T]) String() string { return fmt.Sprint(\"box \", b.Get()) }\nb", "= box 4"},
			{"func (b Box[T]) Get() (zero T) { return }\nfmt.Sprint(f(), b, Box[bool]{true})", "= 0 box 0 box false"},
		},
	})
}

func TestFailureKeepsState(t *testing.T) {
	runScripts(t, map[string][]step{
		"compile error": {
			{"type T struct{}\nfunc (T) A() int { return 1 }\nx := 1", ""},
			{"import m \"math\"\nfunc (T) A() string { return \"\" }\nfunc (T) B() {}\nx := \"s\"\nnope()", "CompileError: undefined: nope"},
			{"T{}.A() + x", "= 2"},
			{"T{}.B()", "CompileError: T{}.B undefined (type T has no field or method B)"},
			{"m.Pi", "CompileError: undefined: m"},
		},
		"panic": {
			{"old := 1\nvar table = []int{1}", ""},
			{"fresh := 2\npanic(\"stop\")\nold := \"s\"\nunreached := 3", "Panic: stop"},
			{"old + fresh", "= 3"},
			{"unreached", "CompileError: undefined: unreached"},
			{`var table = []int{must(strconv.Atoi(""))}`, `Error: strconv.Atoi: parsing "": invalid syntax`},
			{"table", "= [1]"},
		},
	})
}

func TestRefusals(t *testing.T) {
	runScripts(t, map[string][]step{"all": {
		{`import "example.com/x"`, "CompileError: could not import example.com/x (it is not bundled with this kernel; " +
			"docs/packages.md shows how to build a kernel that has it)"},
		{"fmt.Println(1)\nruntime.Caller(0)", "CompileError: a cell cannot use runtime.Caller: a cell's calls are not on the native stack"},
		{"unique.Make(1)", "CompileError: a cell cannot use unique.Make: it is generic, and this kernel has only its compiled package"},
		{"//go:embed a.txt\nvar a string", "CompileError: a cell cannot use //go:embed: only the Go compiler can"},
		{"xs := [1]int{}", ""},
		{"xs := [2]int{}\nconst n = len(xs)", "CompileError: a type or constant cannot use xs, which a statement of this cell declares"},
		{"func f()", "CompileError: missing function body"},
		{"var big [1 << 31]byte", "CompileError: a value of type [2147483648]byte takes 2147483648 bytes, and a cell's limit is 1073741824; use a slice"},
		{"func g[T any](x T) { g(&x) }\nunused := 1\ng(1)", "CompileError: instantiation cycle"},
		{strings.Repeat(" ", 4<<20+1), "CompileError: the cell has 4194305 bytes, and the limit is 4194304"},
	}})
}

func TestSuggestions(t *testing.T) {
	runScripts(t, map[string][]step{"all": {
		{"window := 1\ntype P struct{ Depth int }", ""},
		{"widnow", "CompileError: undefined: widnow; did you mean window?"},
		{"func f(total int) int { return totl }", "CompileError: undefined: totl; did you mean total?"},
		{"math.Sqr(2)", "CompileError: undefined: math.Sqr; did you mean Sqrt?"},
		{"strngs.ToUpper(\"\")", "CompileError: undefined: strngs; did you mean strings?"},
		{"P{}.Dept", "CompileError: P{}.Dept undefined (type P has no field or method Dept); did you mean Depth?"},
		{"P{Dept: 1}", "CompileError: unknown field Dept in struct literal of type P; did you mean Depth?"},
	}})
}
