package datafile

import (
	"bytes"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

func openBytes(contents []byte) (source, error) {
	s := source{ctx: context.Background(), file: io.NewSectionReader(bytes.NewReader(contents), 0, int64(len(contents)))}
	err := s.identify()
	return s, err
}

func listBytes(contents []byte) ([]stored.Variable, error) {
	s, err := openBytes(contents)
	if err != nil {
		return nil, err
	}
	return s.variables()
}

// FuzzArray holds that any bytes give an error or arrays whose parts fit together.
func FuzzArray(f *testing.F) {
	for _, format := range []string{".nc", ".npy", ".csv"} {
		f.Add(must(encodeArrays(format, []Array{heights()})))
	}
	f.Add(matV4(2, 1, 1, 2))
	f.Add([]byte(cleanGrid))
	for _, path := range must(filepath.Glob("testdata/*.*")) {
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, contents []byte) { checkArrays(t, contents) })
}

// FuzzSeries holds that any bytes give an error or finite values in order of time.
func FuzzSeries(f *testing.F) {
	for _, seed := range []string{cleanSeries, cleanReadings, "0 1\n5 NaN\n", "Title\n\ndate;time;h\n13.03.2011;05:46;1,5\n", "2011 03 13 05 49 00 2 5825.1\n"} {
		f.Add([]byte(seed))
	}
	for _, path := range must(filepath.Glob("testdata/*.nc")) {
		f.Add(must(os.ReadFile(path)))
	}
	for _, c := range timeCases {
		f.Add([]byte(c.contents))
	}
	f.Fuzz(func(t *testing.T, contents []byte) {
		file, err := openBytes(contents)
		if err != nil {
			return
		}
		if observations, err := file.observations(square); err == nil {
			for _, o := range observations {
				check(t, o.Check(square.Offset+len(square.X)*len(square.Y)))
			}
		}
		if file.isNetCDF() && slices.ContainsFunc(first(file.variables()), isLarge) {
			return
		}
		notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
		for _, s := range first(file.series("", true)) {
			if len(s.Times) != len(s.Values) || !slices.IsSorted(s.Times) || slices.ContainsFunc(slices.Concat(s.Times, s.Values), notFinite) {
				t.Errorf("read %v at %v", s.Values, s.Times)
			}
		}
	})
}

// Damage to each byte in turn reaches every field of the binary headers.
func TestDamagedBinaryFilesDoNoHarm(t *testing.T) {
	files := [][]byte{must(encodeArrays(".npy", []Array{heights()})), matV4(2, 1, 1, 2)}
	for _, name := range []string{"plain.mat", "compressed.mat", "archive.npz", "records.nc"} {
		files = append(files, must(os.ReadFile(filepath.Join("testdata", name))))
	}
	for _, sound := range files {
		if checkArrays(t, sound) == 0 {
			t.Errorf("nothing was read from %q", sound)
		}
		for i, b := range sound {
			for _, damage := range []byte{0, b + 1, 0x7f, 0xff} {
				checkArrays(t, slices.Concat(sound[:i], []byte{damage}, sound[i+1:]))
			}
		}
	}
}

func first[T any](v T, _ error) T { return v }

// isLarge reports an HDF5 array that is slow to read. A small file may rightly hold one, all unwritten.
func isLarge(v stored.Variable) bool {
	return v.Attributes != nil && (stored.Bytes(v.Shape, 1) > 1<<20 || slices.ContainsFunc(v.Shape, func(n int) bool { return n > 1<<20 }))
}

// checkArrays returns how many arrays could be read.
func checkArrays(t *testing.T, contents []byte) (count int) {
	variables, err := listBytes(contents)
	if err != nil || slices.ContainsFunc(variables, isLarge) {
		return 0
	}
	for _, v := range variables {
		if a, err := (Options{}).readVariable(v); err == nil {
			check(t, a.check())
			count++
		}
	}
	return count
}
