package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxCells is the most cells in a table.
	maxCells = 1 << 25
	// blanks, as a separator, stands for any run of spaces and tabs.
	blanks = ' '
)

// row is a line that is not blank, or several if a quoted cell spans them.
type row struct {
	line  int
	cells []string
	// comment marks a line that starts with # or %, which may yet be the header.
	comment bool
	// hashed marks a comment that starts with #.
	hashed bool
	// afterBlank tells that a blank line comes before it.
	afterBlank bool
	// empty tells that it has cells, as separators or quotes show, but nothing in them.
	empty bool
	// doubted has the cells that the file flags as no measurement.
	doubted []int
}

// splitter cuts text into rows. encoding/csv knows no runs of blanks, drops
// comments and blank lines, and either refuses a stray quote in a title or
// lets an unclosed one swallow the rest of the file.
type splitter struct {
	rest      string
	separator byte
	line      int
	cells     int
	// hashIsText tells that # does not start a comment.
	hashIsText bool
}

// split returns the rows that hold something, and apart from them the empty ones.
func (s splitter) split() (rows, empty []row, err error) {
	for afterBlank := false; s.rest != ""; {
		r, err := s.row()
		if err != nil {
			return rows, empty, err
		}
		if r.afterBlank, afterBlank = afterBlank, r.width() == 0; !afterBlank {
			rows = append(rows, r)
		} else if r.empty {
			empty = append(empty, r)
		}
	}
	return rows, empty, nil
}

func (s *splitter) row() (r row, _ error) {
	r.line = s.line
	start := strings.TrimLeft(s.rest, " ")
	defer func() { r.empty = !r.comment && r.width() == 0 && (len(r.cells) > 1 || strings.HasPrefix(start, `""`)) }()
	if isComment(start) && (start[0] != '#' || !s.hashIsText) {
		r.comment, r.hashed, s.rest = true, start[0] == '#', strings.TrimLeft(start, "#%`")
	}
	for {
		cell, err := s.cell(r.comment)
		if s.cells++; s.cells > maxCells {
			return r, fmt.Errorf("the table is past the limit of %d cells", maxCells)
		}
		if err != nil {
			return r, err
		}
		if cell != "" || s.separator != blanks {
			r.cells = append(r.cells, cell)
		}
		if s.rest == "" {
			return r, nil
		}
		ended := s.rest[0] == '\n'
		if s.rest = s.rest[1:]; ended {
			s.line++
			return r, nil
		}
	}
}

// isComment tells comments from the spreadsheet errors that also start with #.
func isComment(line string) bool {
	has := func(prefix string) bool { return strings.HasPrefix(line, prefix) }
	return has("%") || has("```") || has("#") && !slices.ContainsFunc([]string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}, has)
}

// cell reads up to the next separator or line end.
func (s *splitter) cell(comment bool) (string, error) {
	padding, ends := " \t", string([]byte{s.separator, '\n'})
	switch s.separator {
	case '\t':
		padding = " "
	case blanks:
		ends = " \t\n"
	}
	s.rest = strings.TrimLeft(s.rest, padding)
	quoted := ""
	if strings.HasPrefix(s.rest, `"`) && !comment {
		end := closingQuote(s.rest)
		if end < 0 {
			return "", lineError(s.line, "a quote is never closed")
		}
		quoted, s.rest = strings.ReplaceAll(s.rest[1:end], `""`, `"`), s.rest[end+1:]
	}
	end := strings.IndexAny(s.rest, ends)
	if end < 0 {
		end = len(s.rest)
	}
	tail, breaks := s.rest[:end], strings.Count(quoted, "\n")
	if breaks > 0 && strings.TrimSpace(tail) != "" {
		return "", lineError(s.line, "a quote is not closed where its cell ends")
	}
	s.rest, s.line = s.rest[end:], s.line+breaks
	return strings.TrimFunc(quoted+tail, func(c rune) bool { return c == 0 || unicode.IsSpace(c) }), nil
}

func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if i++; i == len(text) || text[i] != '"' {
				return i - 1
			}
		}
	}
	return -1
}

// width returns the number of cells, not counting empty ones at the end.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// census counts the cells that hold a number or a time, and those that hold other text.
func (r row) census() (values, words int) {
	for _, cell := range r.cells {
		if isValue(cell) {
			values++
		} else if !isMissing(cell) {
			words++
		}
	}
	return values, words
}

func isValue(cell string) bool {
	if isMissing(cell) {
		return false
	}
	return cellKind(cell) != otherKind || isNumber(cell)
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

// findSeparator returns the separator that an Excel "sep=" line names, or else
// the first that cuts values out of most lines. Decimal commas do so too, which
// is why the comma comes after the tab and the semicolon.
func findSeparator(text string) byte {
	if line, _, _ := strings.Cut(text, "\n"); len(line) == 5 && strings.EqualFold(line[:4], "sep=") {
		return line[4]
	}
	sample := text[:min(len(text), sniffBytes)]
	separators := []byte{'\t', ';', ',', '|', blanks}
	cut, clean := make([]int, len(separators)), make([]int, len(separators))
	for k, separator := range separators {
		rows, _, _ := splitter{rest: sample, separator: separator}.split() // the sample may end inside a quote
		for _, r := range rows {
			if values, words := r.census(); !r.comment && len(r.cells) > 1 && values > 0 {
				cut[k]++
				if words == 0 {
					clean[k]++
				}
			}
		}
	}
	last := len(separators) - 1
	for k, separator := range separators[:last] {
		blanksFitBetter := clean[last] > clean[k] && clean[last] >= cut[k]
		if 2*cut[k] > slices.Max(cut[:last]) && 2*cut[k] >= cut[last] && !blanksFitBetter {
			return separator
		}
	}
	if cut[last] > 0 {
		return blanks
	}
	return separatorWithoutValues(sample)
}

// separatorWithoutValues serves a single column, and a table of damaged values.
func separatorWithoutValues(sample string) byte {
	lines := strings.Split(strings.TrimSpace(sample), "\n")
	if i := strings.IndexAny(lines[len(lines)-1], "\t;,|"); i >= 0 {
		return lines[len(lines)-1][i]
	}
	return '\t'
}
