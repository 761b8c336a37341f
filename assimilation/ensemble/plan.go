package ensemble

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/internal/memory"
)

const (
	// stripBatches is the number of batches that one core takes in a row.
	stripBatches = 168
	// plansKept is the number of observing networks whose plans are remembered.
	plansKept = 8
)

// plan is the order in which the stochastic filter takes the values of one
// observing network, and the rows that each of them moves.
//
// Its rows are those of the ensemble. Unless the values are read directly from
// those, one more row follows for the prediction of each value.
type plan struct {
	places []int
	direct bool
	// The strips of one round share no row, so they can run side by side.
	rounds [][]*strip
}

// strip is a series of neighbouring batches.
type strip struct {
	index   int
	batches []batch
	// weights is the table to which the batches' targets point.
	weights [][dense.Rank]float32
}

// batch is a few values, close together, that are assimilated at once.
type batch struct {
	values []int32
	// between[k] holds the weights between value k and the others.
	between [dense.Rank][dense.Rank]float32
	// state and predicted are the rows to move in those two matrices.
	state, predicted dense.Targets
}

// planFor returns the plan for values at these places.
func (e *Ensemble) planFor(ctx context.Context, places []int, direct bool) (*plan, error) {
	for _, p := range e.plans {
		if p.direct == direct && slices.Equal(p.places, places) {
			return p, nil
		}
	}
	p := &plan{places: slices.Clone(places), direct: direct}
	if err := p.build(ctx, e.local, e.x.Rows); err != nil {
		return nil, err
	}
	e.plans = append([]*plan{p}, e.plans[:min(len(e.plans), plansKept-1)]...)
	return p, nil
}

func (p *plan) build(ctx context.Context, l *localizer, dim int) error {
	reach, err := l.typicalCount(dim)
	if err != nil {
		return err
	}
	what := fmt.Sprintf("localising %d values that each reach %.0f components", len(p.places), reach)
	if err := memory.Check(what, 8*reach*float64(len(p.places))); err != nil {
		return err
	}
	homes := newResidents(p.places, dim)
	batches, err := cluster(ctx, l, p.places, homes)
	if err != nil {
		return err
	}
	var strips []*strip
	for part := range slices.Chunk(batches, stripBatches) {
		strips = append(strips, &strip{index: len(strips), batches: part})
	}
	if err := parallel.For(ctx, len(strips), func(k int) error { return p.aim(strips[k], l, homes, dim) }); err != nil {
		return err
	}
	p.schedule(strips, dim)
	return nil
}

// cluster divides the values into batches. The tighter a batch is, the fewer
// rows it moves.
func cluster(ctx context.Context, l *localizer, places []int, homes residents) ([]batch, error) {
	// candidates is how many of the nearest free values may join a batch.
	const candidates = 4 * dense.Rank
	type candidate struct {
		value    int32
		distance float64 // summed over the batch so far
	}
	nearer := func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.value, b.value))
	}
	var batches []batch
	var free []candidate
	taken := make([]bool, len(places))
	for seed, place := range places {
		if taken[seed] || place == nowhere {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		taken[seed] = true
		for _, radius := range []float64{min(3, support*l.radius), 3 * support * l.radius} {
			free = free[:0]
			l.Near(place, radius, func(j int, distance float64) {
				for _, k := range homes.at(j) {
					if !taken[k] {
						free = append(free, candidate{k, distance})
					}
				}
			})
			if len(free) >= dense.Rank {
				break
			}
		}
		slices.SortFunc(free, nearer)
		free = free[:min(len(free), candidates)]
		values := []int32{int32(seed)}
		for len(values) < dense.Rank && len(free) > 0 {
			next := slices.MinFunc(free, nearer).value
			values, taken[next] = append(values, next), true
			free = slices.DeleteFunc(free, func(c candidate) bool { return c.value == next })
			for k := range free {
				free[k].distance += l.Distance(places[next], places[free[k].value])
			}
		}
		batches = append(batches, batch{values: values})
	}
	return batches, nil
}

// aim finds the rows that each batch of s moves.
func (p *plan) aim(s *strip, l *localizer, homes residents, dim int) error {
	var (
		rows             []int
		state, predicted []dense.Target
		weights          [][dense.Rank]float32
		// slots[i] is one more than the place of component i in rows.
		slots = make([]int32, dim)
		table = map[[dense.Rank]float32]int32{}
	)
	weightsOf := func(i int) *[dense.Rank]float32 {
		if slots[i] == 0 {
			rows, weights = append(rows, i), append(weights, [dense.Rank]float32{})
			slots[i] = int32(len(rows))
		}
		return &weights[slots[i]-1]
	}
	for at := range s.batches {
		b := &s.batches[at]
		rows, weights = rows[:0], weights[:0]
		for k, value := range b.values {
			if err := l.weights(p.places[value], func(j int, weight float64) { weightsOf(j)[k] = float32(weight) }); err != nil {
				return err
			}
		}
		for k, value := range b.values {
			b.between[k] = *weightsOf(p.places[value])
		}
		slices.Sort(rows)
		state, predicted = state[:0], predicted[:0]
		for _, i := range rows {
			w := *weightsOf(i)
			entry, ok := table[w]
			if !ok {
				entry = int32(len(s.weights))
				table[w], s.weights = entry, append(s.weights, w)
			}
			state, slots[i] = append(state, dense.Target{Row: int32(i), Weights: entry}), 0
			if !p.direct {
				for _, k := range homes.at(i) {
					predicted = append(predicted, dense.Target{Row: k, Weights: entry})
				}
			}
		}
		b.state, b.predicted = dense.NewTargets(state, s.weights), dense.NewTargets(predicted, s.weights)
	}
	return nil
}

// schedule puts each strip in the first round that leaves its rows alone.
func (p *plan) schedule(strips []*strip, dim int) {
	// busy[i] has a bit for each of the first 64 rounds that moves row i.
	busy := make([]uint64, dim)
	for _, s := range strips {
		var clashes uint64
		for k := range s.batches {
			for _, t := range s.batches[k].state.All() {
				clashes |= busy[t.Row]
			}
		}
		round := bits.TrailingZeros64(^clashes)
		if round == 64 || round == len(p.rounds) {
			round, p.rounds = len(p.rounds), append(p.rounds, nil)
		}
		p.rounds[round] = append(p.rounds[round], s)
		for k := range s.batches {
			for _, t := range s.batches[k].state.All() {
				busy[t.Row] |= 1 << round
			}
		}
	}
}
