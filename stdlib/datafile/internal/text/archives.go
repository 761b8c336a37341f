package text

import (
	"regexp"
	"slices"
	"strings"
)

// archive is a publisher whose tables follow rules that they do not state.
type archive int

const (
	// dart is NOAA's network of tsunami buoys.
	dart archive = iota + 1
	// ndbc is NOAA's National Data Buoy Center.
	ndbc
	// gesla is Global Extreme Sea Level Analysis.
	gesla
	// psmsl is the Permanent Service for Mean Sea Level.
	psmsl
	// bodc is the British Oceanographic Data Centre.
	bodc
)

// ndbcMarkers has the marker of each of NDBC's columns. They differ, as a wind
// from 99 degrees and a pressure of 999 hPa are real.
var ndbcMarkers = map[string]float64{
	"WDIR": 999, "WD": 999, "DIR": 999, "MWD": 999, "GDR": 999, "ATMP": 999, "WTMP": 999, "DEWP": 999,
	"WSPD": 99, "SPD": 99, "GST": 99, "GSP": 99, "WVHT": 99, "DPD": 99, "APD": 99, "VIS": 99, "TIDE": 99, "PTDY": 99,
	"SwH": 99, "SwP": 99, "WWH": 99, "WWP": 99, "OTMP": 99, "SAL": 99, "PH": 99,
	"PRES": 9999, "BAR": 9999, "BARO": 9999, "GTIME": 9999, "GMN": 9999,
}

var (
	// dartRow is the year, month, day, hour, minute, second, type and height of a DART record.
	dartRow = regexp.MustCompile(`^(19|20)\d\d( \d\d){5} [123] \d+[.,]\d+$`)
	// psmslRow is the year, the height in mm, the days missing and the flags.
	psmslRow   = regexp.MustCompile(`^[12]\d{3}(\.\d{4})? -?\d+ (\d\d?|[NY]) [01]{3}$`)
	geslaStart = regexp.MustCompile(`(?is)^#\s*FORMAT VERSION.*#\s*NULL VALUE`)
	bodcCycle  = regexp.MustCompile(`^\d+\)$`)
	bodcValue  = regexp.MustCompile(`^(-?\d*\.\d+)([A-Z])$`)
)

func (t *Table) recogniseArchive(separator byte) {
	columns, firstRow := t.Columns, strings.Join(t.rows[0].cells, " ")
	known := 0
	for _, c := range columns {
		if ndbcMarkers[c.Label] != 0 {
			known++
		}
	}
	dated := len(columns) > 4 && columns[0].Is("yy", "yyyy") && columns[1].Is("mm") && columns[2].Is("dd") && columns[3].Is("hh")
	switch {
	case t.archive == bodc:
		columns[0].Index = true
		for j := 3; j < len(columns); j++ {
			if columns[j].Is("residual") || strings.HasPrefix(columns[j].Name, "ASLV") {
				columns[j].Units = "m"
			}
		}
	case len(columns) == 8 && (dated && columns[6].Is("t") && columns[7].Is("height") || !columns[0].Named && dartRow.MatchString(firstRow)):
		t.archive = dart
	case dated && (known > 0 || isNumber(columns[len(columns)-1].Name)), known > 1 && slices.ContainsFunc(columns, func(c Column) bool { return c.Is("wvht", "wspd") }):
		t.archive = ndbc
	case len(columns) == 5 && geslaStart.MatchString(t.preamble):
		t.archive = gesla
		for j := range columns { // a line of its preamble may have passed for a header
			columns[j] = newColumn("", "", j, true)
		}
		columns[2].Units = "m"
	case separator == ';' && !columns[0].Named && psmslRow.MatchString(firstRow):
		t.archive, columns[1].Units = psmsl, "mm"
	}
}

// IsDART reports whether the table is a record of one of NOAA's DART buoys,
// with or without its header. Its seventh column is the type of each row.
func (t *Table) IsDART() bool { return t.archive == dart }

// MainColumn returns the measurement of an archive whose other columns only qualify it.
func (t *Table) MainColumn() (Column, bool) {
	j, ok := map[archive]int{dart: 7, gesla: 2, psmsl: 1, bodc: 3}[t.archive]
	return t.Columns[min(j, len(t.Columns)-1)], ok
}

func (t *Table) archiveMarkers(c Column) []float64 {
	switch {
	case t.archive == dart && c.cell == 7:
		return []float64{9999}
	case t.archive == ndbc && ndbcMarkers[c.Label] != 0:
		return []float64{ndbcMarkers[c.Label]}
	case t.archive == ndbc && c.Named && isNumber(c.Name): // a frequency of a spectrum
		return []float64{999}
	case t.archive == psmsl:
		return []float64{-99999}
	case t.archive == bodc:
		return []float64{-99}
	}
	return nil
}

func isBODCRow(r row) bool {
	return len(r.cells) > 3 && bodcCycle.MatchString(r.cells[0]) && cellKind(r.cells[1]) == dateKind
}

func isBODC(rows []row) bool {
	return slices.ContainsFunc(rows[:min(len(rows), maxDetails)], isBODCRow)
}

// tidyBODC takes the flags off the numbers, and the line of formats from under
// the header. N flags a null value and M an improbable one.
func tidyBODC(rows []row) []row {
	for i := range rows {
		r := &rows[i]
		if !isBODCRow(*r) {
			continue
		}
		r.cells[0] = strings.TrimSuffix(r.cells[0], ")")
		r.cells[2] = strings.Replace(r.cells[2], ".", ":", 2-strings.Count(r.cells[2], ":"))
		for j, cell := range r.cells {
			if p := bodcValue.FindStringSubmatch(cell); p != nil {
				if r.cells[j] = p[1]; p[2] == "N" || p[2] == "M" {
					r.doubted = append(r.doubted, j)
				}
			}
		}
	}
	return slices.DeleteFunc(rows, func(r row) bool { return len(r.cells) > 1 && r.cells[0] == "Number" && r.cells[1] == "yyyy" })
}
