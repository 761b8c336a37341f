package text

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

const (
	// sampleRows is how many rows from the end show which columns hold values.
	sampleRows = 200
	// maxDetails is the most rows of export details that are told from data.
	maxDetails = 40
)

var errNoData = errors.New("it has no row of numbers: if it is a table of text, set Options.Header")

// layout tells a table's data from the titles, details and headers above them.
type layout struct {
	rows      []row
	separator byte
	// numeric has an entry for each column: whether it mostly holds values.
	numeric []bool
}

func newLayout(rows []row, separator byte) layout {
	var sample []row
	for i := len(rows) - 1; i >= 0 && len(sample) < sampleRows; i-- {
		if values, _ := rows[i].census(); values > 0 && !rows[i].comment {
			sample = append(sample, rows[i])
		}
	}
	width, votes := 0, map[int]int{}
	for _, r := range sample {
		n := len(r.cells)
		if votes[n]++; votes[n] > votes[width] || votes[n] == votes[width] && n > width {
			width = n
		}
	}
	values, words := make([]int, width), make([]int, width)
	for _, r := range sample {
		for j := 0; j < width && len(r.cells) == width; j++ {
			if isValue(r.cells[j]) {
				values[j]++
			} else if !isMissing(r.cells[j]) {
				words[j]++
			}
		}
	}
	l := layout{rows: rows, separator: separator, numeric: make([]bool, width)}
	for j := range l.numeric {
		l.numeric[j] = values[j] > 0 && values[j] >= words[j]
	}
	return l
}

// isData reports a whole row with a value, or a gap, in every numeric column.
func (l layout) isData(r row) bool {
	if r.comment || len(r.cells) < len(l.numeric) {
		return false
	}
	found := false
	for j, numeric := range l.numeric {
		if numeric && !isMissing(r.cells[j]) {
			if found = isValue(r.cells[j]); !found {
				return false
			}
		}
	}
	return found
}

// isNames reports a row with a word over every numeric column. The first may
// have none, like the index that pandas writes.
func (l layout) isNames(r row) bool {
	cells := l.names(r)
	if len(cells) != len(l.numeric) && l.separator == blanks {
		return false
	}
	for j, numeric := range l.numeric {
		if numeric && (j >= len(cells) || isValue(cells[j]) || cells[j] == "" && j > 0) {
			return false
		}
	}
	return slices.ContainsFunc(cells, func(cell string) bool { return !isMissing(cell) })
}

// names returns a row's cells, with a unit that blanks cut off joined to its name.
func (l layout) names(r row) []string {
	if l.separator != blanks || len(r.cells) == len(l.numeric) {
		return r.cells
	}
	var names []string
	for cell := range strings.FieldsSeq(strings.Join(r.cells, " ")) { // a no-break space parts names too
		if len(names) > 0 && strings.ContainsAny(cell[:1], "([") && len(names[len(names)-1]) < sniffBytes {
			names[len(names)-1] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}

// isNumberedNames reports a header such as "time,801,802" or "YY MM DD hh .03 .04".
// With any other first word it could as well be a row of data with a damaged cell.
func (l layout) isNumberedNames(i int) bool {
	r := l.rows[i]
	if len(r.cells) != len(l.numeric) || !namesTime(r.cells[0]) || !l.numeric[0] ||
		i > 0 && !r.afterBlank && !l.rows[i-1].comment && l.isNames(l.rows[i-1]) {
		return false
	}
	return !slices.ContainsFunc(r.cells, func(cell string) bool {
		return isValue(cell) && strings.Trim(cell, "0123456789") != "" && (len(r.cells) == 2 || !isNumber(cell))
	})
}

// isDetail reports a row such as "Latitude,38.2" above a blank line and the header.
func (l layout) isDetail(i int) bool {
	if isValue(l.rows[i].cells[0]) || isMissing(l.rows[i].cells[0]) {
		return false
	}
	if i > 0 && !l.rows[i].afterBlank && len(l.numeric) > 2 && l.isNames(l.rows[i-1]) {
		return false
	}
	return i < maxDetails && slices.ContainsFunc(l.rows[i+1:min(len(l.rows), maxDetails)], func(r row) bool {
		return r.afterBlank && !r.comment && l.isNames(r)
	})
}

// isDamagedData reports a row that has too many values to be a title or a header.
func (l layout) isDamagedData(i int) bool {
	r := l.rows[i]
	values, words := r.census()
	if values+words == 0 {
		if i > 0 && l.isNames(l.rows[i-1]) && strings.Trim(strings.Join(r.cells, ""), "-") == "" {
			return false // a rule under the header, or a row that says there are no units
		}
		return !l.isNames(r) || i == 0 || l.isNames(l.rows[i-1]) // a row of gaps
	}
	return values > 0 && !l.isNumberedNames(i) && !l.isDetail(i) &&
		(r.width() == len(l.numeric) || isValue(r.cells[0]) && values >= words)
}

// firstData returns the index of the first row of data, sound or not, or -1.
func (l layout) firstData() int {
	first := -1
	for i, r := range l.rows {
		if l.isData(r) && !l.isDetail(i) {
			first = i
			break
		}
	}
	for i := first - 1; i >= 0 && (l.rows[i].comment || l.isDamagedData(i)); i-- {
		if !l.rows[i].comment {
			first = i
		}
	}
	return first
}

// unitPattern matches a cell in a row of units.
var unitPattern = regexp.MustCompile(`(?i)^([(\[].*[)\]]|-*|units?|utc|gmt|yyyy.*|hh:mm.*|yr|mo|dy|hr|mn|%|°.*|deg(rees?)?(_.*|[cfnet])?|` +
	`[kcm]?m(/s)?|(kilo|centi|milli)?met(re|er)s?|ft|feet|k?g|[hk]?pa|m?bar|dbar|m?s|secs?|seconds?|mins?|minutes?|h|hours?|d|days?|\w+ since .*|\d+[sdn])$`)

func isUnits(cells []string) bool {
	units, others := 0, 0
	for _, cell := range cells {
		if !unitPattern.MatchString(cell) {
			others++
		} else if cell != "" {
			units++
		}
	}
	return units > 0 && units >= others
}

// header returns the names and units that stand above the row first, if any do.
func (l layout) header(first int) (names, units []string) {
	i := first - 1
	for i >= 0 && l.rows[i].comment && !l.isNames(l.rows[i]) && !l.isNumberedNames(i) {
		i--
	}
	if i < 0 {
		return nil, nil
	}
	if l.rows[i].comment {
		// A header that is no comment counts for more than a comment that looks like one.
		above := i
		for above >= 0 && l.rows[above].comment {
			above--
		}
		if above >= 0 && l.isNames(l.rows[above]) {
			i = above
		}
	}
	r := l.rows[i]
	if i > 0 && !r.afterBlank && isUnits(r.cells) && l.isNames(l.rows[i-1]) && (r.comment || !l.rows[i-1].comment) {
		return l.names(l.rows[i-1]), r.cells
	}
	_, words := r.census()
	if l.isNames(r) || l.isNumberedNames(i) || l.separator != blanks && words > 1 && !l.rows[i+1].afterBlank {
		return l.names(r), nil
	}
	return nil, nil
}
