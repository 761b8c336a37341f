package datafile

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/netcdf"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// Table is a text file's columns, such as a list of stations. A column is asked
// for by its name in any letter case, with or without its unit in brackets.
// The columns of a file with no header are called "1", "2" and so on.
type Table struct {
	path  string
	table text.Table
}

// ReadTable reads CSV or columns between blanks, of which at least one holds
// numbers. The file may have 512 MiB and 33,554,432 cells.
func ReadTable(path string) (*Table, error) {
	return withTable(path, func(t *text.Table) (*Table, error) { return &Table{path, *t}, nil })
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.table.Len() }

// Columns returns the columns' names.
func (t *Table) Columns() []string { return columnNames(t.table.Columns) }

// Text returns a column's cells as they are written.
func (t *Table) Text(column string) ([]string, error) { return readColumn(t, column, t.table.Text) }

// Numbers returns a column's values. A gap is NaN, and a date is its seconds since 1970 in UTC.
func (t *Table) Numbers(column string) ([]float64, error) {
	return readColumn(t, column, t.table.Numbers)
}

// String returns the number of rows and the columns' names.
func (t *Table) String() string {
	return fmt.Sprintf("%d rows of %s", t.Len(), quoteAll(t.Columns()))
}

func readColumn[T any](t *Table, name string, read func(text.Column) ([]T, error)) (cells []T, err error) {
	column, err := findColumn(t.table.Columns, name)
	if err == nil {
		cells, err = read(column)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.path, err)
	}
	return cells, nil
}

func withTable[T any](path string, use func(*text.Table) (T, error)) (T, error) {
	return readFile(path, func(file *io.SectionReader) (result T, err error) {
		table, err := parseTable(file)
		if err != nil {
			return result, err
		}
		return use(table)
	})
}

func parseTable(file *io.SectionReader) (*text.Table, error) {
	if binaryFormat(file) != nil || strings.HasPrefix(string(head(file)), netcdf.HDF5Magic) {
		return nil, errors.New("it is not a text file: read NetCDF, MAT and NumPy files with ReadArray, and save a spreadsheet as CSV")
	}
	contents, err := text.Decode(file)
	if err != nil {
		return nil, err
	}
	return text.ParseTable(contents)
}

func columnNames(columns []text.Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}

func findColumn(columns []text.Column, name string) (text.Column, error) {
	labels := make([]string, len(columns))
	for j, c := range columns {
		labels[j] = c.Label
	}
	j, err := findName("column", columnNames(columns), labels, strings.TrimSpace(name))
	if err != nil {
		return text.Column{}, err
	}
	return columns[j], nil
}
