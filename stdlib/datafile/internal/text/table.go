package text

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Column describes one column of a table.
type Column struct {
	// Name is the header's cell, or else the column's number, from 1.
	Name string
	// Label is the name without a unit in brackets.
	Label, Units string
	// Named tells that the header gave the name.
	Named bool
	// Numeric tells that the column mostly holds numbers or times.
	Numeric bool
	cell    int
}

// Table is the rows of a text file, below any title and header.
type Table struct {
	Columns []Column
	rows    []row
	// usualMark is the decimal mark of a column that does not show its own.
	usualMark func() marks
}

var bracketedUnit = regexp.MustCompile(`^(.*?\S)\s*[(\[](.*)[)\]]$`)

// ParseTable finds the separator, the header and the rows of a table.
func ParseTable(text string) (*Table, error) {
	separator := findSeparator(text)
	rows, err := split(text, separator)
	if err != nil {
		return nil, err
	}
	l := newLayout(rows, separator)
	first := l.firstData()
	if first < 0 {
		return nil, errNoData
	}
	names, units := l.header(first)
	t := &Table{rows: slices.DeleteFunc(rows[first:], func(r row) bool { return r.comment })}
	t.usualMark = sync.OnceValue(func() marks { return t.findMark(separator) })
	width, err := t.checkWidths(names, len(l.numeric))
	if err != nil {
		return nil, err
	}
	names, units = slices.Concat(names, make([]string, width)), slices.Concat(units, make([]string, width))
	for j := range width {
		if names[j] != "" || slices.ContainsFunc(t.rows, func(r row) bool { return r.cells[j] != "" }) {
			t.Columns = append(t.Columns, newColumn(names[j], units[j], j, j < len(l.numeric) && l.numeric[j] || t.startsWithValue(j)))
		}
	}
	return t, nil
}

// checkWidths returns the number of columns, and reports a row that has another.
func (t *Table) checkWidths(names []string, usual int) (int, error) {
	width, source := row{cells: names}.width(), "the header has"
	if width == 0 {
		source = "most rows have"
		for _, r := range t.rows {
			width = max(width, min(r.width(), usual))
		}
	}
	if width > stored.MaxVariables {
		return 0, fmt.Errorf("%d columns are past the limit of %d", width, stored.MaxVariables)
	}
	for _, r := range t.rows {
		if len(r.cells) < width || r.width() > width {
			return 0, lineError(r.line, "it has %d cells, but %s %d", max(r.width(), min(len(r.cells), width)), source, width)
		}
	}
	return width, nil
}

// startsWithValue reports whether the first cell of a column that is not a gap is a value.
func (t *Table) startsWithValue(cell int) bool {
	i := slices.IndexFunc(t.rows, func(r row) bool { return !isMissing(r.cells[cell]) })
	return i >= 0 && isValue(t.rows[i].cells[cell])
}

func newColumn(name, units string, cell int, numeric bool) Column {
	c := Column{Name: norm.NFC.String(strings.ToValidUTF8(name, "\ufffd")), Units: strings.Trim(units, "()[]"), Named: name != "", Numeric: numeric, cell: cell}
	if !c.Named {
		c.Name = strconv.Itoa(cell + 1)
	}
	c.Label = c.Name
	if parts := bracketedUnit.FindStringSubmatch(c.Name); parts != nil {
		c.Label, c.Units = parts[1], parts[2]
	}
	return c
}

// findMark returns the decimal mark that the table's cells show. If they show
// none it is the point, but between semicolons the comma.
func (t *Table) findMark(separator byte) marks {
	var certain marks
	for _, r := range t.rows[:min(len(t.rows), 10*sampleRows)] {
		for _, cell := range r.cells {
			if n, ok := parseNumber(cell); ok && !n.doubtful {
				certain |= n.mark
			}
		}
	}
	if certain == comma || certain == 0 && separator == ';' {
		return comma
	}
	return point
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Line returns the line of the file on which row i starts.
func (t *Table) Line(i int) int { return t.rows[i].line }

// Text returns a column's cells.
func (t *Table) Text(c Column) ([]string, error) {
	cells := make([]string, len(t.rows))
	for i, r := range t.rows {
		if !utf8.ValidString(r.cells[c.cell]) {
			return nil, c.wrap(lineError(r.line, "%.60q is in an unknown code page: save the file as UTF-8", r.cells[c.cell]))
		}
		cells[i] = norm.NFC.String(r.cells[c.cell])
	}
	return cells, nil
}

// Numbers returns a column's values, with NaN for gaps and dates as seconds since 1970.
func (t *Table) Numbers(c Column) ([]float64, error) {
	if t.kind(c) == dateKind {
		values, err := t.dates(func(r row) string { return r.cells[c.cell] })
		return values, c.wrap(err)
	}
	var reader numberReader
	values := make([]float64, len(t.rows))
	for i, r := range t.rows {
		var err error
		if values[i], err = reader.read(r.line, r.cells[c.cell]); err != nil {
			return nil, c.wrap(err)
		}
	}
	return values, c.wrap(reader.finish(t.usualMark))
}

func (c Column) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("column %.60q, %w", c.Name, err)
}

// Variables returns the table as a matrix called "table", if all its columns
// are numeric, and each column as a vector.
func (t *Table) Variables() []stored.Variable {
	var variables []stored.Variable
	whole := !slices.ContainsFunc(t.Columns, func(c Column) bool { return !c.Numeric && !t.isEmpty(c) })
	if whole {
		variables = append(variables, stored.Variable{Name: "table", Shape: []int{t.Len(), len(t.Columns)}, Read: t.matrix})
	}
	for _, c := range t.Columns {
		v := stored.Variable{Name: c.Name, Alias: c.Label, Units: c.Units, Shape: []int{t.Len()}, Auxiliary: whole}
		if v.Read = func() ([]float64, error) { return t.Numbers(c) }; !c.Numeric && !t.isEmpty(c) {
			v.Unreadable = fmt.Sprintf("it is text, such as %.60q on line %d", t.rows[0].cells[c.cell], t.Line(0))
		}
		variables = append(variables, v)
	}
	return variables
}

func (t *Table) isEmpty(c Column) bool {
	return !slices.ContainsFunc(t.rows, func(r row) bool { return !isMissing(r.cells[c.cell]) })
}

func (t *Table) matrix() ([]float64, error) {
	data := make([]float64, t.Len()*len(t.Columns))
	for j, c := range t.Columns {
		values, err := t.Numbers(c)
		if err != nil {
			return nil, err
		}
		for i, v := range values {
			data[i*len(t.Columns)+j] = v
		}
	}
	return data, nil
}
