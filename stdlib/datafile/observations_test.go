package datafile

import (
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
)

const cleanReadings = "time,x,y,value,error\n0,0.5,15,1.5,0.5\n60,2,10,3,1\n60,0,12.5,NaN,1\n60,1.25,12.5,2,2\n"

// square has a falling y, and starts at the second component of the state.
var square = Grid{X: []float64{0, 1, 2}, Y: []float64{20, 10}, Offset: 1}

func TestObservationsInterpolateAPlaneExactly(t *testing.T) {
	state := []float64{-1}
	for _, x := range square.X {
		for _, y := range square.Y {
			state = append(state, 100*x+y)
		}
	}
	for name, contents := range map[string]string{
		"clean":     cleanReadings,
		"no header": "0 0.5 15 1.5 0.5\n60 2 10 3 1\n60 1.25 12.5 2 2\n",
		"own names": "Station;Lat;Lon;Level (m);Sigma;Time (min)\nb;12,5;1,25;2;2;1\na;15;0,5;1,5;0,5;0\nc;10;2;3;1;1\n",
	} {
		t.Run(name, func(t *testing.T) {
			observations, err := ReadObservations(tempFile(t, "readings.csv", contents), square)
			check(t, err)
			var times, values, variances, seen []float64
			for _, o := range observations {
				check(t, o.Check(len(state)))
				var components []float64
				for _, i := range o.Operator.Indices() {
					components = append(components, state[i])
				}
				read := make([]float64, o.Operator.Len())
				o.Operator.Apply(read, components)
				times, values, seen = append(times, o.Time), append(values, o.Values...), append(seen, read...)
				variances = append(variances, o.Noise.(assimilation.Variances)...)
			}
			wantValues(t, times, 0, 60)
			wantValues(t, values, 1.5, 2, 3)
			wantValues(t, variances, 0.25, 4, 1)
			wantValues(t, seen, 65, 137.5, 210)
		})
	}
}

func TestObservationsOnALine(t *testing.T) {
	path, line := tempFile(t, "readings.csv", "t,position,value,sd\n1,2,5,1\n"), Grid{X: []float64{0, 1, 2, 3}}
	for _, grid := range []Locator{line, &line} {
		if o := must(ReadObservations(path, grid)); len(o) != 1 || o[0].Operator.Indices()[0] != 2 {
			t.Errorf("read %v", o)
		}
	}
}

func TestBadObservationsNameLineAndCause(t *testing.T) {
	for _, c := range [][]string{
		{"60,2,10", "60,2.5,10", "line 3", "outside the grid"},
		{"1.5,0.5", "1.5,0", "line 2", "positive standard deviation"},
		{"1.5,0.5", "1.5,-1", "line 2", "positive standard deviation"},
		{"60,2,10", "60,2,", "line 3", "the y is missing"},
		{"error", "quality", `"error"`, `"quality"`},
		{",y,", ",lon,", `both "x" and "lon"`},
	} {
		_, err := ReadObservations(tempFile(t, "readings.csv", strings.Replace(cleanReadings, c[0], c[1], 1)), square)
		wantError(t, err, append(c[2:], "readings.csv")...)
	}
}
