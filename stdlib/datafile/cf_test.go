package datafile

import (
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

func TestAttributesThatMarkGaps(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
for form in ["NETCDF3_CLASSIC", "NETCDF4"]:
    with netCDF4.Dataset(form, "w", format=form) as file:
        file.createDimension("n", 3)
        for name, (kind, values, attributes) in {
            "n": ("f4", [0, 180, 359], {"valid_max": 180.0}),
            "min": ("f4", [1, -5, 2], {"valid_min": 0.0}),
            "text": ("f8", [1, 50, 2], {"valid_range": "0, 10"}),
            "packed": ("i2", [2, 900, 4], {"scale_factor": 0.5, "valid_range": np.array([2, 4], "i2")}),
            "unpacked": ("i2", [-198, -190, -196], {"scale_factor": 0.5, "add_offset": 100.0, "valid_range": [1.0, 2.0]}),
            "unsigned": ("i1", [-128, -1, -127], {"add_offset": -127.0, "valid_range": np.array([0, 254], "i2")}),
            "narrow": ("f8", [1, 1e20, 2], {"missing_value": np.float32(1e20)}),
        }.items():
            file.createVariable(name, kind, ("n",))[:] = values
            file[name].setncatts(attributes)
`)
	for _, path := range []string{filepath.Join(folder, "NETCDF3_CLASSIC"), filepath.Join(folder, "NETCDF4")} {
		for _, name := range []string{"min", "text", "packed", "unpacked", "unsigned", "narrow"} {
			if a := must(ReadArray(path, name)); slices.Compare(slices.Concat(a.Data, a.Axes[0].Values), []float64{1, nan, 2, 0, 180, 359}) != 0 {
				t.Errorf("%s of %s is %v at %v", name, path, a.Data, a.Axes[0].Values)
			}
		}
	}
}

func TestCalendarsAgreeWithCftime(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
import calendar, cftime
with netCDF4.Dataset("times.nc", "w") as file:
    for k, (units, name, counts) in enumerate([
        ("hours since 1-1-1 00:00:0.0", "standard", [17067072, 17500000]),
        ("days since 0001-01-01", "proleptic_gregorian", [700000, 734000.5]),
        ("days since 1500-2-29", "julian", [180000, 190000]),
        ("days since 1850-1-1", "noleap", [59, 54809.25]),
        ("days since 2001-01-01 12:00", "366_day", [-400, 70]),
        ("days since 1950-01-01", "360_day", [15, 20055]),
        ("minutes since 1992-10-8 15:15:42 -06:00", "Gregorian", [0, 1]),
        ("seconds since 1970-01-01T00:00:00Z", "standard", [0, 1e9]),
    ]):
        file.createDimension(f"t{k}", 2)
        file.createVariable(f"t{k}", "f8", (f"t{k}",))[:] = counts
        file[f"t{k}"].setncatts({"units": units, "calendar": name})
        days = cftime.num2date(counts, units, name.lower())
        days = [d.change_calendar("standard") if name == "julian" else d for d in days]
        file.createVariable(f"unix{k}", "f8", (f"t{k}",))[:] = [calendar.timegm((d.year, d.month, d.day, d.hour, d.minute, d.second)) for d in days]
`)
	path := filepath.Join(folder, "times.nc")
	for k := range 8 {
		s := must(ReadSeries(path, "unix"+strconv.Itoa(k)))
		wantValues(t, s.Times, s.Values...)
	}
	a := must(ReadArray(path, "unix5"))
	a.Axes[0].Values[0] = 59
	check(t, WriteArray(path, a))
	_, err := ReadSeries(path, "")
	wantError(t, err, "1950-02-30", "360_day")
}

func TestSeriesInEveryLayoutOfCF(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
since = {"units": "minutes since 2011-03-13 05:46"}
names = ("station", ["north", "south"], {"cf_role": "timeseries_id"})
h = np.array([[1, 2, np.nan], [3, np.nan, 4]])
for name, variables in {
    "by station": {"name": names, "time": ("time", [0, 1, 2], since), "h": (("station", "time"), h)},
    "by time": {"station": names[:2], "t": ("t", [0, 1, 2], since), "h": (("t", "depth", "station"), h.T[:, None])},
    "own times": {"name": names, "time": (("station", "obs"), [[0, 1, np.nan], [0, np.nan, 2]], since), "h": (("station", "obs"), h)},
    "counted": {"name": names, "size": ("station", [2, 2], {"sample_dimension": "obs"}), "time": ("obs", [0, 1, 0, 2], since), "h": ("obs", [1, 2, 3, 4])},
    "indexed": {"name": names, "at": ("obs", [0, 1, 0, 1], {"instance_dimension": "station"}), "time": ("obs", [0, 0, 1, 2], since), "h": ("obs", [1, 3, 2, 4])},
    "flat": {"station": ("row", ["north", "south"] * 2), "time": ("row", [0, 0, 1, 2], since), "h": ("row", [1, 3, 2, 4])},
}.items():
    for form in ["NETCDF3_CLASSIC", "NETCDF4"]:
        xarray.Dataset(variables).to_netcdf(f"{name}.{form}", format=form)
`)
	paths := must(filepath.Glob(filepath.Join(folder, "*")))
	if len(paths) != 12 {
		t.Fatalf("Python wrote %q", paths)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			_, err := ReadSeries(path, "h")
			wantError(t, err, `"north", "south"`, "Options.Station")
			all, err := ReadStations(path, "")
			check(t, err)
			south := must(Options{Station: "South"}.ReadSeries(path, "h"))
			wantValues(t, slices.Concat(all[0].Times, all[0].Values, all[1].Values, south.Times, south.Values), quake, quake+60, 1, 2, 3, 4, quake, quake+120, 3, 4)
		})
	}
}

func TestWhatWeWritePassesACFChecker(t *testing.T) {
	folder := t.TempDir()
	ocean := Array{Name: "temperature", Units: "degC", Shape: []int{2, 1, 2, 1}, Data: []float64{1, 2, nan, 4}, Axes: []Axis{
		{Name: "time", Units: "days since 2000-01-01", Calendar: "360_day", Values: []float64{0, 59}},
		{Name: "depth", Units: "m", Values: []float64{5}},
		{Name: "lat", Units: "degrees_north", Values: []float64{39, 38}},
		{Name: "lon", Values: []float64{141}},
	}}
	check(t, WriteArray(filepath.Join(folder, "ocean.nc"), ocean))
	check(t, WriteArray(filepath.Join(folder, "heights.nc"), heights(), Array{Name: "bare", Data: []float64{8, 9}}))
	check(t, WriteArray(filepath.Join(folder, "grid.nc"), must(readBytes([]byte(cleanGrid)))))
	check(t, WriteResults(filepath.Join(folder, "results.nc"), twoResults()...))
	python(t, folder, `
import glob, shutil
from compliance_checker.runner import CheckSuite, ComplianceChecker
CheckSuite.load_all_available_checkers()
def passes(path, report):
    # The checker wants a date on any axis called time, which CF does not ask. A twin experiment has none.
    skip = ["check_spatiotemporal_dims_have_coordinate_vars"] if path == "results.nc" else []
    passed, crashed = ComplianceChecker.run_checker(path, ["cf:1.8"], 0, "normal", skip_checks=skip, output_filename=report)
    return passed and not crashed
assert all([passes(path, "-") for path in glob.glob("*.nc")])
assert str(xarray.open_dataset("ocean.nc").time.values[1]) == "2000-02-30 00:00:00"
with netCDF4.Dataset(shutil.copy("ocean.nc", "spoilt.nc"), "a") as file:
    file["lat"].units = "furlongs per moon"
assert not passes("spoilt.nc", "report")
`)
}
