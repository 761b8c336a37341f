package datafile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// WriteReanalysis writes a run or a forecast as CF NetCDF: the estimates with their
// error bars, members and truth, χ², and each observed value with its residuals.
// The times are dates if r has an Epoch. docs/formats.md lists the variables.
//
// fields gives the parts of the state their names and coordinates. Without them,
// those of a coastal, shallowwater, taylor or pde model are used. Kept components
// that fill no whole field go into the variable "state", by their indices.
func WriteReanalysis(path string, r *reanalysis.Result, fields ...Field) error {
	return writeEncoded(path, func() ([]byte, error) {
		switch {
		case extension(path) != ".nc":
			return nil, errors.New("its name must end in .nc")
		case r == nil || r.Model == nil || len(r.Estimates) == 0:
			return nil, errors.New("there are no estimates")
		case fields == nil:
			fields = fieldsOf(r.Model)
		}
		arrays, err := estimateArrays(r, fields)
		if err != nil {
			return nil, err
		}
		if n := len(r.AnalysisTimes); n > 0 {
			arrays = append(arrays, Array{Name: "chi_squared", Units: "1", Shape: []int{n}, Data: r.ChiSquared, Axes: []Axis{runTimes(r, "analysis_time", r.AnalysisTimes)}})
		}
		return encodeNetCDF(r.String(), slices.Concat(arrays, fitArrays(r, "used", r.Used), fitArrays(r, "withheld", r.Withheld)))
	})
}

func runTimes(r *reanalysis.Result, name string, times []float64) Axis {
	if r.Epoch.IsZero() {
		return Axis{Name: name, Units: r.TimeUnit, Values: times}
	}
	return Axis{Name: name, Units: "seconds since " + r.Epoch.UTC().Format("2006-01-02 15:04:05.999999"), Calendar: "proleptic_gregorian", Values: times}
}

// keptField is a field with the places of its values in an estimate.
type keptField struct {
	Field
	rows []int
}

// keptFields returns the fields that r holds whole, and then all else that it holds.
func keptFields(r *reanalysis.Result, fields []Field) (kept []keptField, err error) {
	rowOf := make(map[int]int, len(r.Components))
	for row, i := range r.Components {
		rowOf[i] = row
	}
	left := maps.Clone(rowOf)
	for _, f := range fields {
		var components, rows []int
		if components, f.Axes, err = f.components(r.Model.Dim()); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(components, func(i int) bool { _, ok := rowOf[i]; return !ok }) {
			continue
		}
		for _, i := range components {
			rows = append(rows, rowOf[i])
			delete(left, i)
		}
		kept = append(kept, keptField{f, rows})
	}
	if len(left) == 0 {
		return kept, nil
	}
	rest := keptField{Field: Field{Name: "state", Axes: []Axis{{Name: "component"}}}}
	for _, i := range slices.Sorted(maps.Keys(left)) {
		rest.rows, rest.Axes[0].Values = append(rest.rows, left[i]), append(rest.Axes[0].Values, float64(i))
	}
	return append(kept, rest), nil
}

func estimateArrays(r *reanalysis.Result, fields []Field) (arrays []Array, err error) {
	kept, err := keptFields(r, fields)
	if err != nil {
		return nil, err
	}
	var times []float64
	barred, weighted, size := false, false, 0
	for _, e := range r.Estimates {
		times, barred, weighted = append(times, e.Time), barred || e.Variance != nil, weighted || e.Weights != nil
		size = max(size, memberCount(e))
	}
	clock, members := runTimes(r, "time", times), spacedAxis("member", "", size, 1)
	// add makes an array over the members, if there are copies, then the times, then f's axes.
	add := func(f keptField, suffix string, copies int, value func(k, row, member int) float64) {
		a := Array{Name: f.Name + suffix, Units: f.Units, Axes: append([]Axis{clock}, f.Axes...)}
		if copies > 0 {
			a.Axes = slices.Insert(a.Axes, 0, members)
		}
		for _, axis := range a.Axes {
			a.Shape = append(a.Shape, len(axis.Values))
		}
		count, tooLarge := stored.Count(a.Shape)
		if tooLarge != nil {
			err = fmt.Errorf("%q: %w", a.Name, tooLarge)
			return
		}
		a.Data = make([]float64, 0, count)
		for member := range max(copies, 1) {
			for k := range times {
				for _, row := range f.rows {
					a.Data = append(a.Data, value(k, row, member))
				}
			}
		}
		arrays = append(arrays, a)
	}
	for _, f := range kept {
		add(f, "", 0, func(k, row, _ int) float64 { return r.Estimates[k].State[row] })
		if barred {
			add(f, "_sd", 0, func(k, row, _ int) float64 { return math.Sqrt(entryOrNaN(r.Estimates[k].Variance, row)) })
		}
		if len(r.Truth) == len(times) {
			add(f, "_truth", 0, func(k, row, _ int) float64 { return r.Truth[k].Values[row] })
		}
		if size > 0 {
			add(f, "_members", size, func(k, row, member int) float64 {
				if member >= memberCount(r.Estimates[k]) {
					return math.NaN()
				}
				return r.Estimates[k].Members.At(row, member)
			})
		}
	}
	if weighted {
		add(keptField{Field{Name: "weight", Units: "1"}, []int{0}}, "", size, func(k, _, member int) float64 {
			if e := r.Estimates[k]; e.Weights == nil && member < memberCount(e) {
				return 1 / float64(memberCount(e))
			}
			return entryOrNaN(r.Estimates[k].Weights, member)
		})
	}
	return arrays, err
}

func memberCount(e reanalysis.Estimate) int {
	if e.Members == nil {
		return 0
	}
	return e.Members.RawMatrix().Cols
}

func entryOrNaN(list []float64, k int) float64 {
	if k >= len(list) {
		return math.NaN()
	}
	return list[k]
}

// fitArrays returns columns with an entry for each observed value. One with nothing in it is left out.
func fitArrays(r *reanalysis.Result, name string, fits reanalysis.Fits) (arrays []Array) {
	suffixes := []string{"time", "component", "value", "before", "after", "sd", "crps", "rank"}
	columns := make([][]float64, len(suffixes))
	var components []float64
	for n, f := range fits {
		if n == 0 || reflect.TypeOf(f.Operator).Kind() != reflect.Pointer || f.Operator != fits[n-1].Operator {
			components = mainComponents(f.Operator)
		}
		for c, list := range [][]float64{slices.Repeat([]float64{f.Time}, len(f.Values)), components, f.Values, f.Before, f.After, f.Spread, f.CRPS, f.Rank} {
			for k := range f.Values {
				columns[c] = append(columns[c], entryOrNaN(list, k))
			}
		}
	}
	for c, column := range columns {
		if floats.Count(math.IsNaN, column) < len(column) {
			arrays = append(arrays, Array{Name: name + "_" + suffixes[c], Shape: []int{len(column)}, Data: column, Axes: []Axis{{Name: name}}})
		}
	}
	if clock := runTimes(r, "", nil); arrays != nil {
		arrays[0].Units, arrays[0].Calendar = clock.Units, clock.Calendar
	}
	return arrays
}

// mainComponents returns the component on which each of op's values depends the
// most, or nil if op is too large to find out.
func mainComponents(op assimilation.Operator) (components []float64) {
	const maxEntries = 1 << 24
	indices := op.Indices()
	if _, selects := op.(assimilation.Selection); selects {
		for _, i := range indices {
			components = append(components, float64(i))
		}
		return components
	}
	if op.Len() > maxEntries/len(indices) {
		return nil
	}
	jacobian, unit, row := op.Linearize(assimilation.ScaledIdentity(len(indices), 1)), make([]float64, op.Len()), make([]float64, len(indices))
	for k := range unit {
		unit[k] = 1
		jacobian.Adjoint(row, unit)
		unit[k] = 0
		largest, component := 0.0, math.NaN()
		for j, weight := range row {
			if math.Abs(weight) > largest {
				largest, component = math.Abs(weight), float64(indices[j])
			}
		}
		components = append(components, component)
	}
	return components
}
