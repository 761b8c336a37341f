package datafile

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
)

var hasXarray = sync.OnceValue(func() bool {
	return exec.Command("python3", "-c", "import importlib.util as u; assert all(map(u.find_spec, ['xarray', 'netCDF4', 'scipy', 'h5py', 'h5netcdf', 'openpyxl', 'compliance_checker']))").Run() == nil
})

// python runs a script in folder.
func python(t *testing.T, folder, script string) {
	t.Helper()
	if !hasXarray() {
		missing(t, "python3 with the packages of .ci/setup-xarray")
	}
	command := exec.CommandContext(t.Context(), "python3", "-c", "import netCDF4, numpy as np, scipy.io, xarray\n"+script)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestPythonOpensWhatWeWrite(t *testing.T) {
	folder := t.TempDir()
	check(t, WriteArray(filepath.Join(folder, "a.nc"), heights(), Array{Name: "höhe", Data: []float64{7}}, Array{Name: "bare", Data: []float64{8, 9}}))
	check(t, WriteArray(filepath.Join(folder, "a.npy"), heights()))
	check(t, WriteArray(filepath.Join(folder, "a.csv"), heights()))
	check(t, WriteResults(filepath.Join(folder, "results.nc"), twoResults()...))
	python(t, folder, `
same = np.testing.assert_array_equal
want = [[1, 0.1, np.nan], [-4e-300, 5.125, 6e20]]
same(np.load("a.npy"), want)
same(np.loadtxt("a.csv", delimiter=","), want)
d = xarray.open_dataset("a.nc", engine="netcdf4")
same(d.height, want)
same(d.lon, [141, 142, 143])
same(d.bare, [8, 9])
assert d.height.dims == ("time", "lon") and d.height.units == "m" and d["höhe"] == 7
assert d.time[1] == np.datetime64("2011-03-11T05:47") and d.Conventions == "CF-1.8"
same(xarray.open_dataset("a.nc", engine="scipy").height, want)

r = xarray.open_dataset("results.nc", engine="netcdf4")
same(r.run, ["b=3", "hybrid, N=200 ±1"])
same(r.error.sel(run="b=3").dropna("time"), [1, 0.25])
same(r.error.sel(time=30), [np.nan, 0.5])
same(r.spread, [[np.nan, np.nan], [0.4, 0.2]])
same(r.state.sel(run="b=3"), [1, 2])
same(r.elapsed, [1.5, 0])
assert r.time.units == "s" and "variance" not in r
`)
}

func TestWeReadWhatPythonWrites(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
x = np.arange(24.0).reshape(2, 3, 4)
for k, kind in enumerate(["<f8", ">f4", "f2", "i1", ">i2", "u4", "i8"]):
    np.save(f"c{k}.npy", x.astype(kind))
    np.save(f"f{k}.npy", np.asfortranarray(x.astype(kind)))
np.savez_compressed("z.npz", x=x, words=np.array(["a"]))
scipy.io.savemat("5.mat", {"x": x.astype("i2"), "words": "a"})
scipy.io.savemat("7.mat", {"s": {"x": x, "words": "a"}}, do_compression=True)
packed = {"x": {"dtype": "i2", "scale_factor": 0.5, "add_offset": 3, "_FillValue": -99}}
d = xarray.Dataset({"x": (("t", "y", "z"), x)}, {"t": [1.5, 2.5]})
for form in ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]:
    d.to_netcdf(form + ".nc", format=form, engine="netcdf4", encoding=packed, unlimited_dims=["t"])
d.where(d.x != 1).to_netcdf("gap", format="NETCDF4", encoding={"x": packed["x"] | {"zlib": True}})
`)
	want := make([]float64, 24)
	for i := range want {
		want[i] = float64(i)
	}
	paths := must(filepath.Glob(filepath.Join(folder, "*.*")))
	if len(paths) != 20 {
		t.Fatalf("Python wrote %q", paths)
	}
	for _, path := range paths {
		if a, err := ReadArray(path, ""); err != nil || !slices.Equal(a.Shape, []int{2, 3, 4}) || !slices.Equal(a.Data, want) {
			t.Errorf("%s: read %v, %v", path, a, err)
		}
	}
	a := must(ReadArray(filepath.Join(folder, "gap"), ""))
	want[1] = math.NaN()
	wantValues(t, a.Data, want...)
	wantValues(t, a.Axes[0].Values, 1.5, 2.5)
}
