package coastal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
)

// Gauge is an instrument that reads the height of the sea at one place.
type Gauge struct {
	Name     string
	Lon, Lat float64
	// SeaBed marks a pressure gauge on the bottom. It rises with the sea bed,
	// and so reads H − Uplift: after a [Model.Source], h(t) − h(0).
	SeaBed bool
}

// Locate returns the weighted sum that is H at a place: bilinear between the
// four cells around it, of which land is left out. A longitude may be off by
// whole turns. It is an error if the place is off the grid or amid land.
func (m *Model) Locate(lon, lat float64) ([]assimilation.Term, error) {
	west, east := m.lon.edges()
	south, north := m.lat.edges()
	turned := lon - 360*math.Floor((lon-west)/360)
	if !(turned <= east && lat >= south && lat <= north) {
		return nil, fmt.Errorf("%g °E, %g °N lies off the grid, which covers %.6g to %.6g °E and %.6g to %.6g °N", lon, lat, west, east, south, north)
	}
	var terms []assimilation.Term
	total := 0.0
	for _, i := range m.lon.around(turned) {
		for _, j := range m.lat.around(lat) {
			if weight := i.Weight * j.Weight; weight > 0 && !m.land[i.Index*m.lat.n+j.Index] {
				terms, total = append(terms, assimilation.Term{Index: m.Index(H, i.Index, j.Index), Weight: weight}), total+weight
			}
		}
	}
	if len(terms) == 0 {
		return nil, fmt.Errorf("%g °E, %g °N lies on land", lon, lat)
	}
	for k := range terms {
		terms[k].Weight /= total
	}
	return terms, nil
}

// around returns the two cells that interpolate a coordinate.
func (a axis) around(value float64) [2]assimilation.Term {
	at := min(max(a.index(value), 0), float64(a.n-1))
	below := min(int(at), a.n-2)
	share := at - float64(below)
	return [2]assimilation.Term{{Index: below, Weight: 1 - share}, {Index: below + 1, Weight: share}}
}

// Gauges returns the operator that gives each gauge's reading.
func (m *Model) Gauges(gauges ...Gauge) (assimilation.Operator, error) {
	if len(gauges) == 0 {
		return nil, errors.New("coastal: there are no gauges")
	}
	rows := make([][]assimilation.Term, len(gauges))
	for k, g := range gauges {
		surface, err := m.Locate(g.Lon, g.Lat)
		if err != nil {
			return nil, fmt.Errorf("coastal: gauge %s: %w", cmp.Or(g.Name, fmt.Sprint(k)), err)
		}
		if rows[k] = surface; g.SeaBed {
			for _, term := range surface {
				rows[k] = append(rows[k], assimilation.Term{Index: term.Index + int(Uplift-H)*m.cells, Weight: -term.Weight})
			}
		}
	}
	return assimilation.WeightedSums(rows...), nil
}

// Record runs the model from the state x at time start, and returns for each
// gauge its readings at the times, which must be in order. It leaves x unchanged.
func (m *Model) Record(ctx context.Context, x []float64, start float64, times []float64, gauges ...Gauge) ([][]float64, error) {
	operator, err := m.Gauges(gauges...)
	if err != nil {
		return nil, err
	}
	span := assimilation.Span{Start: start, End: start}
	for _, t := range times {
		span.Stops, span.End = append(span.Stops, assimilation.Stop{Time: t, Indices: operator.Indices()}), max(span.End, t)
	}
	seen := span.Buffers()
	if err := assimilation.Integrate(ctx, m, slices.Clone(x), span, seen); err != nil {
		return nil, fmt.Errorf("coastal: %w", err)
	}
	records, readings := make([][]float64, len(gauges)), make([]float64, len(gauges))
	for _, components := range seen {
		operator.Apply(readings, components)
		for k, reading := range readings {
			records[k] = append(records[k], reading)
		}
	}
	return records, nil
}
