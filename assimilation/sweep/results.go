package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation/twin"
)

const (
	methodColumn  = "method"
	warningColumn = "warning"
	timingColumn  = "timing"
	// maxCells is the largest matrix that Results.Grid makes.
	maxCells = 10 * maxPoints
)

// runColumns follow the axes in a table of results.
var runColumns = []string{methodColumn, "error", "mean_error", "seconds", "failure"}

// Results is a table with a row for each run. Its columns are the axes, and then:
//
//	method      the method's label, unless an axis has this name
//	error       the error at the end
//	mean_error  the mean error of the analyses
//	seconds     the time that the method took
//	failure     why the run has no result
//	timing      how the seconds were measured; shown only with no axes, if some run was cached or not alone
//	warning     why its result should not be trusted; shown only if some run has one
//
// Its methods leave it unchanged. They panic, naming the cause, on a column
// that is not there.
type Results struct {
	// Axes names the axes.
	Axes []string
	Rows []Row
	// Code identifies the version of the numerical code that made the runs.
	Code string
	// Notes tells what the user should know, such as why runs were not cached.
	Notes []string
}

// Row is one run.
type Row struct {
	Point Point
	// Method is the method's label.
	Method string
	// Result is nil if the run failed, and Failure then gives the reason.
	Result  *twin.Result
	Failure string
	// Cached tells that the run was made before this sweep.
	Cached bool

	// background is that of the outcome.
	background []byte
}

// Collect returns results that were made one by one as a table with no axes,
// to show or save. It passes over those that are nil.
func Collect(results ...*twin.Result) *Results {
	r := &Results{Code: codeVersion()}
	for _, result := range results {
		if result != nil {
			r.Rows = append(r.Rows, Row{Method: result.Method, Result: result})
		}
	}
	return r
}

func (r *Results) note(text string) { r.Notes = append(r.Notes, text) }

// String counts the runs, and gives the notes.
func (r *Results) String() string {
	failed, cached, warned, shared := 0, 0, 0, 0
	for _, row := range r.Rows {
		if row.Result == nil {
			failed++
		}
		if row.Cached {
			cached++
		}
		if row.warning() != "" {
			warned++
		}
		if row.Result != nil && row.Result.Alongside > 0 {
			shared++
		}
	}
	counts := fmt.Sprintf("%s: %d from the cache, %d failed.", countRuns(len(r.Rows)), cached, failed)
	if warned > 0 {
		counts += fmt.Sprintf(" There is a warning on %s.", countRuns(warned))
	}
	if shared > 0 {
		counts += fmt.Sprintf(" The seconds of %s were measured while others shared the cores.", countRuns(shared))
	}
	return strings.Join(append([]string{counts}, r.Notes...), " ")
}

// Table returns the columns and rows. The numbers of a failed run are NaN.
func (r *Results) Table() (header []string, rows [][]any) {
	header = r.header()
	for _, row := range r.Rows {
		cells := make([]any, len(header))
		for i, column := range header {
			cells[i] = row.cell(column)
		}
		rows = append(rows, cells)
	}
	return header, rows
}

func (r *Results) header() []string {
	header := slices.Clone(r.Axes)
	for _, column := range runColumns {
		if !slices.Contains(r.Axes, column) {
			header = append(header, column)
		}
	}
	if len(r.Axes) == 0 && slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Cached || row.Result != nil && row.Result.Alongside > 0 }) {
		header = append(header, timingColumn)
	}
	if !slices.Contains(header, warningColumn) && slices.ContainsFunc(r.Rows, func(row Row) bool { return row.warning() != "" }) {
		header = append(header, warningColumn)
	}
	return header
}

func (row Row) warning() string {
	if row.Result == nil {
		return ""
	}
	return strings.Join(row.Result.Warnings, " ")
}

func (row Row) timing() string {
	if row.Result == nil {
		return ""
	}
	text := "alone"
	if n := row.Result.Alongside; n > 0 {
		text = "beside up to " + countRuns(n)
	}
	if row.Cached {
		text += ", when first run"
	}
	return text
}

// cell returns a string, an int or a float64.
func (row Row) cell(column string) any {
	switch {
	case column == warningColumn && !slices.Contains(row.Point.names, column):
		return row.warning()
	case column == timingColumn && len(row.Point.names) == 0:
		return row.timing()
	case slices.Contains(row.Point.names, column) || !slices.Contains(runColumns, column):
		return row.Point.value(column)
	case column == methodColumn:
		return row.Method
	case column == "failure":
		return row.Failure
	case row.Result == nil:
		return math.NaN()
	case column == "error":
		return row.Result.Final()
	case column == "mean_error":
		return row.Result.MeanAfter(math.Inf(-1))
	}
	return row.Result.Elapsed.Seconds()
}

func (r *Results) mustHave(column string) {
	if header := r.header(); !slices.Contains(header, column) && column != warningColumn {
		panic(fmt.Errorf("sweep: there is no column %q among %q", column, header))
	}
}

func (r *Results) with(rows []Row) *Results {
	return &Results{Axes: r.Axes, Rows: rows, Code: r.Code, Notes: r.Notes}
}

// Sort returns the rows in rising order of the first column, then of the
// second, and so on. A name after a minus sign sorts in falling order. NaN
// comes last either way.
func (r *Results) Sort(columns ...string) *Results {
	rows := slices.Clone(r.Rows)
	for _, column := range slices.Backward(columns) {
		sign := 1
		if name, ok := strings.CutPrefix(column, "-"); ok && !slices.Contains(r.Axes, column) {
			column, sign = name, -1
		}
		r.mustHave(column)
		slices.SortStableFunc(rows, func(a, b Row) int { return compare(a.cell(column), b.cell(column), sign) })
	}
	return r.with(rows)
}

// compare orders two cells of one column.
func compare(a, b any, sign int) int {
	switch a := a.(type) {
	case int:
		return sign * cmp.Compare(a, b.(int))
	case string:
		return sign * cmp.Compare(a, b.(string))
	}
	x, y := a.(float64), b.(float64)
	if math.IsNaN(x) || math.IsNaN(y) {
		return cmp.Compare(y, x)
	}
	return sign * cmp.Compare(x, y)
}

// Filter returns the rows for which keep is true.
func (r *Results) Filter(keep func(Row) bool) *Results {
	return r.with(slices.DeleteFunc(slices.Clone(r.Rows), func(row Row) bool { return !keep(row) }))
}

// Where returns the rows that have this string, int or float64 in a column.
func (r *Results) Where(column string, value any) *Results {
	r.mustHave(column)
	return r.Filter(func(row Row) bool {
		cell := row.cell(column)
		x, numeric := asFloat(cell)
		y, wanted := asFloat(value)
		if _, text := value.(string); numeric && !wanted || !numeric && !text {
			panic(fmt.Errorf("sweep: the column %q holds %T values, not %T", column, cell, value))
		}
		return cell == value || numeric && x == y
	})
}

func asFloat(cell any) (float64, bool) {
	if n, ok := cell.(int); ok {
		return float64(n), true
	}
	x, ok := cell.(float64)
	return x, ok
}

// Head returns the first n rows, or all if there are fewer.
func (r *Results) Head(n int) *Results {
	return r.with(slices.Clone(r.Rows[:min(max(n, 0), len(r.Rows))]))
}

// Column returns a column of numbers.
func (r *Results) Column(name string) []float64 {
	r.mustHave(name)
	values := make([]float64, len(r.Rows))
	for i, row := range r.Rows {
		var ok bool
		if values[i], ok = asFloat(row.cell(name)); !ok {
			panic(fmt.Errorf("sweep: the column %q holds text, not numbers", name))
		}
	}
	return values
}

// Curves returns the results of the runs that have one, each labelled by its
// point, for a figure of their errors over time.
func (r *Results) Curves() []*twin.Result {
	var curves []*twin.Result
	for _, row := range r.Rows {
		if row.Result != nil {
			curve := *row.Result
			curve.Method = cmp.Or(row.Point.String(), curve.Method)
			curves = append(curves, &curve)
		}
	}
	return curves
}

// Grid lays a column out over two others, for a heat map. xs and ys are their
// distinct values in rising order, and values.At(i, j) is the mean over the rows
// at xs[i] and ys[j]. It is NaN if there are none, or if one of them failed.
// The matrix may have a million entries.
func (r *Results) Grid(x, y, column string) (xs, ys []float64, values *mat.Dense) {
	atX, atY, cells := r.Column(x), r.Column(y), r.Column(column)
	xs, ys = distinct(atX), distinct(atY)
	if len(cells) == 0 || len(xs) > maxCells/len(ys) {
		panic(fmt.Errorf("sweep: a grid of %d × %d must have from 1 to %d entries", len(xs), len(ys), maxCells))
	}
	values, counts := mat.NewDense(len(xs), len(ys), nil), mat.NewDense(len(xs), len(ys), nil)
	for k, cell := range cells {
		i, _ := slices.BinarySearch(xs, atX[k])
		j, _ := slices.BinarySearch(ys, atY[k])
		values.Set(i, j, values.At(i, j)+cell)
		counts.Set(i, j, counts.At(i, j)+1)
	}
	values.DivElem(values, counts)
	return xs, ys, values
}

func distinct(values []float64) []float64 {
	return slices.CompactFunc(slices.Sorted(slices.Values(values)), func(a, b float64) bool { return cmp.Compare(a, b) == 0 })
}
