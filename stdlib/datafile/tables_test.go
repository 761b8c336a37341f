package datafile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
)

var nan = math.NaN()

// column returns a table with these cells against time.
func column(preamble, cells string) string {
	contents := preamble + "time,h\n"
	for i, cell := range strings.Fields(cells) {
		contents += fmt.Sprintf("%d,%s\n", i, cell)
	}
	return contents
}

func TestMarkersAreGapsAndMeasurementsAreNot(t *testing.T) {
	for _, c := range []struct {
		preamble, cells string
		gaps            []float64
		dropped         int
	}{
		{"", "0.5 -999 0.7", nil, 1},
		{"", "0.5 9999.99 -9999 0.7 1e20 -1e34", nil, 4},
		{"", "0.4 99.00 6.1 99.00", nil, 2},
		{"", "12.5 -99.9 -3.1", nil, 1},
		{"", "315.7 -9.99 410.2", nil, 1},
		{"", "200 -999 4500", nil, 1},
		{"", "10 999 350", nil, 1},
		{"", "1013.2 9999 999", nil, 1},
		{"", "101300 9999 101400", nil, 1},
		{"", "1001 999 998", nil, 0},
		{"", "1013.1 999 1013.2 999.9", nil, 0},
		{"", "999 999", nil, 0},
		{"", "1 99 2", nil, 0},
		{"", "55.5 99.9 80.1", nil, 0},
		{"", "-5000 -999 -10", nil, 0},
		{"", "-101.5 -99 -100.2", nil, 0},
		{"", "0.5 -950 0.7", nil, 0},
		{"# missing_value = -1\n", "3 -1 4", nil, 1},
		{"# Gaps are shown as 999.\n", "1001 999 998", nil, 1},
		{"NoData: 0\n\n", "3 0 4", nil, 1},
		{"# Missing values: 3\n# 4 - missing value\n# Number of missing days: 99\n", "3 99 4", nil, 0},
		{"", "0.5 -999 0.7", []float64{}, 0},
		{"", "0.5 -999 0", []float64{0}, 1},
	} {
		path, o := tempFile(t, "gauge.csv", column(c.preamble, c.cells)), Options{Gaps: c.gaps}
		s, err := o.ReadSeries(path, "")
		if err != nil || s.Dropped != c.dropped || len(s.Values) != len(strings.Fields(c.cells))-c.dropped || strings.Contains(s.String(), "dropped") != (c.dropped > 0) {
			t.Errorf("%q%s: read %v, %v", c.preamble, c.cells, s, err)
		}
		if a, n := must(o.ReadArray(path, "")), must(must(o.ReadTable(path)).Dropped("h")); a.Dropped != c.dropped || n != c.dropped {
			t.Errorf("%s: the array drops %d and the table %d", c.cells, a.Dropped, n)
		}
	}
}

func TestArchives(t *testing.T) {
	const ndbc = "YYYY MM DD hh WD WSPD BAR\n2001 01 01 00 99 99.0 999.0\n2001 01 01 01 999 99.0 9999.0\n2001 01 01 02 101 60.5 1001.0\n"
	const bodc = "Port: P1\n Cycle Date Time ASLVBG02 Residual\n Number yyyy mm dd hh mi ssf f f\n" +
		" 1) 2001/01/01 00:00:00 2.5M 0.1M\n 2) 2001/01/01 00:15:00 2.6T 0.2\n 3) 2001/01/01 00:30:00 -99.0N -99.0N\n"
	for _, c := range []struct {
		contents, column string
		want             []float64
	}{
		{ndbc, "WD", []float64{99, 101}}, {ndbc, "WSPD", []float64{60.5}}, {ndbc, "BAR", []float64{999, 1001}},
		{"#YY MM DD hh mm .0200 .0325\n2011 01 01 00 50 600.10 99.00\n2011 01 01 01 50 999.00 999.00\n", ".0200", []float64{600.1}},
		{bodc, "", []float64{2.6}}, {bodc, "residual", []float64{0.2}},
		{" 1990;  7010;N;000\n 1991;-99999;N;000\n 1992;  7020;Y;000\n", "", []float64{7010, 7020}},
		{"# FORMAT VERSION 3.0\n# NULL VALUE -99.9999\n# Any five words stand here\n2012/06/01 00:00:00 -99.9999 5 0\n2012/06/01 01:00:00 1.25 1 1\n", "3", []float64{1.25}},
		{"2011,3,11,-32767\n2011,3,12,1510\n", "", []float64{1510}},
	} {
		s, err := ReadSeries(tempFile(t, "record", c.contents), c.column)
		if err != nil || !s.Dated || !slices.Equal(s.Values, c.want) {
			t.Errorf("%q: read %v, %v", c.contents, s, err)
		}
	}
}

func TestMatricesKeepTheirShape(t *testing.T) {
	for contents, want := range map[string][][]float64{
		",,\n,1,\n,,\n,2,\n,,\n":             {{nan, nan, nan}, {nan, 1, nan}, {nan, nan, nan}, {nan, 2, nan}, {nan, nan, nan}},
		"1\t2\n\t\n\n3\t4\n":                 {{1, 2}, {nan, nan}, {3, 4}},
		"1.5\n\"\"\n2.5\n":                   {{1.5}, {nan}, {2.5}},
		"0,1,2\n,,\n1.5,,3.0\n":              {{nan, nan, nan}, {1.5, nan, 3}},
		",0,1\n0,1.5,2.5\n1,,\n":             {{1.5, 2.5}, {nan, nan}},
		",a,b\nnorth,1,2\nsouth,3,4\n":       {{1, 2}, {3, 4}},
		"0,1,2\n3,4,5\n":                     {{0, 1, 2}, {3, 4, 5}},
		"0 1 2\n1.5 2.5 3.5\n":               {{0, 1, 2}, {1.5, 2.5, 3.5}},
		"sep=,\n,,\n1,2,3\n":                 {{nan, nan, nan}, {1, 2, 3}},
		"1,2\n#3,4\n5,6\n":                   {{1, 2}, {5, 6}},
		"# from a model\n,,\n1,2,3\n4,5,6\n": {{nan, nan, nan}, {1, 2, 3}, {4, 5, 6}},
	} {
		a, err := ReadArray(tempFile(t, "m.csv", contents), "")
		if err != nil || !slices.Equal(a.Shape, []int{len(want), len(want[0])}) || slices.Compare(a.Data, slices.Concat(want...)) != 0 {
			t.Errorf("%q: read %v, %v, %v", contents, a.Shape, a.Data, err)
		}
	}
	path := tempFile(t, "m.csv", "0,1,2\n7,8,9\n")
	_, err := ReadArray(path, "")
	wantError(t, err, "pandas", "Options.Header")
	wantValues(t, must(Options{Header: 1}.ReadArray(path, "")).Data, 7, 8, 9)
	wantValues(t, must(Options{Header: NoHeader}.ReadArray(path, "")).Data, 0, 1, 2, 7, 8, 9)
	check(t, WriteArray(path, Array{Shape: []int{2, 3}, Data: []float64{0, 1, 2, 7.5, 8, 9}}))
	wantValues(t, must(ReadArray(path, "")).Data, 0, 1, 2, 7.5, 8, 9)
}

func TestRowsThatStartWithAHash(t *testing.T) {
	for contents, want := range map[string][]string{
		"name,lon\n#1,141\nB,142\n":            {"#1", "B"},
		"```\nname,lon\n#1,141\nB,142\n```\n":  {"#1", "B"},
		"name,lon\n#1,141\n#2,142\n":           {"#1", "#2"},
		"# piers\nname,lon\n#A,141\nB,142\n":   {"B"},
		"name,lon\nA,141\n# moved, twice\n":    {"A"},
		"name,lon\n801,141\n#802,142\n803,1\n": {"801", "803"},
	} {
		if names := must(must(ReadTable(tempFile(t, "piers.csv", contents))).Text("name")); !slices.Equal(names, want) {
			t.Errorf("%q: read %q", contents, names)
		}
	}
}

func TestStationsAreNeverMerged(t *testing.T) {
	for contents, second := range map[string]string{
		"time,station,h\n0,a,1\n0,b,3\n60,a,2\n60,b,4\n":                     "b",
		"time,Station ID,h\n1,801,1\n0,802,3\n61,801,2\n60,802,4\n":          "802",
		"time,name,h\n1,a,1\n61,a,2\n0,b,3\n60,b,4\n":                        "b",
		"time,Pegel,h\n0,a,1\n0,b,3\n60,a,2\n60,b,4\n":                       "b",
		"time,lon,lat,h\n0,5,7,1\n0,5,8,3\n60,5,7,2\n60,5,8,4\n":             "5, 8",
		"time,site,depth,h\n0,a,5,1\n0,a,10,3\n60,a,5,2\n60,a,10,4\n":        "10",
		"time,station,h\n0,a,1\n0,b,3\n60,a,2\n60,b,4\n90,b,-999\n90,c,NA\n": "b",
	} {
		path := tempFile(t, "gauges.csv", contents)
		_, err := ReadSeries(path, "h")
		wantError(t, err, "Options.Station", "ReadStations", second)
		all, one := must(ReadStations(path, "h")), must(Options{Station: second}.ReadSeries(path, "h"))
		if len(all) != 2 || all[1].Station != second || all[0].Dropped != 0 || one.Dropped != strings.Count(contents, "-999") {
			t.Fatalf("%q: read %v", contents, all)
		}
		wantValues(t, slices.Concat(all[0].Values, all[1].Values, one.Values, one.Times), 1, 2, 3, 4, 3, 4, 0, 60)
	}
	path := tempFile(t, "gauges.csv", "time,h\n0,1\n60,2\n0,3\n60,4\n")
	_, err := ReadSeries(path, "")
	wantError(t, err, "repeat a time", "NoStations")
	wantValues(t, must(Options{StationColumn: NoStations}.ReadSeries(path, "")).Values, 1, 3, 2, 4)
	for _, contents := range []string{"time,gauge,h\n0,7,1\n60,8,2\n", "time,flag,lon,h\n0,good,5,1\n60,bad,6,2\n", "id,time,h\n1,0,1\n2,60,2\n"} {
		wantValues(t, must(ReadSeries(tempFile(t, "gauge.csv", contents), "h")).Values, 1, 2)
	}
}

func TestUnitsThatDifferAreConvertedOrRefused(t *testing.T) {
	for contents, o := range map[string]Options{
		"time,x,y,value (m),error (cm)\n0,1,10,2,50\n":        {},
		"time,x,y,level_cm,sigma_mm\n0,1,10,2,5\n":            {},
		"time,x,y,value,error\ns,m,m,degC,K\n0,1,10,2,0.5\n":  {},
		"time,x,y,value (m),error,unit\n0,1,10,200,50,cm\n":   {},
		"time,x,y,a,b\n0,1,10,7,2\n":                          {Value: "b", Sigma: 0.5},
		"0 1 10 2\n":                                          {Sigma: 0.5},
		"time,x,y,value,error\n0,1,10,2,\n0,1,10,-9999,0.1\n": {Sigma: 0.5},
		"time,site,x,y,h\n0,a,1,10,7\n0,b,1,10,2\n":           {Station: "b", Sigma: 0.5},
	} {
		observations, err := o.ReadObservations(tempFile(t, "readings.csv", contents), square)
		check(t, err)
		wantValues(t, slices.Concat(observations[0].Values, observations[0].Noise.(assimilation.Variances)), 2, 0.25)
	}
	for contents, cause := range map[string]string{
		"time,x,y,value (m),error (%)\n0,1,10,2,5\n":  `"%" cannot be converted`,
		"time,x (km),y (m),value,error\n0,1,10,2,5\n": "differ in their units",
		"time,x,y,value\n0,1,10,2\n":                  "Options.Sigma",
		"time,x,y,a,b,error\n0,1,10,2,3,1\n":          "Options.Value",
	} {
		_, err := ReadObservations(tempFile(t, "readings.csv", contents), square)
		wantError(t, err, cause)
	}
	wantValues(t, must(ReadSeries(tempFile(t, "gauge.csv", "time,h,unit\n0,1,m\n1,200,cm\n"), "")).Values, 1, 2)
	_, err := ReadSeries(tempFile(t, "gauge.csv", "time,h,unit\n0,1,degC\n1,280,K\n"), "")
	wantError(t, err, "line 3", `"K"`)
}

func TestGzipHoldsAnyFormat(t *testing.T) {
	for _, format := range []string{".nc", ".npy", ".csv"} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		must(w.Write(must(encodeArrays(format, []Array{heights()}))))
		check(t, w.Close())
		wantValues(t, must(readBytes(packed.Bytes())).Data, heights().Data...)
		_, err := readBytes(packed.Bytes()[:packed.Len()-3])
		wantError(t, err, "cut off")
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for path, words := range map[string][]string{
		tempFile(t, "a", "MM\x00*\x00\x00\x00\x08"):                       {"GeoTIFF", "gdal_translate"},
		tempFile(t, "a", "PAR1\x15\x04PAR1"):                              {"Parquet", "read_parquet"},
		tempFile(t, "a", "# Created by me\n# name: x\n# type: scalar\n1"): {"Octave", "save -v7"},
		filepath.Dir(tempFile(t, "zarr.json", "{}")):                      {"Zarr", "open_zarr"},
	} {
		_, err := ReadArray(path, "")
		wantError(t, err, words...)
		_, err = ReadSeries(path, "")
		wantError(t, err, words...)
	}
}

func TestWorkbooksAndWhatPandasWrites(t *testing.T) {
	folder := t.TempDir()
	python(t, folder, `
import datetime as dt, openpyxl, pandas as pd
from openpyxl.utils.datetime import CALENDAR_MAC_1904
times = pd.date_range("2011-03-13 05:46", periods=3, freq="min")
s = pd.Series([0.1 + 0.2, np.nan, 1234.567], times)
s.to_csv("series.csv")
s.tz_localize("UTC").tz_convert("Asia/Tokyo").to_csv("zoned.csv.gz")
s.rename("h").reset_index().to_csv("frame.csv", sep=";", decimal=",")
s.rename("h").to_excel("series.xlsx")
book = openpyxl.Workbook()
book.epoch = CALENDAR_MAC_1904
book.active["B2"] = "Gauge 7"
for i, row in enumerate([("date", "time", "h"), *[(t.date(), t.time(), None if np.isnan(v) else v) for t, v in s.items()]]):
    for j, value in enumerate(row):
        book.active.cell(4 + i, 2 + j, value)
book.active["D7"].number_format = '0.0 "days"'
book.save("mac.xlsx")
book.create_sheet("Notes")["A1"] = 5
book.save("two.book.xlsx")
m = pd.DataFrame([[np.nan] * 3, [np.nan, 2, 3], [np.nan, 5, 6.5]])
m.to_csv("m.indexed.csv")
m.to_csv("m.header.csv", index=False)
m.to_csv("m.bare.csv", index=False, header=False)
m.to_excel("m.indexed.xlsx")
`)
	for name, o := range map[string]Options{"series.csv": {}, "zoned.csv.gz": {}, "frame.csv": {}, "series.xlsx": {}, "mac.xlsx": {}, "two.book.xlsx": {Sheet: "sheet"}} {
		s, err := o.ReadSeries(filepath.Join(folder, name), "")
		if err != nil || !slices.Equal(s.Times, []float64{quake, quake + 120}) || math.Abs(s.Values[0]-0.3) > 1e-15 || s.Values[1] != 1234.567 {
			t.Errorf("%s: read %v, %v", name, s, err)
		}
	}
	_, err := ReadSeries(filepath.Join(folder, "two.book.xlsx"), "")
	wantError(t, err, "Options.Sheet", "Notes")
	for _, name := range []string{"m.indexed.csv", "m.header.csv", "m.bare.csv", "m.indexed.xlsx"} {
		if a, err := ReadArray(filepath.Join(folder, name), ""); err != nil || slices.Compare(a.Data, []float64{nan, nan, nan, nan, 2, 3, nan, 5, 6.5}) != 0 {
			t.Errorf("%s: read %v, %v", name, a.Data, err)
		}
	}
}
