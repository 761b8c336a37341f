package paper

import (
	"fmt"
	"math"
	"strings"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// Quick reads a notebook's parameter scale, and tells whether it is "quick"
// rather than "paper".
func Quick(scale string) (bool, error) {
	if scale != "paper" && scale != "quick" {
		return false, fmt.Errorf("scale is %q: it must be paper or quick", scale)
	}
	return scale == "quick", nil
}

// Claims is a table of claims, each beside what was measured and whether it holds.
type Claims struct {
	// Quick withholds every verdict, since a shortened run often gives the
	// opposite of the whole one.
	Quick bool
	// Results are the runs that Beats compares, and Score gives the error of one.
	// If Score is nil, that is its last error.
	Results []*twin.Result
	Score   func(*twin.Result) float64

	rows [][]any
}

// Add adds a claim, with what was measured and whether that bears it out.
func (c *Claims) Add(claim, measured string, holds bool) {
	verdict := "no"
	switch {
	case c.Quick:
		verdict = "too short for a verdict"
	case holds:
		verdict = "yes"
	}
	c.rows = append(c.rows, []any{claim, measured, verdict})
}

// Beats adds the claim that the result labelled winner has a lower score than
// loser. If either was not run, failed or has no score, the row says so.
func (c *Claims) Beats(claim, winner, loser string) {
	var scores []float64
	var missing []string
	for _, label := range []string{winner, loser} {
		score := c.score(label)
		if scores = append(scores, score); math.IsNaN(score) {
			missing = append(missing, label)
		}
	}
	if missing != nil {
		c.rows = append(c.rows, []any{claim, "no score for " + strings.Join(missing, " or "), "not tested"})
		return
	}
	c.Add(claim, fmt.Sprintf("%s: %.3g, %s: %.3g", winner, scores[0], loser, scores[1]), scores[0] < scores[1])
}

func (c *Claims) score(label string) float64 {
	switch r := twin.Find(c.Results, label); {
	case r == nil:
		return math.NaN()
	case c.Score == nil:
		return r.Final()
	default:
		return c.Score(r)
	}
}

// Table returns a row for each claim, so that a notebook shows them as a table.
func (c Claims) Table() (header []string, rows [][]any) {
	return []string{"claim", "measured here", "holds"}, c.rows
}
