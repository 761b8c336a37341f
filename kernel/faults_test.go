//go:build unix

package kernel_test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestTheStopButtonKeepsVariables(t *testing.T) {
	c := newClient(t)
	c.run("n := 0\nnext := func() int { n++; return n }")
	for i, code := range []string{
		"for {}",
		"<-make(chan int)",
		"time.Sleep(time.Hour)",
		"!sleep 3600",
		"%timeit for {}",
		"assimilation.Integrate(ctx, lorenz.Model63{}, []float64{1, 1, 1}, assimilation.Span{End: 9e6}, nil)",
	} {
		request := c.begin("fmt.Print(\"in\")\n" + code)
		c.watch(request, "in")
		if i%2 == 0 {
			c.interrupt()
		} else {
			equal(t, c.kernel.Process.Signal(os.Interrupt), nil)
		}
		_, reply := c.end(request)
		equal(t, reply["ename"], "Interrupted")
		equal(t, c.run("next()"), fmt.Sprintf("[execute_result %d]", i+1))
	}
}

func (c *client) pid(expression string) int {
	return must(strconv.Atoi(c.run("fmt.Print(" + expression + ")")))
}

func TestASecondInterruptRestartsTheWorker(t *testing.T) {
	c := newClient(t)
	worker := c.pid("os.Getpid()")
	request := c.begin("x := 1\nfmt.Print(\"in\")\nfor {}")
	c.watch(request, "in")
	equal(t, syscall.Kill(worker, syscall.SIGSTOP), nil) // now it cannot obey
	c.interrupt()
	c.watch(request, "Interrupt again")
	c.interrupt()
	shown, _ := c.end(request)
	contains(t, shown, "restarted", "were lost")
	contains(t, c.run("x"), "undefined: x")
}

func TestASecondInterruptEndsACallThatGoesOn(t *testing.T) {
	c := newClient(t)
	worker := c.pid("os.Getpid()")
	c.run("x := 1")
	request := c.begin(`exec.Command("sh", "-c", "trap '' INT; echo >started; sleep 600").Run()`)
	eventually(t, "the call starts", func() bool { return c.has("started") })
	c.interrupt()
	shown, _ := c.end(request)
	contains(t, shown, "To end the call, interrupt again")
	eventually(t, "the worker is gone", func() bool { c.interrupt(); return syscall.Kill(worker, 0) != nil })
	c.watch(request, "restarted")
	contains(t, c.run("x"), "undefined: x")
}

func TestFaultsThatLoseNothing(t *testing.T) {
	c := newClient(t)
	c.run("x := 1\nlater := make(chan int)")
	contains(t, c.run("func f(n int) int { return f(n+1) + 1 }\nf(0)"), "[error", "recursion")
	contains(t, c.run("os.Exit(3)"), "[error", "3")
	c.run(`go func() { <-later; panic("lost at sea") }()`)
	request := c.begin("close(later)\n<-ctx.Done()")
	c.watch(request, "lost at sea")
	c.interrupt()
	c.end(request)
	equal(t, c.run("x"), "[execute_result 1]")
}

func TestTheKernelOutlivesItsWorker(t *testing.T) {
	c := newClient(t)
	for code, cause := range map[string]string{
		"syscall.Exit(3)": "status 3",
		"syscall.Kill(os.Getpid(), syscall.SIGKILL)\nselect {}": "killed",
		"var mu sync.Mutex\nmu.Unlock()":                        "unlock of unlocked mutex",
		"runtime.GOMAXPROCS(4)\nm := map[int]int{}\nfor range 4 { go func() { for i := 0; ; i++ { m[i%5000]++; delete(m, (i+9)%5000) } }() }\n<-ctx.Done()": "without a lock",
	} {
		shown := c.run("fmt.Print(\"before\")\n" + code)
		if contains(t, shown, "before[error", cause, "were lost"); len(shown) > 1000 {
			t.Errorf("the runtime's dump was shown: %.1000s", shown)
		}
	}
	worker := c.pid("os.Getpid()")
	equal(t, syscall.Kill(worker, syscall.SIGKILL), nil)
	eventually(t, "the worker is reaped", func() bool { return syscall.Kill(worker, 0) != nil })
	contains(t, c.run("1")+c.run("6 * 7"), "killed", "were lost", "[execute_result 42]")
}

func TestNoWorkerOutlivesItsSupervisor(t *testing.T) {
	for _, killed := range []bool{false, true} {
		c := newClient(t)
		c.run("child := exec.Command(\"sleep\", \"600\")\nchild.Start()")
		pids := []int{c.pid("os.Getpid()"), c.pid("child.Process.Pid")}
		c.watch(c.begin("fmt.Print(\"in\")\nfor {}"), "in")
		if killed {
			equal(t, c.kernel.Process.Kill(), nil)
		} else {
			equal(t, c.ask(c.control, "shutdown_request", object{"restart": true})["restart"], true)
			equal(t, c.kernel.Wait(), nil)
		}
		for _, pid := range pids {
			eventually(t, "the worker and its child are gone", func() bool {
				stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // a container may leave zombies
				return syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z")
			})
		}
	}
}
