package datafile

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation/twin"
)

func twoResults() []*twin.Result {
	return []*twin.Result{{
		Method: "b=3", TimeUnit: "s", Times: []float64{0, 60}, Errors: []float64{1, 0.25},
		AnalysisTimes: []float64{60}, AnalysisErrors: []float64{0.25}, State: []float64{1, 2}, Elapsed: 1500 * time.Millisecond,
	}, {
		Method: "hybrid, N=200 ±1", TimeUnit: "s", Times: []float64{0, 30, 60}, Errors: []float64{1, 0.5, 0.125},
		AnalysisTimes: []float64{30, 60}, AnalysisErrors: []float64{0.5, 0.125}, Spreads: []float64{0.4, 0.2}, State: []float64{3, 4},
	}}
}

func TestWriteResults(t *testing.T) {
	path := filepath.Join(t.TempDir(), "errors")
	for _, format := range []string{".csv", ".npy", ".nc"} {
		check(t, WriteResults(path+format, twoResults()...))
	}
	const hybrid = `"hybrid, N=200 ±1",`
	want := "method,time_s,error\nb=3,0,1\nb=3,60,0.25\n" + hybrid + "0,1\n" + hybrid + "30,0.5\n" + hybrid + "60,0.125\n"
	if got := string(must(os.ReadFile(path + ".csv"))); got != want {
		t.Errorf("wrote %q, want %q", got, want)
	}
	wantValues(t, must(ReadArray(path+".npy", "")).Data, 0, 1, 1, 30, math.NaN(), 0.5, 60, 0.25, 0.125)
	analyses := must(ReadArray(path+".nc", "analysis_error"))
	wantValues(t, append(analyses.Axes[1].Values, analyses.Data...), 30, 60, math.NaN(), 0.25, 0.5, 0.125)
}

func TestWriteResultsNamesWhatDoesNotFit(t *testing.T) {
	for cause, spoil := range map[string]func([]*twin.Result){
		"result 1 is nil":    func(r []*twin.Result) { r[1] = nil },
		"their score":        func(r []*twin.Result) { r[1].Score = "RMSE" },
		"2 times and 0":      func(r []*twin.Result) { r[0].Errors = nil },
		"1 values of spread": func(r []*twin.Result) { r[1].Spreads = r[1].Spreads[1:] },
	} {
		results := twoResults()
		spoil(results)
		wantError(t, WriteResults(filepath.Join(t.TempDir(), "errors.nc"), results...), cause)
	}
}
