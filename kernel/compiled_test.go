//go:build unix

package kernel_test

import "testing"

func TestCompiledMagic(t *testing.T) {
	c := newClient(t)
	for _, step := range [][]string{
		{"%compiled", "The cells have no functions or loops."},
		{"type bin struct{ counts map[int]int }\nfunc (b *bin) add(x float64) {\n\tb.counts[int(x)]++\n}\n" +
			"func mean(lock *sync.Mutex, xs []float64) (sum float64) {\n\tdefer lock.Unlock()\n\tfor _, x := range xs {\n\t\tsum += x\n\t}\n\treturn sum\n}\n" +
			"for range 2 {}\n%compiled",
			"add (In [2], line 2)\n               leaves machine code at line 3: b.counts[int(x)]++\n",
			"interpreted  func mean (In [2], line 5): it defers a call\n               see line 6: defer lock.Unlock()\n",
			"compiled     loop in mean (In [2], line 7)\n", "compiled     loop in the cell"},
		{"%compiled -form add", "compiled     func", "toint"},
		{"%compiled absent", "no cell has made a function absent"},
		{"%compiled -x", "%compiled [-form] [NAME]"},
		{"%env SEICHE_COMPILE=0\n%reset\n%compiled", "All code is interpreted: SEICHE_COMPILE is 0."},
	} {
		contains(t, c.run(step[0]), step[1:]...)
	}
}
