package reanalysis

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
)

// instrument identifies one value of an operator by what it reads in two
// arbitrary states. So a gauge is the same alone and as one of many.
type instrument [2]uint64

var probeSeed = maphash.MakeSeed()

func instrumentsOf(op assimilation.Operator) []instrument {
	indices := op.Indices()
	found, read, values := make([]instrument, op.Len()), make([]float64, len(indices)), make([]float64, op.Len())
	var all uint64
	for probe := range len(instrument{}) {
		for k, i := range indices {
			bits := maphash.Comparable(probeSeed, [2]int{probe, i})
			read[k], all = 0.5+float64(bits>>11)/(1<<53), 31*all+bits
		}
		op.Apply(values, read)
		for k, value := range values {
			found[k][probe] = math.Float64bits(value)
		}
	}
	for k, f := range found {
		if f[0] == f[1] { // It does not respond to the probes, so only its place tells it from others.
			found[k] = instrument{all, uint64(k)}
		}
	}
	return found
}

// checkOperator reports what keeps op from reading a state of length dim.
func checkOperator(op assimilation.Operator, dim int) error {
	if op == nil {
		return errors.New("there is no operator")
	}
	return assimilation.Observation{Operator: op, Values: make([]float64, max(op.Len(), 0)), Noise: assimilation.Variance(1)}.Check(dim)
}

// withhold divides the observations into the values that none of op's instruments
// read, and the others. Each list has gaps in the other's places.
func withhold(observations []assimilation.Observation, op assimilation.Operator) (used, withheld []assimilation.Observation, err error) {
	named, met := instrumentsOf(op), map[instrument]bool{}
	for _, i := range named {
		met[i] = false
	}
	for _, o := range observations {
		taken := o
		taken.Values = nil
		for k, i := range instrumentsOf(o.Operator) {
			if _, wanted := met[i]; !wanted {
				continue
			}
			if met[i] = true; taken.Values == nil {
				o.Values, taken.Values = slices.Clone(o.Values), slices.Repeat([]float64{math.NaN()}, len(o.Values))
			}
			o.Values[k], taken.Values[k] = taken.Values[k], o.Values[k]
		}
		if used = append(used, o); taken.Values != nil {
			withheld = append(withheld, taken)
		}
	}
	if k := slices.IndexFunc(named, func(i instrument) bool { return !met[i] }); k >= 0 {
		return nil, nil, fmt.Errorf("no observation holds the instrument that gives its value %d", k)
	}
	return used, withheld, nil
}

// checkUnseen refuses a check that the method is also given, whose score would flatter it.
func checkUnseen(checks, used []assimilation.Observation) error {
	type reading struct {
		instrument
		time, value float64
	}
	times, unseen := map[float64]bool{}, map[reading]bool{}
	for _, o := range checks {
		times[o.Time] = true
		for k, i := range instrumentsOf(o.Operator) {
			unseen[reading{i, o.Time, o.Values[k]}] = true
		}
	}
	for _, o := range used {
		if !times[o.Time] {
			continue
		}
		for k, i := range instrumentsOf(o.Operator) {
			if unseen[reading{i, o.Time, o.Values[k]}] {
				return fmt.Errorf("the value %g at time %s is also among the problem's observations: take it out of those, or use Withhold", o.Values[k], clock.Text(o.Time))
			}
		}
	}
	return nil
}

// Of returns the fits of the instruments that op names, wherever they stand in
// the observations. An instrument is known by what it reads of the state.
func (fits Fits) Of(op assimilation.Operator) Fits {
	wanted := map[instrument]bool{}
	for _, i := range instrumentsOf(op) {
		wanted[i] = true
	}
	var found Fits
	for _, f := range fits {
		var places []int
		for k, i := range instrumentsOf(f.Operator) {
			if wanted[i] {
				places = append(places, k)
			}
		}
		if places != nil {
			found = append(found, f.part(places))
		}
	}
	return found
}

// part returns the fit of the values at these places.
func (f Fit) part(places []int) Fit {
	o := f.Observation
	o.Values = slices.Repeat([]float64{math.NaN()}, len(o.Values))
	for _, k := range places {
		o.Values[k] = f.Values[k]
	}
	if f.Noise == nil {
		o.Noise = assimilation.Variance(1)
	}
	cut, err := assimilation.WithoutGaps([]assimilation.Observation{o})
	if err != nil {
		panic(fmt.Errorf("reanalysis: %w", err))
	}
	if f.Noise == nil {
		cut[0].Noise = nil
	}
	f.Observation = cut[0]
	for _, list := range []*[]float64{&f.Before, &f.After, &f.Spread, &f.Expected, &f.CRPS, &f.Rank} {
		*list = pick(*list, places)
	}
	return f
}

// pick returns the entries of x at these places, or nil if x is nil.
func pick(x []float64, places []int) []float64 {
	if x == nil {
		return nil
	}
	picked := make([]float64, len(places))
	for k, i := range places {
		picked[k] = x[i]
	}
	return picked
}
