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
	o, gain := newCentering(p.members), dense.NewLowRankUpdate(p.members)
	for at := range s.batches {
		if err := ctx.Err(); err != nil {
			return err
		}
		b := &s.batches[at]
		var gram [dense.Rank][dense.Rank]float64
		for k, value := range b.values {
			row, scale := p.rows[value], p.scales[value]
			anomaly, innovation := gain.Rows(k)
			predicted, length := p.source.anomalies.Row(row), scale*p.source.lengths[row]
			offset := length * dense.Sum(predicted) / float64(p.members)
			dense.Widen(anomaly, predicted, -offset, length)
			fillNormal(innovation, rng)
			o.add(innovation, scale*(p.values[value]-p.source.centers[row])-offset-o.mean(innovation))
			dense.Axpy(-1, anomaly, innovation)
			for l := range k + 1 {
				other, _ := gain.Rows(l)
				gram[l][k] = float64(b.between[l][k]) * dense.Dot(other, anomaly)
				gram[k][l] = gram[l][k]
			}
			if vector.FirstNotFinite(gram[k][k:k+1]) >= 0 {
				return errNotFinite
			}
			gram[k][k] += float64(p.members - 1)
		}
		if gain.Set(len(b.values), gram) != nil {
			return errIndefinite
		}
		gain.Apply(p.x.anomalies, &b.state, s.weights)
		gain.Apply(p.source.anomalies, &b.predicted, s.weights)
	}
	return nil
}
