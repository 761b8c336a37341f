package display

import (
	"fmt"
	"html"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"
)

const (
	maxRows, endRows       = 60, 8
	maxColumns, endColumns = 16, 6
	maxCell                = 200 // bytes
)

// Table is rows of values under a header. Cells are shown as text, never as
// markup, and floats to four significant digits. Past 60 rows or 16 columns
// only the ends are shown. Under a header such as "time", floats that count
// seconds from 1970 are shown as dates.
type Table struct {
	Caption string
	Header  []string
	Rows    [][]any
}

// Add appends a row.
func (t *Table) Add(cells ...any) { t.Rows = append(t.Rows, cells) }

// grid is a table that is read only where it is shown.
type grid struct {
	caption       string
	rows, columns int
	header        func(j int) string // nil if there is none
	cell          func(i, j int) any
	numbered      bool // whether each row starts with its index
}

func (t Table) grid() grid {
	g := grid{caption: t.Caption, rows: len(t.Rows), columns: len(t.Header)}
	for _, row := range t.Rows {
		g.columns = max(g.columns, len(row))
	}
	if len(t.Header) > 0 {
		header := make([]string, g.columns)
		copy(header, t.Header)
		g.header = func(j int) string { return header[j] }
	}
	g.cell = func(i, j int) any {
		if j >= len(t.Rows[i]) || t.Rows[i][j] == nil {
			return ""
		}
		return t.Rows[i][j]
	}
	return g
}

func matrixGrid(m mat.Matrix) grid {
	rows, columns := m.Dims()
	return grid{
		caption: fmt.Sprintf("%d×%d matrix", rows, columns), rows: rows, columns: columns,
		header: strconv.Itoa, cell: func(i, j int) any { return m.At(i, j) }, numbered: true,
	}
}

// structGrid tabulates a slice of structs, or of pointers to them, by their
// fields. Structs that print themselves take one column.
func structGrid(v reflect.Value) (grid, bool) {
	if v.Kind() != reflect.Slice && v.Kind() != reflect.Array || v.Len() == 0 || printsItself(v.Type()) {
		return grid{}, false
	}
	element := v.Type().Elem()
	record := element
	if record.Kind() == reflect.Pointer {
		record = record.Elem()
	}
	if record.Kind() != reflect.Struct || record.NumField() == 0 {
		return grid{}, false
	}
	g := grid{rows: v.Len(), columns: record.NumField(), numbered: true}
	if printsItself(element) {
		g.columns, g.cell = 1, func(i, _ int) any { return v.Index(i) }
		return g, true
	}
	g.header = func(j int) string { return record.Field(j).Name }
	g.cell = func(i, j int) any {
		if row := reflect.Indirect(v.Index(i)); row.IsValid() {
			return row.Field(j)
		}
		return nil
	}
	return g, true
}

func printsItself(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[fmt.Stringer]()) || t.Implements(reflect.TypeFor[error]())
}

// sheet is the text of the shown part of a grid.
type sheet struct {
	caption, footer string
	lines           [][]string
	headed          bool   // whether the first line is a header
	words           []bool // by column: whether it holds more than numbers
}

func (g grid) bundle() Bundle {
	s := g.withDates().sheet()
	return Bundle{Data: map[string]any{mimeText: s.text(), mimeHTML: s.html()}}
}

func (g grid) sheet() sheet {
	columns := shownIndexes(g.columns, maxColumns, endColumns)
	s := sheet{caption: abridge(g.caption, maxText), headed: g.header != nil}
	add := func(label string, cell func(j int) (text string, word bool)) {
		var line []string
		if g.numbered {
			line = append(line, label)
		}
		if s.words == nil {
			s.words = make([]bool, len(line)+len(columns))
		}
		for _, j := range columns {
			text, word := ellipsis, false
			if j != gap {
				text, word = cell(j)
			}
			s.words[len(line)] = s.words[len(line)] || word
			line = append(line, oneLine(abridge(text, maxCell)))
		}
		s.lines = append(s.lines, line)
	}
	if s.headed {
		add("", func(j int) (string, bool) { return g.header(j), false })
	}
	for _, i := range shownIndexes(g.rows, maxRows, endRows) {
		if i == gap {
			add(ellipsis, func(int) (string, bool) { return ellipsis, false })
			continue
		}
		add(strconv.Itoa(i), func(j int) (string, bool) { return cellText(g.cell(i, j)) })
	}
	if g.rows > maxRows || g.columns > maxColumns || g.rows == 0 {
		s.footer = fmt.Sprintf("%d rows × %d columns", g.rows, g.columns)
	}
	return s
}

// cellText formats a value or a reflect.Value, and tells words from numbers.
func cellText(cell any) (text string, word bool) {
	v := cellValue(cell)
	switch {
	case !v.IsValid():
	case v.Type() == reflect.TypeFor[time.Duration]():
		return durationText(time.Duration(v.Int())), false
	case v.CanFloat() && !printsItself(v.Type()):
		return numberText(v.Float()), false
	}
	var p printer
	p.value(v, 1)
	return p.String(), p.Len() > 0 && !v.CanInt() && !v.CanUint()
}

// numberText gives four significant digits, or all those before the point.
func numberText(x float64) string {
	if size := math.Abs(x); size >= 9999 && size < 1e9 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// oneLine replaces line breaks and terminal controls by spaces.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func (s sheet) text() string {
	widths := make([]int, len(s.words))
	for _, line := range s.lines {
		for j, cell := range line {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	lines := []string{s.caption}
	for _, line := range s.lines {
		var text strings.Builder
		for j, cell := range line {
			if s.words[j] {
				fmt.Fprintf(&text, "%-*s  ", widths[j], cell)
			} else {
				fmt.Fprintf(&text, "%*s  ", widths[j], cell)
			}
		}
		lines = append(lines, strings.TrimRight(text.String(), " "))
	}
	return strings.Trim(strings.Join(append(lines, s.footer), "\n"), "\n")
}

// plainBlock opens an element in which dollar signs do not start mathematics.
const plainBlock = `<div class="tex2jax_ignore mathjax_ignore">`

// escape makes text safe in HTML. A dollar sign gets an element of its own,
// since JupyterLab's typesetter heeds no class.
func escape(text string) string {
	return strings.ReplaceAll(html.EscapeString(text), "$", "<span>$</span>")
}

func (s sheet) html() string {
	var b strings.Builder
	b.WriteString(plainBlock)
	if s.caption != "" {
		fmt.Fprintf(&b, `<p style="white-space:pre-wrap;margin-bottom:0.4em">%s</p>`, escape(s.caption))
	}
	b.WriteString(`<table style="margin-left:0">`)
	for i, line := range s.lines {
		tag, before, after := "td", "<tr>", "</tr>"
		if s.headed && i == 0 {
			tag, before, after = "th", "<thead><tr>", "</tr></thead>"
		}
		b.WriteString(before)
		for j, cell := range line {
			side := "right"
			if s.words[j] {
				side = "left"
			}
			fmt.Fprintf(&b, `<%s style="text-align:%s">%s</%[1]s>`, tag, side, escape(cell))
		}
		b.WriteString(after)
	}
	b.WriteString("</table>")
	if s.footer != "" {
		fmt.Fprintf(&b, "<p>%s</p>", s.footer)
	}
	return b.String() + "</div>"
}
