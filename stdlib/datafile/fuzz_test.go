package datafile

import (
	"bytes"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func section(contents []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(contents), 0, int64(len(contents)))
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
	f.Fuzz(func(t *testing.T, contents []byte) {
		table, err := parseTable(section(contents))
		if err != nil {
			return
		}
		if observations, err := readObservations(table, square); err == nil {
			for _, o := range observations {
				check(t, o.Check(square.Offset+len(square.X)*len(square.Y)))
			}
		}
		s, err := readSeries(table, "")
		if err != nil {
			return
		}
		notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
		if len(s.Times) != len(s.Values) || !slices.IsSorted(s.Times) || slices.ContainsFunc(slices.Concat(s.Times, s.Values), notFinite) {
			t.Errorf("read %v at %v", s.Values, s.Times)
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

// checkArrays returns how many arrays could be read.
func checkArrays(t *testing.T, contents []byte) (count int) {
	variables, err := listVariables(section(contents))
	if err != nil {
		return 0
	}
	for i := range variables {
		if a, err := readVariable(variables[i:i+1], ""); err == nil {
			check(t, a.check())
			count++
		}
	}
	return count
}
