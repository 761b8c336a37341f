package paper_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation/paper"
	"github.com/seiche-go/seiche/assimilation/twin"
)

func TestClaimsGiveVerdictsOnlyOnWholeRuns(t *testing.T) {
	results := []*twin.Result{
		{Method: "a", Times: []float64{0, 1}, Errors: []float64{4, 1}},
		{Method: "b", Times: []float64{0, 1}, Errors: []float64{3, 2}},
		{Method: "empty"},
	}
	first := func(r *twin.Result) float64 { return r.At(0) }
	for want, claims := range map[string]paper.Claims{
		"a: 1, b: 2 yes":                     {Results: results},
		"a: 4, b: 3 no":                      {Results: results, Score: first},
		"a: 1, b: 2 too short for a verdict": {Results: results, Quick: true},
	} {
		claims.Beats("first", "a", "b")
		claims.Beats("second", "empty", "absent")
		_, rows := claims.Table()
		if got, want := fmt.Sprint(rows), "[[first "+want+"] [second no score for empty or absent not tested]]"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestQuickNamesABadScale(t *testing.T) {
	for scale, want := range map[string]bool{"paper": false, "quick": true} {
		if quick, err := paper.Quick(scale); quick != want || err != nil {
			t.Errorf("%s gives %v, %v", scale, quick, err)
		}
	}
	if _, err := paper.Quick("Quick"); err == nil || !strings.Contains(err.Error(), `"Quick"`) {
		t.Errorf("the error is %v", err)
	}
}
