package text

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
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
	// Index tells that it is the first, and has no name in the header, as pandas writes its rows' labels.
	Index bool
	cell  int
}

// NoHeader is the Settings.Header of a table that has none.
const NoHeader = -1

// Settings are what the user says of a file. They are those of datafile.Options.
type Settings struct {
	Gaps                                []float64
	Header                              int
	Zone, TimeUnits, DateOrder, Decimal string
	// Separator, unless it is 0, stands between the cells.
	Separator byte
	// Timed tells that the table is read against a time, and not as a matrix.
	Timed bool
}

// Table is the rows of a text file, below any title and header.
type Table struct {
	Columns  []Column
	rows     []row
	settings Settings
	// emptyLines are the lines of a matrix that have cells but no values.
	emptyLines []int
	// preamble is the text above the rows.
	preamble string
	archive  archive
	zones    map[string]*time.Location
	// usualMark is the decimal mark of a column that does not show its own.
	usualMark func() marks
	// declared returns the markers of gaps that the preamble names.
	declared func() []float64
}

// fieldFormat is what the USGS writes in the place of units: a width and a type.
var fieldFormat = regexp.MustCompile(`^\d+[sdn]$`)

var bracketedUnit = regexp.MustCompile(`^(.*?\S)\s*[(\[（](.*)[)\]）]$`)

// ParseTable finds the separator, the header and the rows of a table.
func ParseTable(text string, settings Settings) (*Table, error) {
	t := &Table{settings: settings, zones: map[string]*time.Location{}}
	s := splitter{rest: text[lineStart(text, settings.Header):], line: max(settings.Header, 1)}
	if s.separator = settings.Separator; s.separator == 0 {
		s.separator = findSeparator(s.rest)
	}
	rows, empty, err := s.split()
	if err != nil {
		return nil, err
	}
	if hashesAreData(rows, s.separator) {
		s.hashIsText = true
		if rows, empty, err = s.split(); err != nil {
			return nil, err
		}
	}
	if isBODC(rows) {
		rows, t.archive = tidyBODC(rows), bodc
	}
	l := newLayout(rows, s.separator)
	h, err := l.findHeading(settings)
	if err != nil {
		return nil, err
	}
	t.preamble = text[:min(lineStart(text, rows[h.first].line), sniffBytes)]
	if !slices.ContainsFunc(h.names, func(name string) bool { return name != "" && !isNumber(name) }) {
		t.emptyLines = l.emptyLines(empty, h)
	}
	t.rows = slices.DeleteFunc(rows[h.first:], func(r row) bool { return r.comment })
	t.usualMark = sync.OnceValue(func() marks { return t.findMark(s.separator) })
	t.declared = sync.OnceValue(func() []float64 { return declaredMarkers(t.preamble) })
	if err := t.makeColumns(h, l.numeric); err != nil {
		return nil, err
	}
	t.recogniseArchive(s.separator)
	return t, nil
}

// lineStart returns the offset at which a line starts.
func lineStart(text string, line int) (offset int) {
	for contents := range strings.Lines(text) {
		if line--; line <= 0 {
			break
		}
		offset += len(contents)
	}
	return offset
}

func (t *Table) makeColumns(h heading, numeric []bool) error {
	width, err := t.checkWidths(h.names, len(numeric))
	if err != nil {
		return err
	}
	names, units := slices.Concat(h.names, make([]string, width)), slices.Concat(h.units, make([]string, width))
	for j := range width {
		c := newColumn(names[j], units[j], j, j < len(numeric) && numeric[j] || isValue(t.firstCell(Column{cell: j})))
		if c.Index = j == 0 && !c.Named && h.names != nil; c.Index && slices.Contains(names, c.Name) {
			c.Name, c.Label = "index", "index"
		}
		// Under a header, a column with no name and no cells is a margin. In a matrix it is land.
		if c.Named || h.names == nil || slices.ContainsFunc(t.rows, func(r row) bool { return r.cells[j] != "" }) {
			t.Columns = append(t.Columns, c)
		}
	}
	if len(t.Columns) == 0 {
		return errNoData
	}
	return nil
}

// checkWidths returns the number of columns, and reports a row that has another.
func (t *Table) checkWidths(names []string, usual int) (int, error) {
	width, source := row{cells: names}.width(), "the header has"
	if width == 0 {
		source = "most rows have"
		shortest := usual
		for _, r := range t.rows {
			width, shortest = max(width, min(r.width(), usual)), min(shortest, len(r.cells))
		}
		width = max(width, shortest)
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

func newColumn(name, units string, cell int, numeric bool) Column {
	c := Column{Name: norm.NFC.String(strings.ToValidUTF8(name, "\ufffd")), Units: strings.Trim(units, "()[]"), Named: name != "", Numeric: numeric, cell: cell}
	if !c.Named {
		c.Name = strconv.Itoa(cell + 1)
	}
	if fieldFormat.MatchString(c.Units) {
		c.Units = ""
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

// Numbers returns a column's values, with NaN for gaps and dates as seconds
// since 1970, and how many of the gaps were numbers that mark one.
func (t *Table) Numbers(c Column) (values []float64, dropped int, err error) {
	switch t.kind(c) {
	case dateKind:
		values, err = t.moments(c, []Column{c}, nil)
		return values, 0, err
	case durationKind:
		values, err = t.durations(c)
		return values, 0, err
	}
	if values, err = t.Plain(c); err != nil {
		return nil, 0, err
	}
	return values, t.dropMarkers(c, values), nil
}

// Plain returns a column's numbers, of which none is taken for the marker of a gap.
func (t *Table) Plain(c Column) ([]float64, error) {
	reader := numberReader{stated: map[string]marks{".": point, ",": comma}[t.settings.Decimal]}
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

// Is reports whether the column has one of these lower-case names, in any letter case.
func (c Column) Is(names ...string) bool { return slices.Contains(names, c.key()) }

func (c Column) key() string { return strings.ToLower(c.Label) }

// Cells returns a column's cells, in whatever code page they are.
func (t *Table) Cells(c Column) []string {
	cells := make([]string, len(t.rows))
	for i, r := range t.rows {
		cells[i] = r.cells[c.cell]
	}
	return cells
}

// IsEmpty reports a column that has only gaps.
func (t *Table) IsEmpty(c Column) bool { return t.firstCell(c) == "" }

// firstCell returns the first cell of a column that is not a gap, or "".
func (t *Table) firstCell(c Column) string {
	for _, r := range t.rows {
		if !isMissing(r.cells[c.cell]) {
			return r.cells[c.cell]
		}
	}
	return ""
}
