package snapshot

import (
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
)

type holder struct {
	Open   []float64
	hidden [1][][]int
	boxed  any
	matrix mat.Matrix
	ours   *assimilation.Observation
}

func newHolder() holder {
	return holder{[]float64{1, math.NaN()}, [1][][]int{{{2}, nil}}, struct{ a assimilation.Selection }{assimilation.Selection{3}},
		mat.NewDense(1, 1, []float64{4}), &assimilation.Observation{Time: 5, Values: []float64{6}}}
}

func (h holder) String() string {
	return fmt.Sprint(h.Open, h.hidden, h.boxed, h.matrix.At(0, 0), h.ours.Time, h.ours.Values)
}

func (h holder) write() {
	h.Open[0], h.hidden[0][0][0], h.hidden[0][1], h.ours.Time, h.ours.Values[0] = 10, 20, []int{7}, 50, 60
	h.boxed.(struct{ a assimilation.Selection }).a[0] = 30
	h.matrix.(*mat.Dense).Set(0, 0, 40)
}

const before, after = "[1 NaN] [[[2] []]] {[3]} 4 5 [6]", "[10 NaN] [[[20] [7]]] {[30]} 40 50 [60]"

func TestLaterWritesNeitherReachTheCopyNorAreUndone(t *testing.T) {
	original := newHolder()
	copied := original
	s := Take(&copied)
	original.write()
	if s.WriteBack(); copied.String() != before || original.String() != after {
		t.Errorf("the copy is %v, and the original %v", copied, original)
	}
}

func TestWritesToTheCopyAreHandedBack(t *testing.T) {
	original := newHolder()
	copied := original
	s := Take(&copied)
	if copied.write(); original.String() != before {
		t.Errorf("the original is %v too soon", original)
	}
	if s.WriteBack(); original.String() != after {
		t.Errorf("the original is %v", original)
	}
}

func TestIdentityIsKept(t *testing.T) {
	ring, twice := []any{nil}, []int{1}
	ring[0] = ring
	original := struct {
		pointer  *holder
		counters []atomic.Int64
		a, b     []int
		ring     []any
	}{new(holder), make([]atomic.Int64, 1), twice, twice, ring}
	c := original
	Take(&c)
	if c.pointer != original.pointer || &c.counters[0] != &original.counters[0] {
		t.Error("a pointer or a counter was copied")
	}
	if &c.a[0] != &c.b[0] || &c.a[0] == &twice[0] || &c.ring[0].([]any)[0] != &c.ring[0] {
		t.Error("one slice did not get one copy")
	}
}
