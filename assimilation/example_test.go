package assimilation_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
)

func readings(times ...float64) assimilation.Problem {
	p := assimilation.Problem{Model: lorenz.Model63{}, End: 5}
	for _, t := range times {
		p.Observations = append(p.Observations, assimilation.Observation{Time: t, Values: []float64{1}, Operator: assimilation.Selection{0}, Noise: assimilation.Variance(1)})
	}
	return p
}

func ExampleProblem_Windows() {
	windows, err := readings(0, 1, 2, 2, 4.5).Windows(2)
	if err != nil {
		log.Fatal(err)
	}
	for _, w := range windows {
		fmt.Println("from", w.Start, "to", w.End, "has", len(w.Observations))
	}
	// Output:
	// from 0 to 2 has 4
	// from 2 to 4 has 0
	// from 4 to 5 has 1
}

func ExampleProblem_ByTime() {
	for _, w := range readings(1, 2, 2, 4.5).ByTime() {
		fmt.Println("from", w.Start, "to", w.End, "has", len(w.Observations))
	}
	// Output:
	// from 0 to 1 has 1
	// from 1 to 2 has 2
	// from 2 to 4.5 has 1
}

func ExampleProblem_Prepare() {
	p := readings(1)
	p.Prior = assimilation.Gaussian{Mean: make([]float64, 3), Covariance: assimilation.ScaledIdentity(3, 1)}
	p.Observations[0].Operator, p.Observations[0].Values = assimilation.All(3), []float64{7, math.NaN(), 9}
	p, err := p.Prepare(context.Background())
	fmt.Println(p.Observations[0].Operator, p.Observations[0].Values, err)
	// Output: [0 2] [7 9] <nil>
}

func ExampleObservation_Innovation() {
	o := assimilation.Observation{Values: []float64{5, 5}, Operator: assimilation.Selection{2, 0}}
	fmt.Println(o.Innovation([]float64{1, 2, 3}))
	// Output: [2 4]
}

func ExampleGaussian_Draw() {
	g := assimilation.Gaussian{Mean: []float64{10, 0}, Covariance: assimilation.Dense{Entries: mat.NewSymDense(2, []float64{4, 1.2, 1.2, 1})}}
	x := mat.NewDense(2, 100_000, nil)
	if err := g.Draw(context.Background(), x, 1); err != nil {
		log.Fatal(err)
	}
	mean, deviation := stat.MeanStdDev(x.RawRowView(0), nil)
	fmt.Printf("%.1f ± %.1f, correlation %.1f\n", mean, deviation, stat.Correlation(x.RawRowView(0), x.RawRowView(1), nil))
	// Output: 10.0 ± 2.0, correlation 0.6
}
