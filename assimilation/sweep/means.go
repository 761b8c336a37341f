package sweep

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Means is a table with a row for each point of a sweep's axes other than the seed.
type Means struct {
	// Axes names those axes.
	Axes   []string
	BurnIn float64
	Rows   []Mean
}

// Mean is how one method did at one point, over all seeds.
type Mean struct {
	Point  Point
	Method string
	// Seeds counts the runs, Failed those of them with no result, and Warned those with a warning.
	Seeds, Failed, Warned int
	// Error is the mean of the runs' mean errors. It is NaN if a run failed, since
	// the others alone would flatter the method. StandardError needs two seeds.
	Error, StandardError float64
}

// OverSeeds scores each run by the mean error of its analyses more than burnIn
// after its start, and averages that over the axis "seed". It panics if there is
// no such axis, or if burnIn leaves a run no analysis.
func (r *Results) OverSeeds(burnIn float64) *Means {
	r.mustHave(seedAxis)
	at := slices.Index(r.Axes, seedAxis)
	m := &Means{Axes: slices.Delete(slices.Clone(r.Axes), at, at+1), BurnIn: burnIn}
	var scores [][]float64
	places := map[string]int{}
	for _, row := range r.Rows {
		point := Point{m.Axes, slices.Delete(slices.Clone(row.Point.values), at, at+1)}
		key := fmt.Sprintf("%#v", point.values)
		k, known := places[key]
		if !known {
			k, places[key] = len(m.Rows), len(m.Rows)
			m.Rows, scores = append(m.Rows, Mean{Point: point}), append(scores, nil)
		}
		m.Rows[k].count(row)
		scores[k] = append(scores[k], row.meanAfter(burnIn))
	}
	for k, list := range scores {
		mean, deviation := stat.MeanStdDev(list, nil)
		m.Rows[k].Error, m.Rows[k].StandardError = mean, stat.StdErr(deviation, float64(len(list)))
	}
	return m
}

func (m *Mean) count(row Row) {
	if m.Method == "" {
		m.Method = row.Method
	} else if row.Method != "" && row.Method != m.Method {
		panic(fmt.Errorf("sweep: the seeds at %v have different methods, %q and %q", m.Point, m.Method, row.Method))
	}
	m.Seeds++
	if row.Result == nil {
		m.Failed++
	}
	if row.warning() != "" {
		m.Warned++
	}
}

func (row Row) meanAfter(burnIn float64) float64 {
	r := row.Result
	if r == nil || len(r.Times) == 0 {
		return math.NaN()
	}
	mean := r.MeanAfter(r.Times[0] + burnIn)
	if math.IsNaN(mean) {
		panic(fmt.Errorf("sweep: the run at %v lasts %g, and has no analysis after a burn-in of %g", row.Point, r.Times[len(r.Times)-1]-r.Times[0], burnIn))
	}
	return mean
}

// String says what the table holds.
func (m *Means) String() string {
	return fmt.Sprintf("The mean error of the analyses after a burn-in of %g, averaged over seeds.", m.BurnIn)
}

// Table returns the axes, and then method, mean_error, standard_error, seeds, failed and warned.
func (m *Means) Table() (header []string, rows [][]any) {
	header = slices.Clone(m.Axes)
	labelled := !slices.Contains(m.Axes, methodColumn)
	if labelled {
		header = append(header, methodColumn)
	}
	for _, mean := range m.Rows {
		cells := slices.Clone(mean.Point.values)
		if labelled {
			cells = append(cells, mean.Method)
		}
		rows = append(rows, append(cells, mean.Error, mean.StandardError, mean.Seeds, mean.Failed, mean.Warned))
	}
	return append(header, "mean_error", "standard_error", "seeds", "failed", "warned"), rows
}
