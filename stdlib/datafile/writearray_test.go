package datafile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func heights() Array {
	return Array{Name: "height", Units: "m", Shape: []int{2, 3}, Data: []float64{1, 0.1, math.NaN(), -4e-300, 5.125, 6e20}, Axes: []Axis{
		{Name: "time", Units: "seconds since 2011-03-11 05:46:00", Values: []float64{0, 60}},
		{Name: "lon", Units: "degrees_east", Values: []float64{141, 142, 143}},
	}}
}

func TestMatricesSurviveEveryFormat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := Array{Shape: rapid.SliceOfN(rapid.IntRange(1, 4), 2, 2).Draw(t, "shape")}
		n := a.Shape[0] * a.Shape[1]
		a.Data = rapid.SliceOfN(rapid.Float64(), n, n).Draw(t, "values")
		for _, format := range []string{".nc", ".npy", ".csv"} {
			contents := must(encodeArrays(format, []Array{a}))
			if got, err := readBytes(contents); err != nil || !slices.Equal(got.Shape, a.Shape) || !slices.Equal(got.Data, a.Data) {
				t.Fatalf("%q was read as %v, %v", contents, got.Data, err)
			}
		}
	})
}

func TestVectorsWriteAsASeries(t *testing.T) {
	path, time := filepath.Join(t.TempDir(), "new", "gauges.CSV"), []Axis{{Name: "time", Units: "min", Values: []float64{0, 1}}}
	check(t, WriteArray(path, Array{Name: "a", Data: []float64{1, 2}, Axes: time}, Array{Name: "b", Units: "m", Data: []float64{3, 4}, Axes: time}))
	s := must(ReadSeries(path, "b"))
	wantValues(t, append(s.Times, s.Values...), 0, 60, 3, 4)
}

func TestRefusedWriteKeepsTheOldFile(t *testing.T) {
	with := func(change func(*Array)) Array {
		a := heights()
		change(&a)
		return a
	}
	for _, c := range []struct {
		name, cause string
		arrays      []Array
	}{
		{"a.nc", "no array", nil},
		{"a.txt", ".nc, .npy or .csv", []Array{heights()}},
		{"a.npy", "holds one array", []Array{heights(), heights()}},
		{"a.csv", "one matrix", []Array{heights(), heights()}},
		{"a.nc", "needs 6 values", []Array{with(func(a *Array) { a.Data = a.Data[1:] })}},
		{"a.nc", "not a NetCDF name", []Array{with(func(a *Array) { a.Name = "m/s" })}},
		{"a.nc", "two axes", []Array{with(func(a *Array) { a.Axes[0].Name = "lon" })}},
		{"a.nc", "missing coordinate", []Array{with(func(a *Array) { a.Axes[0].Values[0] = math.NaN() })}},
		{"a.nc", `are called "lon"`, []Array{heights(), with(func(a *Array) { a.Name, a.Axes[1].Values[0] = "other", 0 })}},
	} {
		path := tempFile(t, c.name, "old")
		if wantError(t, WriteArray(path, c.arrays...), c.name, c.cause); string(must(os.ReadFile(path))) != "old" {
			t.Errorf("%s: the old file was lost", c.cause)
		}
	}
}
