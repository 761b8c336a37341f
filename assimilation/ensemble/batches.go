package ensemble

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/random"
	"github.com/seiche-go/seiche/assimilation/internal/vector"
)

var errIndefinite = errors.New("the localised covariance is not positive definite: the taper is not a correlation function at these distances")

// analyzeBatches is the stochastic analysis with localisation. It takes the
// values a batch at a time, as Houtekamer and Mitchell (2001) do, so its cost
// grows only in proportion to their number.
func (e *Ensemble) analyzeBatches(ctx context.Context, observations []assimilation.Observation, last moments) error {
	for k, o := range observations {
		pass, err := e.newPass(ctx, o)
		if err != nil {
			return err
		}
		seed := random.Stream(e.settings.Seed, "ensemble noise", e.used+k).Uint64()
		for _, round := range pass.plan.rounds {
			if err := parallel.For(ctx, len(round), func(job int) error {
				return pass.run(ctx, round[job], random.Stream(seed, "strip", round[job].index))
			}); err != nil {
				return err
			}
		}
		var m moments
		if k == len(observations)-1 {
			m = last
		}
		if err := pass.x.unpack(ctx, e.x, m); err != nil {
			return err
		}
	}
	return nil
}

// pass is one observation on its way into the ensemble x. The members predict
// value k as row rows[k] of source, and scales[k] makes its noise standard.
type pass struct {
	plan           *plan
	members        int
	x, source      *packed
	rows           []int
	values, scales []float64
}

func (e *Ensemble) newPass(ctx context.Context, o assimilation.Observation) (*pass, error) {
	places, err := e.locate(ctx, o.Operator)
	if err != nil {
		return nil, err
	}
	p := &pass{members: e.x.Cols, x: &e.packed[0], source: &e.packed[0], values: o.Values}
	var isDirect bool
	if p.rows, p.scales, isDirect = direct(o); !isDirect {
		p.rows, p.scales = assimilation.All(len(places)), assimilation.ScaledIdentity(len(places), 1)
		var predicted dense.Matrix
		if predicted, p.values, err = e.predict(ctx, []assimilation.Observation{o}); err != nil {
			return nil, err
		}
		p.source = &e.packed[1]
		if err := p.source.pack(ctx, predicted); err != nil {
			return nil, err
		}
	}
	if p.plan, err = e.planFor(ctx, places, isDirect); err != nil {
		return nil, err
	}
	return p, p.x.pack(ctx, e.x)
}

// run moves the members by (ρ∘XYᵀ) (ρ∘YYᵀ + (N-1) I)⁻¹ D for each batch of s,
// with Y the whitened anomalies of its predictions and D the innovations.
func (p *pass) run(ctx context.Context, s *strip, rng *rand.Rand) error {
	members := p.members
	o := newCentering(members)
	anomalies, innovations, grams := newRows(dense.Rank, members), newRows(dense.Rank, members), dense.New(dense.Rank, dense.Rank)
	var gain dense.LowRankUpdate
	for at := range s.batches {
		b := &s.batches[at]
		count := len(b.values)
		y, d, gram := anomalies.Slice(0, count, 0, members), innovations.Slice(0, count, 0, members), grams.Slice(0, count, 0, count)
		for k, value := range b.values {
			row, scale, anomaly, innovation := p.rows[value], p.scales[value], y.Row(k), d.Row(k)
			dense.Widen(anomaly, p.source.anomalies.Row(row), 0, scale*p.source.lengths[row])
			misfit := scale*(p.values[value]-p.source.centers[row]) - o.center(anomaly)
			fillNormal(innovation, rng)
			o.add(innovation, misfit-o.mean(innovation))
			dense.Axpy(-1, anomaly, innovation)
			for l := range k + 1 {
				gram.Row(l)[k] = float64(b.between[l][k]) * dense.Dot(y.Row(l), anomaly)
			}
			if vector.FirstNotFinite(gram.Row(k)[k:k+1]) >= 0 {
				return errNotFinite
			}
		}
		gram.AddDiagonal(float64(members - 1))
		if err := dense.Cholesky(ctx, gram); err != nil {
			return errIndefinite
		}
		if err := dense.SolveCholesky(ctx, gram, d); err != nil {
			return err
		}
		gain.Set(y, d)
		gain.Apply(p.x.anomalies, b.state, s.weights)
		gain.Apply(p.source.anomalies, b.predicted, s.weights)
	}
	return nil
}
