package datafile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Tabular is a value that has the form of a table, such as a result.
type Tabular interface {
	Table() (header []string, rows [][]any)
}

// WriteTable writes the tables one below the other as CSV, as [WriteCSV] does.
// They must have the same header.
func WriteTable(path string, tables ...Tabular) error {
	var header []string
	var rows [][]any
	if len(tables) == 0 {
		return writeError(path, errors.New("there is no table"))
	}
	for i, table := range tables {
		if table == nil {
			return writeError(path, fmt.Errorf("table %d is nil", i))
		}
		h, r := table.Table()
		if i > 0 && !slices.Equal(h, header) {
			return writeError(path, fmt.Errorf("table %d has the columns %q, but the first has %q", i, h, header))
		}
		header, rows = h, append(rows, r...)
	}
	return WriteCSV(path, header, rows)
}

// WriteCSV writes a header, unless it is empty, and rows of equal length.
// Numbers keep every digit, a time.Time is in RFC 3339 form, and nil is an
// empty cell. Text that a spreadsheet would run as a formula gets a ' before it.
func WriteCSV(path string, header []string, rows [][]any) error {
	return writeEncoded(path, func() ([]byte, error) { return encodeCSV(header, rows) })
}

func encodeCSV(header []string, rows [][]any) ([]byte, error) {
	var records [][]string
	if len(header) > 0 {
		records = append(records, formatCells(header))
	}
	for i, row := range rows {
		if records = append(records, formatCells(row)); len(row) != len(records[0]) {
			return nil, fmt.Errorf("row %d has %d cells, want %d", i, len(row), len(records[0]))
		}
	}
	if len(records) == 0 {
		return nil, errors.New("there is no header and no row")
	}
	var contents bytes.Buffer
	err := csv.NewWriter(&contents).WriteAll(records)
	return contents.Bytes(), err
}

func formatCells[T any](cells []T) []string {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = formatCell(cell)
	}
	return texts
}

func formatCell(cell any) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case float64:
		return formatFloat(v, 64)
	case float32:
		return formatFloat(float64(v), 32)
	case time.Time:
		return v.Format(time.RFC3339Nano)
	}
	text := fmt.Sprint(cell)
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		if _, err := strconv.ParseFloat(text, 64); err != nil {
			return "'" + text
		}
	}
	return text
}

func formatFloat(v float64, bits int) string {
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, bits)
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, bits), "+")
}
