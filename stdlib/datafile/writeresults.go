package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/netcdf"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// WriteResults writes the results of twin experiments, which must have the same
// score and unit of time, in the format that path's extension names:
//
//   - .csv: the error curves, as rows of method, time_s and error (the second
//     column is time if the experiment has no unit);
//   - .npy: a matrix of the times and then a column of errors for each result;
//   - .nc: CF NetCDF with the curves, the diagnostics of each analysis and the
//     final states, along a dimension "run" that holds the methods' labels.
//
// In the last two, a result is NaN at times that only others have.
func WriteResults(path string, results ...*twin.Result) error {
	return writeEncoded(path, func() ([]byte, error) { return encodeResults(extension(path), results) })
}

func encodeResults(format string, results []*twin.Result) ([]byte, error) {
	if err := checkResults(results); err != nil {
		return nil, err
	}
	switch format {
	case ".csv":
		return encodeCurves(results)
	case ".npy":
		curves, err := stack(results, resultFields[0])
		if err != nil {
			return nil, err
		}
		times := curves.Axes[1].Values
		rows := Array{Shape: []int{len(results) + 1, len(times)}, Data: slices.Concat(times, curves.Data)}
		return encodeArrays(format, []Array{rows.Transpose()})
	case ".nc":
		return encodeDataset(results)
	}
	return nil, errFormat
}

func checkResults(results []*twin.Result) error {
	if len(results) == 0 {
		return errors.New("there is no result")
	}
	for i, r := range results {
		switch first := results[0]; {
		case r == nil:
			return fmt.Errorf("result %d is nil", i)
		case r.Score != first.Score || r.TimeUnit != first.TimeUnit:
			return fmt.Errorf("%q and %q differ in their score or their unit of time", first.Method, r.Method)
		case len(r.Times) != len(r.Errors) || len(r.Times) == 0:
			return fmt.Errorf("%q has %d times and %d errors", r.Method, len(r.Times), len(r.Errors))
		}
	}
	return nil
}

func encodeCurves(results []*twin.Result) ([]byte, error) {
	header := []string{"method", "time", "error"}
	if unit := results[0].TimeUnit; unit != "" {
		header[1] += "_" + unit
	}
	var rows [][]any
	for _, r := range results {
		for k, t := range r.Times {
			rows = append(rows, []any{r.Method, t, r.Errors[k]})
		}
	}
	return encodeCSV(header, rows)
}

// resultField is a part of a result that runs along an axis.
type resultField struct {
	name, axis string
	values     func(*twin.Result) []float64
}

var resultFields = []resultField{
	{"error", "time", func(r *twin.Result) []float64 { return r.Errors }},
	{"analysis_error", "analysis_time", func(r *twin.Result) []float64 { return r.AnalysisErrors }},
	{"spread", "analysis_time", func(r *twin.Result) []float64 { return r.Spreads }},
	{"innovation", "analysis_time", func(r *twin.Result) []float64 { return r.Innovations }},
	{"chi_squared", "analysis_time", func(r *twin.Result) []float64 { return r.ChiSquared }},
	{"state", "component", func(r *twin.Result) []float64 { return r.State }},
	{"truth", "component", func(r *twin.Result) []float64 { return r.Truth }},
	{"variance", "component", func(r *twin.Result) []float64 { return r.Variance }},
}

// coordinates returns where on the field's axis the values of r lie.
func (f resultField) coordinates(r *twin.Result) []float64 {
	switch f.axis {
	case "time":
		return r.Times
	case "analysis_time":
		return r.AnalysisTimes
	}
	indices := make([]float64, max(len(r.State), len(r.Truth), len(r.Variance)))
	for k := range indices {
		indices[k] = float64(k)
	}
	return indices
}

// stack returns a field with a row for each result, over all their coordinates.
func stack(results []*twin.Result, f resultField) (Array, error) {
	axis := Axis{Name: f.axis}
	if f.axis != "component" {
		axis.Units = results[0].TimeUnit
	}
	for _, r := range results {
		axis.Values = append(axis.Values, f.coordinates(r)...)
	}
	slices.Sort(axis.Values)
	axis.Values = slices.Compact(axis.Values)
	a := Array{Name: f.name, Shape: []int{len(results), len(axis.Values)}, Axes: []Axis{{Name: "run"}, axis}}
	count, err := stored.Count(a.Shape)
	if err != nil {
		return Array{}, err
	}
	a.Data = slices.Repeat([]float64{math.NaN()}, count)
	for i, r := range results {
		at, values := f.coordinates(r), f.values(r)
		if len(values) > 0 && len(values) != len(at) {
			return Array{}, fmt.Errorf("%q has %d values of %s, want %d", r.Method, len(values), f.name, len(at))
		}
		for k, v := range values {
			j, _ := slices.BinarySearch(axis.Values, at[k])
			a.Data[i*len(axis.Values)+j] = v
		}
	}
	return a, nil
}

func encodeDataset(results []*twin.Result) ([]byte, error) {
	methods := netcdf.Variable{Name: "run", Dimensions: []string{"run"}, Shape: []int{len(results)}}
	elapsed := Array{Name: "elapsed", Units: "s", Shape: methods.Shape, Axes: []Axis{{Name: "run"}}}
	for _, r := range results {
		methods.Labels, elapsed.Data = append(methods.Labels, r.Method), append(elapsed.Data, r.Elapsed.Seconds())
	}
	var arrays []Array
	for _, f := range resultFields {
		if slices.ContainsFunc(results, func(r *twin.Result) bool { return len(f.values(r)) > 0 }) {
			a, err := stack(results, f)
			if err != nil {
				return nil, err
			}
			arrays = append(arrays, a)
		}
	}
	return encodeNetCDF("Twin experiment, scored by "+results[0].Score, append(arrays, elapsed), methods)
}
