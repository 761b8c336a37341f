package reanalysis

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

// The bytes of a fit or an estimate apart from its numbers, and the numbers that
// a fit holds for each value.
const overhead, perUsed, perJudged = 256, 3, 6

// keeper adds estimates to a result, and thins them to stay within its memory.
type keeper struct {
	result  *Result
	options Options
	// free is the bytes that are left, and offered counts the estimates so far.
	free    float64
	offered int
}

func newKeeper(r *Result, o Options, used, withheld []assimilation.Observation) (*keeper, error) {
	fits := 0.0
	for _, observation := range used {
		fits += overhead + 8*perUsed*float64(len(observation.Values))
	}
	for _, observation := range withheld {
		fits += overhead + 8*perJudged*float64(len(observation.Values))
	}
	if fits > o.Memory {
		return nil, fmt.Errorf("the residuals take %.3g MB, and Options.Memory is %.3g MB, so they are %w", fits/1e6, o.Memory/1e6, assimilation.ErrTooLarge)
	}
	return &keeper{result: r, options: o, free: o.Memory - fits}, nil
}

// wants tells whether the next estimate is one to keep. If not, it counts as offered.
func (k *keeper) wants() bool {
	if k.offered%k.result.Stride == 0 {
		return true
	}
	k.offered++
	return false
}

// keep adds a copy of e's components, in place of any estimate at its time. The
// last one is never thinned out.
func (k *keeper) keep(ctx context.Context, e Estimate, last bool) error {
	r := k.result
	if n := len(r.Estimates); n > 0 && r.Estimates[n-1].Time >= e.Time-r.slack() {
		k.retain(func(i int) bool { return i < n-1 })
	} else {
		k.offered++
	}
	kept := Estimate{Time: e.Time, State: pick(e.State, r.Components), Variance: pick(e.Variance, r.Components), centred: e.centred}
	if e.Members != nil && k.options.Members {
		kept.Members, kept.Weights = mat.NewDense(len(r.Components), e.Members.RawMatrix().Cols, nil), slices.Clone(e.Weights)
		for row, i := range r.Components {
			kept.Members.SetRow(row, e.Members.RawRowView(i))
		}
	}
	if k.options.Truth != nil {
		truth, err := k.options.Truth(ctx, e.Time)
		if err == nil {
			err = vector.Check("it", truth, len(e.State))
		}
		if err != nil {
			return fmt.Errorf("the truth at time %s: %w", clock.Text(e.Time), err)
		}
		o := assimilation.Observation{Time: e.Time, Values: pick(truth, r.Components), Operator: r.Components}
		r.Truth = append(r.Truth, e.judge(o, random.Stream(k.options.Seed, "rank of the truth", k.offered)))
	}
	r.Estimates = append(r.Estimates, kept)
	for k.free -= k.bytes(kept); k.free < 0; r.Stride *= 2 {
		n := len(r.Estimates)
		if n <= 2 {
			return fmt.Errorf("one estimate takes %.3g MB, and Options.Memory is %.3g MB, so the run is %w: raise that, or keep fewer Components",
				k.bytes(kept)/1e6, k.options.Memory/1e6, assimilation.ErrTooLarge)
		}
		k.retain(func(i int) bool { return i%2 == 0 || last && i == n-1 })
	}
	return nil
}

// retain drops the estimates whose places are not wanted.
func (k *keeper) retain(wanted func(i int) bool) {
	r, n := k.result, 0
	for i, e := range r.Estimates {
		if !wanted(i) {
			k.free += k.bytes(e)
			continue
		}
		if r.Estimates[n] = e; r.Truth != nil {
			r.Truth[n] = r.Truth[i]
		}
		n++
	}
	if r.Estimates = slices.Delete(r.Estimates, n, len(r.Estimates)); r.Truth != nil {
		r.Truth = slices.Delete(r.Truth, n, len(r.Truth))
	}
}

func (k *keeper) bytes(e Estimate) float64 {
	numbers, structs := len(e.State)+len(e.Variance)+len(e.Weights), 1
	if e.Members != nil {
		numbers += len(e.Members.RawMatrix().Data)
	}
	if k.options.Truth != nil {
		numbers, structs = numbers+perJudged*len(e.State), 2
	}
	return float64(8*numbers + overhead*structs)
}
