package datafile

import (
	"bytes"
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/numpy"
)

const cleanGrid = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 50\ncellsize 0.5\nNODATA_value -9999\n1 2.5 3\n4 -9999 6\n"

func TestGridAsPeopleSaveIt(t *testing.T) {
	respell := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanGrid) }
	for name, contents := range map[string]string{
		"clean":          cleanGrid,
		"Windows":        "\ufeff" + strings.ToUpper(respell("\n", " \r\n")),
		"decimal commas": respell(".", ","),
		"centres":        respell("xllcorner 10", "xllcenter 10.25", "yllcorner 50", "yllcenter 50.25"),
		"title":          "Depth in 2011\n\n" + respell("\n", "\n\n"),
		"GeoClaw":        "3 mx\n2 my\n10.25 xlower\n50.25 ylower\n0.5 cellsize\n-9999 nodata_value\n1\n2.5\n3\n4\n-9999\n6\n",
	} {
		t.Run(name, func(t *testing.T) {
			a, err := ReadArray(tempFile(t, "depth.asc", contents), "")
			check(t, err)
			wantValues(t, a.Data, 1, 2.5, 3, 4, math.NaN(), 6)
			wantValues(t, a.Axes[0].Values, 50.75, 50.25)
			wantValues(t, a.Axes[1].Values, 10.25, 10.75, 11.25)
			wantValues(t, a.Transpose().Data, 1, 4, 2.5, math.NaN(), 3, 6)
		})
	}
}

func TestDamagedGridNamesLineAndCause(t *testing.T) {
	for _, c := range [][]string{
		{"2.5", "2.x", "line 7", "not a number"},
		{"4 -9999 6", "4 -9999", "line 8", "2 values"},
		{"nrows 2", "nrows 3", "line 8", "3 × 3"},
		{"nrows 2", "nrows 1", "line 8", "1 × 3"},
		{"nrows 2", "nrows 2.5", "whole number"},
		{"cellsize 0.5", "cellsize 0", "positive cellsize"},
	} {
		_, err := ReadArray(tempFile(t, "depth.asc", strings.Replace(cleanGrid, c[0], c[1], 1)), "")
		wantError(t, err, append(c[2:], "depth.asc")...)
	}
}

func TestCSVAsArrayAndTable(t *testing.T) {
	path := tempFile(t, "m.csv", "a,b (m)\n1,2\n3,\n5,6\n")
	whole, column := must(ReadArray(path, "")), must(ReadArray(path, "B"))
	wantValues(t, must(whole.Matrix()).RawRowView(1), 3, math.NaN())
	if wantValues(t, column.Data, 2, math.NaN(), 6); column.Units != "m" {
		t.Errorf("read %v", column)
	}

	path = tempFile(t, "stations.csv", "Name;Latitude\n801;38,25\n\"P;02\";38,5\n")
	stations := must(ReadTable(path))
	wantValues(t, must(stations.Numbers("latitude")), 38.25, 38.5)
	if names := must(stations.Text("name")); !slices.Equal(names, []string{"801", "P;02"}) {
		t.Errorf("read %q from %v", names, stations)
	}
	_, err := stations.Numbers("depth")
	wantError(t, err, "stations.csv", `"depth"`, `"Name", "Latitude"`)
}

func TestRowsAboveAMatrixAreNotData(t *testing.T) {
	for _, above := range []string{"", "Survey of 2011,,\n,,\n", "a,b,c\n-,-,-\n", "time (s),801,802\n"} {
		wantValues(t, must(ReadArray(tempFile(t, "m.csv", above+"1.5,2,3\n4,5,6\n"), "")).Data, 1.5, 2, 3, 4, 5, 6)
	}
	wantValues(t, must(ReadArray(tempFile(t, "m.txt", "a\u00a0b c\n1 2 3\n"), "b")).Data, 2)
}

// matV4 returns a MAT v4 file whose header claims this shape.
func matV4(rows, columns uint32, values ...float64) []byte {
	header := must(binary.Append(nil, binary.LittleEndian, []uint32{0, rows, columns, 0, 2}))
	return must(binary.Append(append(header, "x\x00"...), binary.LittleEndian, values))
}

func TestFalseClaimsAreRefusedBeforeAllocation(t *testing.T) {
	const claimed = 1 << 27
	netCDF := must(encodeArrays(".nc", []Array{{Data: make([]float64, 77)}}))
	for name, contents := range map[string][]byte{
		"grid":         []byte(strings.Replace(cleanGrid, "ncols 3", "ncols 100000000", 1)),
		"huge grid":    []byte(strings.NewReplacer("ncols 3", "ncols 100000", "nrows 2", "nrows 100000").Replace(cleanGrid)),
		"NumPy":        numpy.Encode([]int{claimed}, []float64{1}),
		"huge NumPy":   numpy.Encode([]int{claimed, claimed, claimed}, []float64{1}),
		"NumPy header": []byte(numpy.Magic + "\x02\x00\xff\xff\xff\x7f{}"),
		"MAT":          matV4(claimed, 1, 1),
		"NetCDF":       bytes.Replace(netCDF, []byte{0, 0, 0, 77}, binary.BigEndian.AppendUint32(nil, claimed), 1),
	} {
		path := tempFile(t, "claim", contents)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := ReadArray(path, "")
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), "claims") && !strings.Contains(err.Error(), "limit") {
			t.Errorf("%s: got the error %v", name, err)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("%s: %d bytes were allocated", name, used)
		}
	}
}

func TestCutOffBinaryFilesAreRefused(t *testing.T) {
	a := []Array{{Shape: []int{2, 2}, Data: []float64{1, 2, 3, 4}}}
	for _, whole := range [][]byte{must(encodeArrays(".nc", a)), must(encodeArrays(".npy", a)), matV4(2, 2, 1, 3, 2, 4)} {
		wantValues(t, must(readBytes(whole)).Data, 1, 2, 3, 4)
		for n := range whole {
			if got, err := readBytes(whole[:n]); err == nil {
				t.Errorf("%q was read as %v", whole[:n], got)
			}
		}
	}
}

func readBytes(contents []byte) (Array, error) {
	variables, err := listBytes(contents)
	if err != nil {
		return Array{}, err
	}
	v, err := chooseVariable(variables, "")
	if err != nil {
		return Array{}, err
	}
	return Options{}.readVariable(v)
}
