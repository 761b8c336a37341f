package paper_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation/paper"
)

// .ci/execute-notebooks writes testdata/grid.csv when it executes notebook 05.
func TestTheWinnersAreThoseOfTheSearch(t *testing.T) {
	text, err := os.ReadFile("testdata/grid.csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for name, held := range map[string]paper.Tuning{
		"dense": paper.DenseHeightsWinner(), "sparse": paper.SparseHeightsWinner(), "tsunami": paper.TsunamiWinner(),
	} {
		won, least, count := paper.Tuning{}, math.Inf(1), 0
		for _, row := range rows {
			if row[0] != name {
				continue
			}
			var v [4]float64
			for k := range v {
				if v[k], err = strconv.ParseFloat(row[k+1], 64); err != nil {
					t.Fatal(err)
				}
			}
			if count++; v[3] < least {
				won, least = paper.Tuning{Radius: v[0], Inflation: v[1], ClimateWeight: v[2]}, v[3]
			}
		}
		if won != held || count != 54 {
			t.Errorf("%s: %+v is the best of %d, but the package holds %+v", name, won, count, held)
		}
	}
}
