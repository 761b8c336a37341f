package datafile

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"
)

// expectation is what SciPy, netCDF4 and NumPy read from a public sample file.
type expectation struct {
	Format    string
	Refuse    bool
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
			if want.Refuse {
				t.Run("refused", func(t *testing.T) {
					t.Setenv("PATH", "")
					_, err := ReadArray(path, "")
					wantError(t, err, name, "HDF5", "convert it")
				})
			}
			if _, err := exec.LookPath("nccopy"); err != nil && want.Format == "NetCDF-4" {
				missing(t, "nccopy")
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

func TestCoordinatesComeAlong(t *testing.T) {
	relief := must(ReadArray(sharedData(t, "formats", "etopo120.cdf"), ""))
	if text := relief.String(); !strings.Contains(text, "ROSE: 90 × 180") || !strings.Contains(text, "ETOPO120X: 21 to 379 degrees_east") {
		t.Errorf("read %s", text)
	}
	_, err := ReadArray(sharedData(t, "formats", "sub.nc"), "")
	wantError(t, err, "name the array", `"u", "v"`)
}
