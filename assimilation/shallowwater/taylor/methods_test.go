package taylor

import (
	"math/rand/v2"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func TestMethodsGiveTheMatrixFreeAnalyses(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	sea := roughSea(rng, 4, 3, 1)
	free := must(shallowwater.New(sea))
	e := twin.Experiment{TruthModel: free, Truth: uniform(rng, free.Dim(), -0.5, 0.5), End: 12, Every: 1,
		Operator: free.Cells(shallowwater.H, 1), Noise: assimilation.Variance(1e-3)}
	for _, method := range []assimilation.Method{
		variational.Filter{Window: 4, Tolerance: 1e-10, Background: background.FlowDependent{Windows: 2}},
		variational.Filter{Window: 4, Tolerance: 1e-10, Background: background.Exact{}},
		ensemble.EnKF{Members: 10, Radius: 2},
	} {
		e.Model = free
		want := must(e.Run(t.Context(), method))
		e.Model = must(New(Config{Sea: sea}))
		wantNear(t, method.String(), must(e.Run(t.Context(), method)).State, want.State, 1e-5)
	}
}
