package ensemble

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/task"
	"github.com/seiche-go/seiche/internal/memory"
)

// Filter is an ensemble filter: [EnKF], [ETKF], [LETKF] or [EnKFN].
type Filter interface {
	Begin(ctx context.Context, p assimilation.Problem) (*Ensemble, error)
}

// EnKS is the fixed-lag ensemble Kalman smoother of Evensen and van Leeuwen
// (2000). It keeps a filter's members of the last few observation times, and
// gives them each analysis's transform too. So its estimate of one time has seen
// the observations of Lag later times, or of as many as there are.
type EnKS struct {
	// Filter may be any but the EnKF with a Radius. Nil means the [ETKF].
	Filter Filter
	// Lag counts observation times. Zero means 1. Each keeps a copy of the members.
	Lag int
}

// String returns "enks".
func (EnKS) String() string { return "enks" }

// Assimilate yields each estimate once its last observation is in.
func (s EnKS) Assimilate(ctx context.Context, p assimilation.Problem, yield func(assimilation.Analysis) error) (err error) {
	ctx, progress := task.Start(ctx, s.String())
	defer progress.Finish(&err)
	if err := checkSmoother(s.Lag, yield); err != nil {
		return err
	}
	if s.Filter == nil {
		s.Filter = ETKF{}
	}
	e, err := s.Filter.Begin(ctx, p)
	if err != nil {
		return err
	}
	cycles := p.ByTime()
	lag := min(cmp.Or(s.Lag, 1), len(cycles))
	if err := memory.Check(fmt.Sprintf("keeping the members of %d times", lag), 8*float64(lag+copiesInUse)*float64(len(e.x.Data))); err != nil {
		return err
	}
	var earlier []*mat.Dense // the members at the times up to k that are still open
	for k, w := range cycles {
		if err := e.Forecast(ctx, w.End); err != nil {
			return err
		}
		if _, err := e.Analyze(ctx, w.Observations, earlier...); err != nil {
			return err
		}
		earlier = append(earlier, mat.DenseCopyOf(e.Members()))
		for len(earlier) > lag || len(earlier) > 0 && k == len(cycles)-1 {
			if err := yieldMembers(ctx, yield, cycles[k+1-len(earlier)].End, dense.Of(earlier[0]), nil); err != nil {
				return err
			}
			earlier[0], earlier = nil, earlier[1:]
		}
		progress.Set(float64(k+1) / float64(len(cycles)))
	}
	return nil
}

func checkSmoother(lag int, yield func(assimilation.Analysis) error) error {
	switch {
	case lag < 0:
		return fmt.Errorf("the lag is %d: it must not be negative", lag)
	case yield == nil:
		return errors.New("yield is nil")
	}
	return nil
}

// yieldMembers yields the analysis that the members x make at time t.
func yieldMembers(ctx context.Context, yield func(assimilation.Analysis) error, t float64, x dense.Matrix, details any) error {
	a := newAnalysis(t, x)
	a.Details = details
	if err := (moments{mean: a.State, variance: a.Variance}).apply(ctx, x); err != nil {
		return err
	}
	if err := checkFinite(a); err != nil {
		return err
	}
	return yield(a)
}
