package krylov

import (
	"math"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
)

func TestSignalIsTheTraceOfTheInfluenceMatrix(t *testing.T) {
	information, variances := assimilation.Diagonal{100, 3, 0.5, 0.01}, assimilation.Diagonal{2, 1, 3, 5}
	s, err := System{Apply: information.Apply, Preconditioner: variances, Implicit: true, Iterations: 4}.Solve(t.Context(), []float64{1, -2, 1, 3})
	if want := 200.0/201 + 3.0/4 + 1.5/2.5 + 0.05/1.05; err != nil || math.Abs(s.Signal()-want) > 1e-9 {
		t.Errorf("got %g and %v, want %g", s.Signal(), err, want)
	}
}
