package datafile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

func TestAPartIsThatOfTheWhole(t *testing.T) {
	var variables []stored.Variable
	for _, name := range []string{"plain.mat", "compressed.mat", "archive.npz", "records.nc", "old.h5", "new.h5", "stations.nc"} {
		variables = append(variables, must(listBytes(must(os.ReadFile("testdata/"+name))))...)
	}
	variables = append(variables, must(listBytes([]byte(cleanGrid)))...)
	variables = append(variables, must(listBytes(matV4(2, 3, 1, 2, 3, 4, 5, 6)))...)
	variables = slices.DeleteFunc(variables, func(v stored.Variable) bool { return v.Unreadable != "" || len(v.Shape) != 2 })
	rapid.Check(t, func(t *rapid.T) {
		v := variables[rapid.IntRange(0, len(variables)-1).Draw(t, "variable")]
		var ranges []Range
		var indices [2][]int
		for d, n := range v.Shape {
			first := rapid.IntRange(0, n-1).Draw(t, "first")
			end, step := rapid.IntRange(first+1, n).Draw(t, "end"), rapid.IntRange(1, 4).Draw(t, "step")
			for ranges = append(ranges, Indices(strconv.Itoa(d), first, end).Every(step)); first < end; first += step {
				indices[d] = append(indices[d], first)
			}
		}
		whole, part := must(Options{}.readVariable(v)), must(Options{}.readVariable(v, ranges...))
		var want []float64
		for _, i := range indices[0] {
			for _, j := range indices[1] {
				want = append(want, whole.At(i, j))
			}
		}
		if part.check() != nil || part.Shape[0] != len(indices[0]) || slices.Compare(part.Data, want) != 0 {
			t.Fatalf("read %v of %v, want %v", part.Data, v.Name, want)
		}
	})
}

func TestRangesOfCoordinates(t *testing.T) {
	globe := Array{Name: "h", Shape: []int{3, 2, 5}, Axes: []Axis{
		{Name: "time", Units: "days since 2000-02-28", Calendar: "noleap", Values: []float64{0, 1, 2}},
		{Name: "lat", Values: []float64{float64(float32(38.2)), float64(float32(38.1))}},
		{Name: "lon", Units: "degrees_east", Values: []float64{0, 90, 180, 270, 360}},
	}}
	for i := range 30 {
		globe.Data = append(globe.Data, float64(i))
	}
	path := filepath.Join(t.TempDir(), "globe.nc")
	check(t, WriteArray(path, globe))
	march := time.Date(2000, 3, 1, 0, 0, 0, 0, time.UTC)
	a := must(ReadPart(t.Context(), path, "", During("time", march, march), Between("LAT", 38.1, 38.2), Between("lon", -100, 100)))
	wantValues(t, slices.Concat(a.Data, a.Axes[2].Values), 13, 10, 11, 18, 15, 16, -90, 0, 90)

	s := must(must(ReadPart(t.Context(), path, "", Every("time", 2), Indices("lat", 1, 2), Between("lon", -180, -180))).Series())
	wantValues(t, slices.Concat(s.Times, s.Values), unix("2000-02-28T00:00:00Z"), unix("2000-03-02T00:00:00Z"), 7, 27)

	for cause, ranges := range map[string][]Range{
		`"time", "lat", "lon"`: {Every("depth", 2)}, "two ranges": {Every("lat", 1), Every("1", 1)}, "at least 1": {Every("lat", 0)},
		"no part of its 2": {Indices("lat", 0, 3)}, "no coordinate lies": {Between("lat", 50, 60)}, "either way round": {Between("lon", 170, -170)},
		"do not count from a date": {During("lat", march, march)},
	} {
		_, err := ReadPart(t.Context(), path, "", ranges...)
		wantError(t, err, cause)
	}
	_, err := ReadSeries(path, "")
	wantError(t, err, "ReadPart")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ReadPart(ctx, path, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func allocated(do func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

// All that a call allocates, freed or not, bounds its peak.
func TestReadingTakesMemoryForTheResultAlone(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
import h5py
x = np.arange(1e6).reshape(1000, 1000)
np.save("f.npy", np.asfortranarray(x))
np.savez_compressed("z.npz", x=x)
scipy.io.savemat("7.mat", {"x": x}, do_compression=True)
d = xarray.Dataset({"x": (("a", "b"), x)})
d.to_netcdf("classic.nc", format="NETCDF3_64BIT", unlimited_dims=["a"])
d.to_netcdf("chunks.nc", encoding={"x": {"zlib": True, "complevel": 1, "chunksizes": (100, 100)}})
d.to_netcdf("one-chunk.nc", encoding={"x": {"zlib": True, "complevel": 1, "chunksizes": x.shape}})
d.to_netcdf("summed.nc", encoding={"x": {"zlib": True, "complevel": 1, "fletcher32": True, "chunksizes": (100, 100)}})
with netCDF4.Dataset("globe", "w") as file:
    for name, n in {"lat": 43200, "lon": 86400}.items():
        file.createDimension(name, n)
        file.createVariable(name, "f8", (name,))[:] = (np.arange(n) - n // 2) / 240
    file.createVariable("z", "f4", ("lat", "lon"), zlib=True, chunksizes=(700, 700))[30000:31000, 77000:78000] = x
`)
	for _, path := range must(filepath.Glob(filepath.Join(folder, "*.*"))) {
		var a Array
		used := allocated(func() { a = must(ReadArray(path, "")) })
		if t.Logf("%s: %.2f times its size", filepath.Base(path), used/8e6); used > 1.5*8e6 || a.At(998, 997) != 998997 {
			t.Errorf("%s: %v took %g bytes", path, a, used)
		}
	}
	var box Array
	used := allocated(func() {
		box = must(ReadPart(t.Context(), filepath.Join(folder, "globe"), "z", Between("lat", 35, 35+499.0/240), Indices("lon", 77000, 78000).Every(2)))
	})
	if t.Logf("the box: %g bytes", used); used > 4e6 || !slices.Equal(box.Shape, []int{500, 500}) || box.At(499, 499) != 499998 {
		t.Errorf("%v took %g bytes", box, used)
	}
	_, err := ReadArray(filepath.Join(folder, "globe"), "z")
	wantError(t, err, "limit", "ReadPart")
}
