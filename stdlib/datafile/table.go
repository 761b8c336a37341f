package datafile

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
)

// Table is a file's columns, such as a list of stations. A column is asked for
// by its name in any letter case, with or without its unit in brackets, or by
// its position: "1" is the first.
type Table struct {
	path  string
	table text.Table
}

// ReadTable reads CSV, columns between blanks or a sheet of an .xlsx workbook,
// of which at least one column holds numbers. The text may have 512 MiB and 33,554,432 cells.
func ReadTable(path string) (*Table, error) { return Options{}.ReadTable(path) }

// ReadTable is [ReadTable] with these options.
func (o Options) ReadTable(path string) (*Table, error) {
	return withSource(context.Background(), o, path, func(s source) (*Table, error) {
		t, err := s.table(false)
		if err != nil {
			return nil, err
		}
		return &Table{path, *t}, nil
	})
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.table.Len() }

// Columns returns the columns' names.
func (t *Table) Columns() []string { return columnNames(t.table.Columns) }

// Text returns a column's cells as they are written.
func (t *Table) Text(column string) ([]string, error) { return readColumn(t, column, t.table.Text) }

// Numbers returns a column's values. A gap is NaN, and a date is its seconds since 1970 in UTC.
func (t *Table) Numbers(column string) ([]float64, error) {
	return readColumn(t, column, func(c text.Column) ([]float64, error) {
		values, _, err := t.table.Numbers(c)
		return values, err
	})
}

// Dropped returns how many of a column's numbers [Table.Numbers] takes for markers of gaps.
func (t *Table) Dropped(column string) (int, error) {
	return readColumn(t, column, func(c text.Column) (int, error) {
		_, dropped, err := t.table.Numbers(c)
		return dropped, err
	})
}

// String returns the number of rows and the columns' names.
func (t *Table) String() string {
	return fmt.Sprintf("%d rows of %s", t.Len(), quoteAll(t.Columns()))
}

func readColumn[T any](t *Table, name string, read func(text.Column) (T, error)) (result T, err error) {
	column, err := findColumn(t.table.Columns, t.table.Columns, name)
	if err == nil {
		result, err = read(column)
	}
	if err != nil {
		var zero T
		return zero, fmt.Errorf("%s: %w", t.path, err)
	}
	return result, nil
}

func columnNames(columns []text.Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return names
}

// findColumn looks among some of all columns. A position counts in all, unless their names are numbers.
func findColumn(all, columns []text.Column, name string) (text.Column, error) {
	name = strings.TrimSpace(name)
	labels := make([]string, len(columns))
	for j, c := range columns {
		labels[j] = c.Label
	}
	j, err := findName("column", columnNames(columns), labels, name)
	if err == nil {
		return columns[j], nil
	}
	position, _ := strconv.Atoi(name)
	numbered := slices.ContainsFunc(all, func(c text.Column) bool { return c.Named && strings.Trim(c.Name, "0123456789.") == "" })
	if position >= 1 && position <= len(all) && !numbered && slices.Contains(columns, all[position-1]) {
		return all[position-1], nil
	}
	return text.Column{}, err
}
