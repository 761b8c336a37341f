// Package xlsx turns a sheet of an Excel workbook into CSV, so that it is read as any other table.
package xlsx

import (
	"archive/zip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	// maxBytes is the most that a workbook may unpack to.
	maxBytes = 1 << 28
	// maxCells is the most cells in the rectangle that a sheet fills.
	maxCells = 1 << 23
)

// Detect reports whether a zip archive is a workbook.
func Detect(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" })
}

// CSV returns a sheet with one line for each row. Numbers keep every digit, and
// dates are in ISO form. An empty name means the only sheet that holds anything.
func CSV(file *io.SectionReader, name string) (text string, err error) {
	defer func() {
		if recover() != nil { // excelize panics on some damaged workbooks
			err = stored.ErrCutOff
		}
	}()
	book, err := excelize.OpenReader(io.NewSectionReader(file, 0, file.Size()),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil {
		return "", fmt.Errorf("the workbook is damaged, or past the limit of %d bytes: %w", maxBytes, err)
	}
	defer book.Close()
	s := sheet{book: book, forms: map[int]form{}}
	if err := s.choose(name); err != nil {
		return "", err
	}
	return s.write()
}

type sheet struct {
	book *excelize.File
	name string
	rows [][]string
	// forms has the form of each style that was met.
	forms map[int]form
}

func (s *sheet) choose(name string) error {
	var filled []string
	all := s.book.GetSheetList()
	for _, candidate := range all {
		if visible, _ := s.book.GetSheetVisible(candidate); name == "" && !visible || name != "" && !strings.EqualFold(name, candidate) {
			continue
		}
		rows, err := s.book.GetRows(candidate)
		if err != nil {
			return fmt.Errorf("the sheet %.60q: %w", candidate, err)
		}
		if len(rows) > 0 {
			s.name, s.rows, filled = candidate, rows, append(filled, candidate)
		}
	}
	switch {
	case len(filled) > 1:
		return fmt.Errorf("it has the sheets %.60q: set Options.Sheet to one", filled)
	case len(filled) == 0 && name != "":
		return fmt.Errorf("Options.Sheet is %q, which is empty or not among the sheets %.60q", name, all)
	case len(filled) == 0:
		return errors.New("the workbook is empty")
	}
	return nil
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

func (s *sheet) write() (string, error) {
	width := len(slices.MaxFunc(s.rows, func(a, b []string) int { return len(a) - len(b) }))
	if width*len(s.rows) > maxCells {
		return "", fmt.Errorf("the sheet %.60q is past the limit of %d cells", s.name, maxCells)
	}
	properties, err := s.book.GetWorkbookProps()
	if err != nil {
		return "", err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	var text strings.Builder
	w := csv.NewWriter(&text)
	for i, row := range s.rows {
		cells := make([]string, width)
		for j, raw := range row {
			cells[j] = oneLine.Replace(raw)
			if serial, err := strconv.ParseFloat(raw, 64); err == nil {
				f, err := s.form(i, j)
				if err != nil {
					return "", err
				}
				cells[j] = f.format(raw, serial, from1904)
			}
		}
		if err := w.Write(cells); err != nil {
			return "", err
		}
	}
	w.Flush()
	return text.String(), w.Error()
}

// form is what a cell's number stands for. A date may be a time of day alone.
type form int

const (
	number form = iota
	date
	duration
)

var (
	// literals are the parts of a number format that are shown as they are, and its colours and conditions.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general`)
	elapsed  = regexp.MustCompile(`\[(?:h+|m+|s+)\]`)
)

func (s *sheet) form(row, column int) (form, error) {
	cell, err := excelize.CoordinatesToCellName(column+1, row+1)
	if err != nil {
		return 0, err
	}
	id, err := s.book.GetCellStyle(s.name, cell)
	if f, known := s.forms[id]; known || err != nil {
		return f, err
	}
	s.forms[id] = number
	if style, err := s.book.GetStyle(id); err == nil { // a workbook need not have styles
		s.forms[id] = formOf(style)
	}
	return s.forms[id], nil
}

// formOf reads a style's own format, or else its number among those of ECMA-376.
func formOf(style *excelize.Style) form {
	if style.CustomNumFmt != nil {
		code := strings.ToLower(*style.CustomNumFmt)
		switch bare := literals.ReplaceAllString(code, ""); {
		case elapsed.MatchString(code):
			return duration
		case strings.ContainsAny(bare, "ydhs"):
			return date
		}
		return number
	}
	switch id := style.NumFmt; {
	case id == 46:
		return duration
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id == 45, id == 47, id >= 50 && id <= 58:
		return date
	}
	return number
}

// format writes a number of days to the millisecond, which is as fine as a spreadsheet keeps time.
func (f form) format(raw string, days float64, from1904 bool) string {
	const clockLayout, leapBug = "15:04:05.999", 61
	if f == number || !(days >= 0 && days < 3e6) {
		return raw
	}
	origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < leapBug { // Excel counts a 29 February 1900
		origin = origin.AddDate(0, 0, 1)
	}
	milliseconds := int64(math.Round(days * 864e5))
	moment := time.UnixMilli(origin.UnixMilli() + milliseconds).UTC()
	switch {
	case f == duration:
		return fmt.Sprintf("%d days %s", milliseconds/864e5, moment.Format(clockLayout))
	case days < 1:
		return moment.Format(clockLayout)
	case days == 1:
		return "24:00:00"
	}
	return moment.Format(time.DateOnly + " " + clockLayout)
}
