package cell_test

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/goplus/reflectx"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

func TestNames(t *testing.T) {
	n := newNotebook(t)
	n.run("import \"time\"\nconst n = 2\ntype P struct{ d time.Duration }\nfunc f(P) {}\nps := []P{}\nlen(ps)")
	want := []cell.Name{
		{"P", "type", "struct{d time.Duration}"}, {"f", "func", "func(P)"}, {"n", "const", "untyped int"}, {"ps", "var", "[]P"},
	}
	if got := n.Names(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestRepeat(t *testing.T) {
	n := newNotebook(t)
	n.run("total := 0")
	program, err := n.Compile(2, "var step int\nstep += 2\ntotal += step")
	if err != nil {
		t.Fatal(err)
	}
	if err := program.Repeat(t.Context(), 50); err != nil {
		t.Fatal(err)
	}
	if got := n.outcome("total"); got != "= 100" {
		t.Error(got)
	}
}

func TestAnalyze(t *testing.T) {
	n := newNotebook(t)
	n.run("// T is a thing.\ntype T struct{}\nearlier := 1")
	const source = "func (T) M() {}\nfunc f(param int) { inner := 1.5; nope(/*a*/); after := 2 }\nearlier := \"\"\nfor i := range 3 { /*b*/ }\nx := ("
	a := n.Analyze(strings.TrimSuffix(source, "\nx := ("))
	typeAt := func(name, mark string) string {
		if object := a.Lookup(name, a.Pos(strings.Index(source, mark))); object != nil {
			return types.TypeString(object.Type(), nil)
		}
		return "none"
	}
	for _, c := range [][3]string{
		{"param", "/*a*/", "int"}, {"inner", "/*a*/", "float64"}, {"after", "/*a*/", "none"}, {"i", "/*a*/", "none"},
		{"i", "/*b*/", "int"}, {"earlier", "/*b*/", "string"}, {"inner", "/*b*/", "none"}, {"ctx", "/*b*/", "context.Context"},
	} {
		if got := typeAt(c[0], c[1]); got != c[2] {
			t.Errorf("%s at %s is %s, want %s", c[0], c[1], got, c[2])
		}
	}
	if doc := a.Doc(a.Lookup("T", a.Pos(0))); doc != "T is a thing.\n" {
		t.Errorf("the doc of T is %q", doc)
	}
	for end := range len(source) + 1 {
		if a := n.Analyze(source[:end]); a.Lookup("T", a.Pos(end)) == nil {
			t.Errorf("T is not visible after %q", source[:end])
		}
	}
	if got := n.outcome("fmt.Sprint(earlier, reflect.TypeOf(T{}).NumMethod())"); got != "= 1 0" {
		t.Errorf("analysis changed the session: %s", got)
	}
}

func TestCallbacksInParallel(t *testing.T) {
	tendency := newNotebook(t).run(lorenz96).Values[0].(func(dxdt, x, p []float64, t float64))
	var group sync.WaitGroup
	for worker := range 16 {
		group.Go(func() {
			const n = 40
			got, want, x := make([]float64, n), make([]float64, n), make([]float64, n)
			for call := range 200 {
				for i := range x {
					x[i] = float64((i*worker + call) % 7)
				}
				for i := range x {
					want[i] = (x[(i+1)%n]-x[(i+n-2)%n])*x[(i+n-1)%n] - x[i] + 8
				}
				if tendency(got, x, []float64{8}, 0); !slices.Equal(got, want) {
					t.Errorf("got %v, want %v", got, want)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestThousandCells(t *testing.T) {
	n := newNotebook(t)
	allocations := func() float64 { return testing.AllocsPerRun(5, func() { n.run(smallCell(0)) }) }
	early := allocations()
	for i := range 1000 {
		n.run(smallCell(i))
	}
	if got := n.outcome("v0 + v999 + f500(1)"); got != "= 1508" {
		t.Error(got)
	}
	if late := allocations(); late > 1.2*early {
		t.Errorf("a cell took %v allocations early and %v late", early, late)
	}
}

func TestThousandRedefinitions(t *testing.T) {
	const source = `type T struct{ A [%d]int }
func (t T) String() string { return fmt.Sprint(%d + t.size()) }
func (t T) size() int { return len(t.A) }
func (t *T) Error() string { return "" }
T{}`
	n := newNotebook(t)
	n.run(fmt.Sprintf(source, 0, 0))
	n.run("first := any(T{})")
	for i := 1; i <= 1000; i++ {
		if got, want := n.outcome(fmt.Sprintf(source, i, i)), fmt.Sprint("= ", 2*i); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	_, used, _ := reflectx.IcallStat()
	if got := n.outcome(fmt.Sprintf(source, 1000, 7)) + n.outcome("first"); got != "= 1007= 0" {
		t.Error(got)
	}
	if _, now, _ := reflectx.IcallStat(); now != used {
		t.Errorf("editing a method took %d more entries", now-used)
	}
}
