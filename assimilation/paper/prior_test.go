package paper_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestAPastWindowHelpsUnderACorrelatedPrior(t *testing.T) {
	e := paper.SparseHeights()
	e.End = 3 * 3600
	sea := e.Model.(*shallowwater.Model)
	n := sea.Dim()
	b := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < (i/441+1)*441; j++ {
			d := sea.Distance(i, j)
			b.SetSym(i, j, math.Exp(-d*d/8))
		}
		b.SetSym(i, i, 1.001)
	}
	e.Prior = assimilation.Gaussian{Mean: make([]float64, n), Covariance: assimilation.Dense{Entries: b}}
	var errors [2][]float64
	for windows := range errors {
		r, err := e.Run(t.Context(), variational.Filter{Window: 3600, FirstSteps: 2, Background: background.FlowDependent{Windows: windows}})
		if err != nil {
			t.Fatal(err)
		}
		errors[windows] = r.AnalysisErrors
	}
	if errors[1][0] != errors[0][0] || errors[1][1] > errors[0][1]/2 || errors[1][2] > errors[0][2] {
		t.Errorf("the errors for b = 0 and 1 are %.3g", errors)
	}
}
