package datafile

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// expectation is what SciPy, netCDF4 and NumPy read from a public sample file.
type expectation struct {
	Variables map[string]expectedArray

	Times     int       `json:"distinct_valid_times"`
	FirstTime time.Time `json:"first_time"`
	LastTime  time.Time `json:"last_time"`
	PeakTime  time.Time `json:"peak_time"`
	Peak      float64   `json:"peak_m"`
}

type expectedArray struct {
	Dimensions    []string
	Shape         []int
	Min, Max, Sum float64
	Missing       int
	FirstMissing  []int `json:"first_missing_index"`
	Samples       []struct {
		Index []int
		Value float64
	}
}

func TestPublicSamples(t *testing.T) {
	t.Setenv("PATH", "")
	var files map[string]json.RawMessage
	check(t, json.Unmarshal(must(os.ReadFile(sharedData(t, "formats", "expected.json"))), &files))
	delete(files, "_conventions")
	if len(files) < 15 {
		t.Fatalf("only %d samples", len(files))
	}
	for name, raw := range files {
		t.Run(name, func(t *testing.T) {
			var want expectation
			check(t, json.Unmarshal(raw, &want))
			path := sharedData(t, "formats", name)
			if want.Times > 0 {
				want.compareSeries(t, must(ReadSeries(path, "")))
				return
			}
			for variable, array := range want.Variables {
				array.compare(t, must(ReadArray(path, variable)))
				if !slices.ContainsFunc(must(List(path)), func(e Entry) bool { return e.Name == variable && slices.Equal(e.Shape, array.Shape) }) {
					t.Errorf("List lacks %s", variable)
				}
			}
		})
	}
}

func (want expectation) compareSeries(t *testing.T, s Series) {
	peak := slices.Index(s.Values, slices.Max(s.Values))
	got := []float64{float64(len(s.Times)), s.Times[0], s.Times[len(s.Times)-1], s.Times[peak], s.Values[peak]}
	unix := func(t time.Time) float64 { return float64(t.Unix()) }
	wantValues(t, got, float64(want.Times), unix(want.FirstTime), unix(want.LastTime), unix(want.PeakTime), want.Peak)
	if !s.Dated || !slices.IsSorted(s.Times) || s.Units != "m" {
		t.Errorf("read %v", s)
	}
}

func (want expectedArray) compare(t *testing.T, a Array) {
	if !slices.Equal(a.Shape, want.Shape) {
		t.Fatalf("%s has the shape %v, want %v", a.Name, a.Shape, want.Shape)
	}
	for d, name := range want.Dimensions {
		if a.Axes[d].Name != name {
			t.Errorf("%s has the axis %q, want %q", a.Name, a.Axes[d].Name, name)
		}
	}
	near := func(what string, got, want float64) {
		if !(math.Abs(got-want) <= 1e-11*math.Abs(want)) {
			t.Errorf("%s of %s is %v, want %v", what, a.Name, got, want)
		}
	}
	present, sum := slices.DeleteFunc(slices.Clone(a.Data), math.IsNaN), 0.0
	for _, v := range present {
		sum += v
	}
	near("the number of gaps", float64(len(a.Data)-len(present)), float64(want.Missing))
	near("the least", slices.Min(present), want.Min)
	near("the greatest", slices.Max(present), want.Max)
	near("the sum", sum, want.Sum)
	for _, sample := range want.Samples {
		near("a sample", a.At(sample.Index...), sample.Value)
	}
	if want.FirstMissing != nil && !math.IsNaN(a.At(want.FirstMissing...)) {
		t.Errorf("%s has no gap at %v", a.Name, want.FirstMissing)
	}
}

func TestRealRecordsAndGrids(t *testing.T) {
	t.Setenv("PATH", "")
	var files map[string]struct {
		Column, Array  string
		Shape          []int
		N, Missing     int
		FirstTime      float64 `json:"first_time"`
		LastTime       float64 `json:"last_time"`
		Min, Max, Mean float64
	}
	check(t, json.Unmarshal(must(os.ReadFile(sharedData(t, "real", "expected.json"))), &files))
	if len(files) < 8 {
		t.Fatalf("only %d files", len(files))
	}
	for name, want := range files {
		t.Run(name, func(t *testing.T) {
			var values []float64
			if path := sharedData(t, "real", name); want.Column != "" {
				s, err := ReadSeries(path, want.Column)
				check(t, err)
				values = s.Values
				wantValues(t, []float64{float64(len(values)), s.Times[0], s.Times[len(values)-1]}, float64(want.N), want.FirstTime, want.LastTime)
			} else {
				a, err := ReadArray(path, want.Array)
				check(t, err)
				values = slices.DeleteFunc(slices.Clone(a.Data), math.IsNaN)
				if !slices.Equal(a.Shape, want.Shape) || len(a.Data)-len(values) != want.Missing {
					t.Errorf("read %v", a)
				}
			}
			// The means are rounded to six decimals, and xarray unpacks in single precision.
			got := []float64{slices.Min(values), slices.Max(values), stat.Mean(values, nil)}
			if !floats.EqualApprox(got, []float64{want.Min, want.Max, want.Mean}, 1e-6) {
				t.Errorf("the least, the greatest and the mean are %v, want %v, %v and %v", got, want.Min, want.Max, want.Mean)
			}
		})
	}
}

func TestCoordinatesComeAlong(t *testing.T) {
	relief := must(ReadArray(sharedData(t, "formats", "etopo120.cdf"), ""))
	if text := relief.String(); !strings.Contains(text, "ROSE: 90 × 180") || !strings.Contains(text, "ETOPO120X: 21 to 379 degrees_east") {
		t.Errorf("read %s", text)
	}
	_, err := ReadArray(sharedData(t, "formats", "sub.nc"), "")
	wantError(t, err, "name the array", `"u", "v"`)
}
