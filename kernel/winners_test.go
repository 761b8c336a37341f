//go:build unix

package kernel_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

// The notebooks stand alone, so each repeats the settings that won the search of notebook 05.
func TestTheHybridsAreTheWinnersOfTheSearch(t *testing.T) {
	var printed strings.Builder
	for _, cell := range must(notebook.Read(notebookPath("05-hybrid-grid"))).Cells {
		for _, output := range cell.Outputs {
			data, _ := output["data"].(notebook.Object)
			fmt.Fprintln(&printed, data["text/plain"])
		}
	}
	settings := func(pattern, text string) (values [3]float64) {
		match := regexp.MustCompile(pattern).FindStringSubmatch(text)
		if match == nil {
			t.Fatalf("nothing matches %s", pattern)
		}
		for k := range values {
			values[k] = must(strconv.ParseFloat(match[k+1], 64))
		}
		return values
	}
	for experiment, name := range map[string]string{
		"dense": "01-dense-observations", "sparse": "03-flow-dependence", "tsunami, 84 × 84 cells": "06-tsunami",
	} {
		var source strings.Builder
		for _, cell := range must(notebook.Read(notebookPath(name))).Cells {
			source.WriteString(cell.Source)
		}
		// Ours is the last point in the experiment's row of verdicts.
		won := settings(experiment+`  .*r_loc=(\S+) c_inf=(\S+) c_hyb=(\S+)`, printed.String())
		used := settings(`(?s)tuned := .*?Radius: (\S+), Inflation: (\S+),.*?Ensemble: tuned, ClimateWeight: ([\d.]+)`, source.String())
		if used != won {
			t.Errorf("%s runs its hybrid with r_loc, c_inf and c_hyb of %v, but %v won", name, used, won)
		}
	}
}
