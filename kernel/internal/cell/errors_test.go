package cell_test

import (
	"strings"
	"testing"
)

func TestTracebacks(t *testing.T) {
	const at = "func at(xs []int, i int) int {\n\treturn xs[i]\n}"
	for name, c := range map[string]struct {
		cells []string
		want  string
	}{
		"syntax": {[]string{"x := 1\nfunc f() { return 1 + }"}, `
CompileError: syntax error: expected operand, found '}'
  In [1], line 2, column 23
    func f() { return 1 + }
                          ^`},
		"unclosed": {[]string{"for {\n"}, `
CompileError: syntax error: expected '}', found the end of the cell
  In [1], line 1, column 6
    for {
         ^`},
		"types, in order and in characters": {[]string{"func f() { σ := 1; σ = \"\" }\nnope"}, `
CompileError: cannot use "" (untyped string constant) as int value in assignment
  In [1], line 1, column 24
    func f() { σ := 1; σ = "" }
                           ^
undefined: nope
  In [1], line 2, column 1
    nope
    ^`},
		"through cells and a defer": {[]string{at, "func g() {\n\tdefer func() {}()\n\tat(nil, 2)\n}", "g()"}, `
Panic: runtime error: index out of range [2] with length 0
  In [1], line 2, column 11, in at
        return xs[i]
                 ^
  In [2], line 3, column 4, in g
        at(nil, 2)
          ^
  In [3], line 1, column 2
    g()
     ^`},
		"through compiled code": {[]string{"zero := 0\nsort.Search(4, func(i int) bool {\n\treturn i/zero > 1\n})"}, `
Panic: runtime error: integer divide by zero
  In [1], line 3, column 10, in a func literal
        return i/zero > 1
                ^
  In [1], line 2, column 12
    sort.Search(4, func(i int) bool {
               ^`},
		"must": {[]string{"\nx := must(0, io.EOF)"}, `
Error: EOF
  In [1], line 2, column 10
    x := must(0, io.EOF)
             ^`},
		"a goroutine of the running cell": {[]string{"go func() { panic(7) }()\nselect {}"}, `
Panic: 7
  In [1], line 1, column 18, in a func literal
    go func() { panic(7) }()
                     ^
  In [1], line 1, column 1
    go func() { panic(7) }()
    ^`},
		"a goroutine of compiled code": {[]string{"var wg sync.WaitGroup\nwg.Go(func() { panic(8) })\nwg.Wait()"}, `
Panic: 8
  In [1], line 2, column 21, in a func literal
    wg.Go(func() { panic(8) })
                        ^`},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			for _, source := range c.cells[:len(c.cells)-1] {
				n.run(source)
			}
			if got := report(n.fail(c.cells[len(c.cells)-1])); got != c.want[1:] {
				t.Errorf("got\n%s\nwant%s", got, c.want)
			}
		})
	}
}

func TestPanicTurnedIntoError(t *testing.T) {
	n := newNotebook(t)
	n.run("func tendency(dxdt, x, p []float64, t float64) {\n\tdxdt[3] = 1\n}")
	n.run("model := must(ode.New(ode.System{Variables: 3, TimeStep: 0.1, Tendency: tendency}))")
	got := report(n.fail("assimilation.Forecast(ctx, model, make([]float64, 3), 0, 1)"))
	for _, want := range []string{"index out of range [3] with length 3", "In [1], line 2, column 6, in tendency", "In [3], line 1"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestEndlessRecursion(t *testing.T) {
	n := newNotebook(t)
	for _, source := range []string{
		"func down(n int) int { return down(n+1) + 1 }\ndown(0)",
		"type T int\nfunc (t T) String() string { return fmt.Sprint(t) }\nT(1).String()",
	} {
		if failure := n.fail(source); !strings.HasPrefix(failure.Message, "stack overflow") || len(failure.Traceback) > 70 {
			t.Errorf("%s gave\n%.2000s", source, report(failure))
		}
	}
	if got := n.outcome("func sum(n int) int { if n == 0 { return 0 }; return n + sum(n-1) }\nsum(100000)"); got != "= 5000050000" {
		t.Error(got)
	}
}

func TestAllocationPastMemory(t *testing.T) {
	if failure := newNotebook(t).fail("n := 1 << 44\nmake([]float64, n)"); !strings.HasPrefix(failure.Message, "out of memory") {
		t.Error(report(failure))
	}
}
