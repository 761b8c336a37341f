package display

import (
	"reflect"
	"regexp"

	"github.com/seiche-go/seiche/internal/dates"
)

// timeHeader matches the names of columns of moments, and not those of
// durations, such as "wall time" or "time (ns)".
var timeHeader = regexp.MustCompile(`(?i)^((analysis|window|start|end)[ _]?)?(time|date|start|end)s?( \(s\)|_s)?$`)

// withDates writes a column as dates if its header names a time, and all its
// shown cells are floats that are likely to be dates.
func (g grid) withDates() grid {
	if g.header == nil || g.rows == 0 {
		return g
	}
	dated := map[int]bool{}
	for _, j := range shownIndexes(g.columns, maxColumns, endColumns) {
		dated[j] = j != gap && timeHeader.MatchString(g.header(j))
		for _, i := range shownIndexes(g.rows, maxRows, endRows) {
			if dated[j] && i != gap {
				v := cellValue(g.cell(i, j))
				dated[j] = v.CanFloat() && !printsItself(v.Type()) && dates.Likely(v.Float())
			}
		}
	}
	header, cell := g.header, g.cell
	g.header = func(j int) string {
		if dated[j] {
			return inSeconds.ReplaceAllString(header(j), "") + " (UTC)"
		}
		return header(j)
	}
	g.cell = func(i, j int) any {
		if dated[j] {
			return dates.Text(cellValue(cell(i, j)).Float())
		}
		return cell(i, j)
	}
	return g
}

var inSeconds = regexp.MustCompile(`( \(s\)|_s)$`)

// cellValue returns what a cell holds, which is a value or a reflect.Value.
func cellValue(cell any) reflect.Value {
	v, ok := cell.(reflect.Value)
	if !ok {
		v = reflect.ValueOf(cell)
	}
	if v.Kind() == reflect.Interface {
		return v.Elem()
	}
	return v
}
