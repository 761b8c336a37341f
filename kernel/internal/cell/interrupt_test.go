package cell_test

import (
	"context"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

// interrupt runs a cell, and stops it once it has received from the channel started.
func (n *notebook) interrupt(source string) *cell.Error {
	n.t.Helper()
	started := n.run("started := make(chan bool)\nstarted").Values[0].(chan bool)
	ctx, cancel := context.WithCancel(n.t.Context())
	go func() {
		started <- true
		cancel()
	}()
	_, failure := n.try(ctx, source)
	if failure == nil || failure.Name != "Interrupted" {
		n.t.Fatalf("the cell ended with %v", failure)
	}
	return failure
}

func TestInterrupt(t *testing.T) { withBothEngines(t, testInterrupt) }

func testInterrupt(t *testing.T) {
	for name, source := range map[string]string{
		"empty loop":    "for {}",
		"goto":          "a: goto b\nb: goto a",
		"arithmetic":    "for x := 1.0; x > 0; x += 1 {}",
		"recursion":     "func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }\nfib(90)",
		"math":          "for x := 1.0; ; { x = math.Cos(x) }",
		"inlined loop":  "func spin(x float64) { for x > 0 { x++ } }\nfor { spin(1) }",
		"receive":       "<-make(chan int)",
		"send":          "make(chan int) <- 1",
		"select":        "select {}",
		"sleep":         "time.Sleep(time.Hour)",
		"context":       "<-ctx.Done()\nfor {}",
		"recover":       "for { func() { defer func() { recover() }(); for {} }() }",
		"endless defer": "defer func() { for {} }()\nfor {}",
		"callback":      "sort.Search(9, func(int) bool { for {} })",
		"within fmt":    "type T int\nfunc (T) String() string { for {} }\nfor { _ = fmt.Sprint(T(0)) }",
		"wait group":    "var wg sync.WaitGroup\nwg.Go(func() { for {} })\nwg.Wait()",
		"locked mutex":  "var mu sync.Mutex\nmu.Lock()\nmu.Lock()",
	} {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			n.run("count := 0\nnext := func() int { count++; return count }\nnext()")
			_ = n.interrupt("<-started\n" + source)
			if got := n.outcome("next()"); got != "= 2" {
				t.Errorf("afterwards: %s", got)
			}
		})
	}
}

func TestInterruptEndsOnlyItsOwnGoroutines(t *testing.T) {
	n := newNotebook(t)
	n.run("echo := make(chan int)\ngo func() { for v := range echo { echo <- v + 1 } }()")
	n.run("ended, running := make(chan bool), make(chan bool)")
	failure := n.interrupt("go func() { defer close(ended); running <- true; for {} }()\n<-running\n<-started\nselect {}")
	if !strings.Contains(report(failure), "In [4], line") && !strings.Contains(failure.Message, "compiled") {
		t.Errorf("no position in\n%s", report(failure))
	}
	if got := n.outcome("<-ended\necho <- 1\n<-echo"); got != "= 2" {
		t.Error(got)
	}
}

func TestContextOutlivesItsCell(t *testing.T) {
	type key struct{}
	n := newNotebook(t)
	ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "kept"))
	result, _ := n.try(ctx, "ctx")
	cancel()
	if inCell := result.Values[0].(context.Context); inCell.Err() != nil || inCell.Value(key{}) != "kept" {
		t.Errorf("ctx has error %v and value %v", inCell.Err(), inCell.Value(key{}))
	}
}

func TestLateGoroutinePanic(t *testing.T) {
	n := newNotebook(t)
	reports := make(chan *cell.Error)
	n.OnGoroutinePanic(func(e *cell.Error) { reports <- e })
	release := n.run("x := 5\nrelease := make(chan bool)\ngo func() {\n\t<-release\n\tpanic(\"late\")\n}()\nrelease").Values[0].(chan bool)
	close(release)
	if e := <-reports; e.Message != "late" || !strings.Contains(report(e), "In [1], line 5") {
		t.Error(report(e))
	}
	if got := n.outcome("x"); got != "= 5" {
		t.Error(got)
	}
}
