package cell_test

import (
	"fmt"
	"runtime"
	"testing"
)

// liveMB returns the heap that outlasts the pools of frames.
func liveMB() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc >> 20)
}

func TestReplacedVariableIsFreed(t *testing.T) {
	const study = "type Study struct { Field []byte; Note%d string }\n"
	for name, cell := range map[string]string{
		"a new struct":          study + "s := Study{Field: make([]byte, 32<<20)}",
		"a package variable":    study + "var s = Study{Field: make([]byte, 32<<20)}",
		"an array":              "var s [32<<20 + %d]byte",
		"a function uses it":    study + "s := Study{Field: make([]byte, 32<<20)}\nfunc size(Study) int { return len(s.Field) }\nsize(s)",
		"a closure uses it":     study + "s := Study{Field: make([]byte, 32<<20)}\nsize := func(Study) int { return len(s.Field) }\nsize(s)",
		"its type has a method": study + "func (s Study) Size() int { return len(s.Field) }\ns := Study{Field: make([]byte, 32<<20)}\ns.Size()",
	} {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			before := liveMB()
			for i := range 4 {
				n.run(fmt.Sprintf(cell, i))
			}
			if held := liveMB() - before; held < 24 || held > 48 {
				t.Errorf("four definitions hold %d MB, want the last one's 32", held)
			}
			n.run("const s, size = 1, 2")
			if held := liveMB() - before; held > 16 {
				t.Errorf("%d MB are held when the name is a constant's", held)
			}
			runtime.KeepAlive(n)
		})
	}
}

func TestReplacedVariableLivesWhileItIsUsed(t *testing.T) {
	n := newNotebook(t)
	for _, step := range [][2]string{
		{"a, b, c, d, e := 1, 2, 3, 4, struct{}{}\nfunc f() int { return 5 }\nfunc h() int { return 6 }", "[]"},
		{"func plain() int { return a + h() }\np := &b\nfunc generic[T any]() int { return c + f() }\ntype G[T any] int\nfunc (G[T]) M() int { return d }", "[]"},
		{`a, b, c, d, e := "", "", "", "", ""` + "\nfunc f() {}\nfunc h() {}", "[]"},
		{"[]int{plain(), *p, generic[bool](), G[bool](0).M()}", "[[7 2 8 4]]"},
		// With their first types again, they are the first variables and functions.
		{"a, b, c, d, e := 10, 20, 30, 40, struct{}{}\nfunc h() int { return 60 }", "[]"},
		{"[]int{plain(), *p, generic[int](), G[int](0).M()}", "[[70 20 35 40]]"},
	} {
		liveMB()
		if got := fmt.Sprint(n.run(step[0]).Values); got != step[1] {
			t.Errorf("%s\ngave %s, want %s", step[0], got, step[1])
		}
	}
}
