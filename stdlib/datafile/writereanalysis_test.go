package datafile

import (
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/coastal"
	"github.com/seiche-go/seiche/assimilation/ensemble"
	"github.com/seiche-go/seiche/assimilation/pde"
	"github.com/seiche-go/seiche/assimilation/reanalysis"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
)

// bayRun is two gauges in a sea of 4 × 3 cells, the second withheld.
func bayRun(t *testing.T, o reanalysis.Options) (*coastal.Model, *reanalysis.Result) {
	sea := must(coastal.New(coastal.Config{Lon: []float64{140, 141, 142, 143}, Lat: []float64{36, 37, 38}, Depth: slices.Repeat([]float64{100}, 12), Sponge: -1}))
	gauges := []coastal.Gauge{{Lon: 141.1, Lat: 37}, {Lon: 142.9, Lat: 38}}
	p := assimilation.Problem{Model: sea, End: 120, Prior: must(sea.SourcePrior(1, 100e3))}
	for _, at := range []float64{60, 120} {
		p.Observations = append(p.Observations, assimilation.Observation{Time: at, Values: []float64{1, 0.5}, Operator: must(sea.Gauges(gauges...)), Noise: assimilation.Variance(0.1)})
	}
	o.Withhold, o.Epoch = must(sea.Gauges(gauges[1])), time.Date(2011, 3, 11, 14, 46, 24, 0, time.FixedZone("JST", 9*3600))
	return sea, must(reanalysis.Run(t.Context(), p, ensemble.ETKF{Members: 5}, o))
}

func TestAReanalysisIsWrittenOnItsCoordinates(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.nc")
	sea, r := bayRun(t, reanalysis.Options{Members: true})
	check(t, WriteReanalysis(path, r))
	e, i := r.Estimates[2], sea.Index(coastal.H, 3, 1)
	read := func(name string) Array { return must(ReadArray(path, name)) }
	wantValues(t, []float64{read("h").At(2, 1, 3), read("h_sd").At(2, 1, 3), read("h_sd").At(0, 1, 3), read("h_members").At(4, 2, 1, 3)},
		e.State[i], math.Sqrt(e.Variance[i]), math.NaN(), e.Members.At(i, 4))
	wantValues(t, read("u").Axes[2].Values, 140.5, 141.5, 142.5, 143.5)
	wantValues(t, read("withheld_after").Data, r.Withheld[0].After[0], r.Withheld[1].After[0])
	wantValues(t, read("withheld_component").Data, float64(sea.Index(coastal.H, 3, 2)), float64(sea.Index(coastal.H, 3, 2)))

	_, part := bayRun(t, reanalysis.Options{Components: assimilation.Selection{i, 3, 4, 5}})
	check(t, WriteReanalysis(path, part, Field{Name: "flow", Offset: 4, Axes: []Axis{{Name: "km", Values: []float64{1, 2}}}}, Field{Name: "one", Offset: 3}))
	wantValues(t, []float64{read("flow").At(2, 1), read("one").At(2), read("state").At(2, 0), read("state").Axes[1].Values[0]}, e.State[5], e.State[3], e.State[i], float64(i))

	wantError(t, WriteReanalysis(path, r, Field{Name: "far", Offset: 48}), "far", "length 48")
	wantError(t, WriteReanalysis(path, r, Field{Name: "bare", Axes: []Axis{{Name: "x"}}}), "0 coordinates")
	wantError(t, WriteReanalysis(path, nil), "no estimates")
	wantError(t, WriteReanalysis(path+".csv", r), ".nc")
}

func TestGridModelsNameTheirFields(t *testing.T) {
	sea := must(shallowwater.New(shallowwater.Config{NX: 3, NY: 2, Spacing: 1000, TimeStep: 1, Depth: []float64{10}}))
	if h := fieldsOf(sea)[2]; h.Name != "h" || h.Offset != sea.Index(shallowwater.H, 0, 0) || !slices.Equal(h.Axes[0].Values, []float64{0, 1000, 2000}) {
		t.Errorf("got %+v", h)
	}
	line := must(pde.New(pde.System{NX: 4, TimeStep: 0.1, Equations: "dt(a) = k*b\n dt( b ) = -a", Values: map[string][]float64{"k": {1}}, Unknown: []string{"k"}}))
	if f := fieldsOf(line); len(f) != 3 || f[1].Name != "b" || f[1].Offset != 4 || f[2].Offset != 8 || f[2].Axes != nil {
		t.Errorf("got %+v", f)
	}
}

func TestAReanalysisPassesTheCFChecker(t *testing.T) {
	folder := t.TempDir()
	_, r := bayRun(t, reanalysis.Options{Members: true})
	check(t, WriteReanalysis(filepath.Join(folder, "run.nc"), r))
	python(t, folder, `
d = xarray.open_dataset("run.nc")
assert d.h.dims == ("time", "lat", "lon") and d.h.units == "m" and d.h_members.dims[0] == "member"
assert d.time[1] == np.datetime64("2011-03-11T05:47:24") and d.withheld_time[1] == d.analysis_time[1] == d.time[2]
assert abs(d.h.interp(lon=141.1, lat=37)[2] - (d.used_value - d.used_after)[1]) < 1e-12
from compliance_checker.runner import CheckSuite, ComplianceChecker
CheckSuite.load_all_available_checkers()
passed, errors = ComplianceChecker.run_checker("run.nc", ["cf:1.8"], 0, "normal")
assert passed and not errors
`)
}
