package datafile

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

func TestWeReadWhatTheHDF5LibrariesWrite(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, string(must(os.ReadFile("testdata/hdf5.py"))))
	t.Setenv("PATH", "")
	for _, name := range []string{"old.h5", "v110.h5", "new.h5", "full.nc", "classic.nc", "h5netcdf.nc"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(folder, name)
			variables, err := listBytes(must(os.ReadFile(path)))
			check(t, err)
			expected := must(listBytes(must(os.ReadFile(path + ".npz"))))
			readable := slices.DeleteFunc(slices.Clone(variables), func(v stored.Variable) bool { return v.Unreadable != "" || strings.HasPrefix(v.Name, "bad/") })
			if len(readable) != len(expected) {
				t.Errorf("%d variables, want %d", len(readable), len(expected))
			}
			for _, e := range expected {
				i := slices.IndexFunc(variables, func(v stored.Variable) bool { return v.Name == strings.ReplaceAll(e.Name, "|", "/") })
				if i < 0 {
					t.Fatalf("%.60s is missing", e.Name)
				}
				compareWholeAndPart(t, variables[i], e)
			}
			if strings.HasSuffix(name, ".nc") {
				a := must(ReadArray(path, "v0"))
				if a.Units != "°C" || a.Axes[0].Name != "time" || a.Axes[2].Name != "lon" || a.Axes[2].Values != nil || a.Axes[1].Values[0] != 38.5 {
					t.Errorf("read %v with the axes %v", a, a.Axes)
				}
				return
			}
			for variable, cause := range map[string]string{
				"compound": "compound", "text": "text", "dangling": "leads nowhere", "outside": "another file", "scale-offset": "scale-offset", "virtual": "virtual dataset",
			} {
				_, err := Options{}.readVariable(must(chooseVariable(variables, "bad/"+variable)))
				if wantError(t, err); !strings.Contains(strings.Replace(err.Error(), "bad/"+variable, "", 1), cause) {
					t.Errorf("the error %q lacks %q", err, cause)
				}
			}
			if units := must(chooseVariable(variables, "scalar")).Units; units != "µm" {
				t.Errorf("the units are %q", units)
			}
		})
	}
}

func compareWholeAndPart(t *testing.T, v, expected stored.Variable) {
	choices := [][]Range{nil}
	if n := len(expected.Shape); n > 1 && slices.Min(expected.Shape) > 2 {
		choices = append(choices, []Range{Indices("0", 1, expected.Shape[0]).Every(2), Indices("1", 2, expected.Shape[1]).Every(5)})
	}
	for _, ranges := range choices {
		want := must(Options{}.readVariable(expected, ranges...))
		if got, err := (Options{}).readVariable(v, ranges...); err != nil || !slices.Equal(got.Shape, want.Shape) || slices.Compare(got.Data, want.Data) != 0 {
			t.Errorf("read %v, %v; want %v", got, err, want)
		}
	}
}

func TestMAT73ListsWhatItCannotRead(t *testing.T) {
	notes := map[string]string{}
	for _, e := range must(List(sharedData(t, "real", "mat73_testfile1.mat"))) {
		notes[e.Name] = e.Note
	}
	for name, note := range map[string]string{"data.arr_two_three": "", "data.arr_bool": "", "data.arr_char": "text", "data.complex_": "complex", "data.cell_": "cell array", "data.sparse_": "sparse"} {
		if got, listed := notes[name]; !listed || !strings.Contains(got, note) || note == "" && got != "" {
			t.Errorf("%s has the note %q, want %q, among %q", name, got, note, notes)
		}
	}
}

func TestNccopyIsTheLastResortForAFilter(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
import h5netcdf
with h5netcdf.File("szip.nc", "w") as file:
    file.dimensions = {"x": 4096}
    file.create_variable("x", ("x",), data=np.arange(4096.0))
    file.create_variable("ocean/h", ("x",), data=np.arange(4096, dtype="i4"), compression="szip").attrs["scale_factor"] = 0.5
`)
	path := filepath.Join(folder, "szip.nc")
	if _, err := exec.LookPath("nccopy"); err != nil {
		missing(t, "nccopy")
	}
	a, err := ReadPart(t.Context(), path, "h", Between("x", 6, 8))
	check(t, err)
	wantValues(t, a.Data, 3, 3.5, 4)
	t.Setenv("PATH", "")
	_, err = ReadArray(path, "h")
	wantError(t, err, "szip", "nccopy")
	wantValues(t, must(ReadArray(path, "x")).Data[:2], 0, 1)
}

func TestDamagedHDF5IsRefused(t *testing.T) {
	sound := must(os.ReadFile("testdata/new.h5"))
	for _, n := range []int{9, 100, len(sound) / 2, len(sound) - 1} {
		_, err := listBytes(sound[:n])
		wantError(t, err, "cut off")
	}
	five := []byte{0, 0, 0, 0, 0, 0, 0x14, 0x40}
	variables := must(listBytes(bytes.Replace(sound, five, []byte{0, 0, 0, 0, 0, 0, 0x15, 0x40}, 1)))
	_, err := Options{}.readVariable(must(chooseVariable(variables, "growing")))
	wantError(t, err, "checksum")
	wantValues(t, must(Options{}.readVariable(must(chooseVariable(variables, "g/fixed")))).Data, 0, 1, 2, 3, 4, 5)
}
