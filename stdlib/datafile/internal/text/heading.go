package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// heading is what stands above a table's data.
type heading struct {
	names, units []string
	// first is the index of the first row of data.
	first int
}

func (l layout) findHeading(settings Settings) (heading, error) {
	if settings.Header > 0 {
		return l.statedHeading(settings.Header)
	}
	h := heading{first: l.firstData()}
	if h.first < 0 {
		return h, errNoData
	}
	if settings.Header == NoHeader {
		return h, nil
	}
	if h.names, h.units = l.header(h.first); h.names != nil {
		return h, nil
	}
	isHeader, err := l.startsWithNumbering(h.first, settings.Timed)
	if isHeader {
		h = heading{names: l.rows[h.first].cells, first: h.first + 1}
	}
	return h, err
}

// statedHeading takes the first row, which must be on this line, as the header.
func (l layout) statedHeading(line int) (heading, error) {
	if len(l.rows) == 0 || l.rows[0].line != line {
		return heading{}, fmt.Errorf("Options.Header is %d, but that line is empty or past the end", line)
	}
	h := heading{names: l.names(l.rows[0]), first: 1}
	if len(l.rows) > 1 && !l.isData(l.rows[1]) && isUnits(l.rows[1].cells) {
		h.units, h.first = l.rows[1].cells, 2
	}
	if !slices.ContainsFunc(l.rows[h.first:], func(r row) bool { return !r.comment }) {
		return h, fmt.Errorf("Options.Header is %d, but no row follows that line", line)
	}
	return h, nil
}

// countsUp reports cells that are the whole numbers from start on.
func countsUp(cells []string, start int) bool {
	for k, cell := range cells {
		if cell != strconv.Itoa(start+k) {
			return false
		}
	}
	return len(cells) > 0
}

// startsWithNumbering reports whether a row is the header 0,1,2… that pandas
// writes over columns with no names, and refuses one that may as well be data.
func (l layout) startsWithNumbering(first int, timed bool) (bool, error) {
	top, below := l.rows[first].cells[:l.rows[first].width()], l.rows[first+1:]
	if l.separator == blanks || len(below) == 0 || below[0].comment || len(below[0].cells) < len(top) || below[0].width() > len(top) {
		return false, nil
	}
	next := below[0].cells
	if top[0] == "" { // it stands over the index
		over := next[0] == "0" || cellKind(next[0]) != otherKind || !isValue(next[0]) && next[0] != ""
		return len(top) > 1 && (countsUp(top[1:], 0) && next[0] != "" || over && (timed || next[0] != "0")), nil
	}
	switch fractional := slices.ContainsFunc(next, func(cell string) bool { return strings.ContainsAny(cell, ".,") }); {
	case !countsUp(top, 0) || len(top) == 1 && !fractional:
		return false, nil
	case next[0] == "0" && len(top) > 1 && fractional, cellKind(next[0]) != otherKind, next[0] == "0.0" && len(top) > 1:
		return true, nil
	case countsUp(next, len(top)), timed && len(top) <= 2:
		return false, nil
	case fractional && len(top) > 2:
		return true, nil
	}
	line := l.rows[first].line
	return false, lineError(line, "it may be data, or the header that pandas writes: set Options.Header to %d or to NoHeader", line)
}

// emptyLines returns the lines of those empty rows that belong to a matrix.
// Those that a spreadsheet wrote between a title and the data do not.
func (l layout) emptyLines(empty []row, h heading) (lines []int) {
	start := l.rows[h.first].line
	if h.names != nil {
		start = l.rows[h.first-1].line
	} else if !slices.ContainsFunc(l.rows[:h.first], func(r row) bool { return !r.comment && len(r.cells) == len(l.numeric) }) {
		start = 0
	}
	for _, r := range empty {
		if r.line > start && len(r.cells) == len(l.numeric) {
			lines = append(lines, r.line)
		}
	}
	return lines
}

// hashesAreData reports a table in which every line that starts with # is a
// whole row with a name in its first column, such as "#1 pier,141.5,38.5".
func hashesAreData(rows []row, separator byte) bool {
	if !slices.ContainsFunc(rows, func(r row) bool { return r.hashed }) {
		return false
	}
	plain := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.comment })
	if len(plain) == 0 {
		return false
	}
	last := plain[len(plain)-1]
	if l := newLayout(plain, separator); len(l.numeric) == len(last.cells) && l.numeric[0] {
		return false
	}
	return !slices.ContainsFunc(rows, func(r row) bool {
		return r.hashed && (len(r.cells) != len(last.cells) || r.line < plain[0].line && separator == blanks || !slices.ContainsFunc(r.cells[1:], isValue))
	})
}
