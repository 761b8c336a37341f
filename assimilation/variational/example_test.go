package variational_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
	"github.com/seiche-go/seiche/assimilation/variational"
)

func ExampleCG() {
	a := assimilation.Dense{Entries: mat.NewSymDense(2, []float64{4, 1, 1, 3})}
	s, err := variational.CG{Orthogonal: true}.Solve(context.Background(), a, []float64{6, 7})
	fmt.Printf("%.3f %v %v\n", s.X, s.Status, err)
	// Output: [1.000 2.000] converged <nil>
}

// reading is the observation that the first of three variables is 6.
func reading() variational.Term {
	o := assimilation.Observation{Values: []float64{6}, Operator: assimilation.Selection{0}, Noise: assimilation.Variance(1)}
	term, err := variational.ObservationTerm(lorenz.Model63{}, assimilation.Window{Observations: []assimilation.Observation{o}})
	if err != nil {
		log.Fatal(err)
	}
	return term
}

func ExampleSum() {
	prior := assimilation.Gaussian{Mean: make([]float64, 3), Covariance: assimilation.ScaledIdentity(3, 2)}
	cost := variational.Sum{variational.BackgroundTerm(prior), reading()}
	q, err := cost.Linearize(context.Background(), []float64{2, 2, 0})
	if err != nil {
		log.Fatal(err)
	}
	defer q.Release()
	fmt.Println(q.Value, q.Gradient)
	// Output: 10 [-3 1 0]
}

func ExampleGaussNewton() {
	prior := assimilation.Gaussian{Mean: make([]float64, 3), Covariance: assimilation.ScaledIdentity(3, 2)}
	report, err := variational.GaussNewton{Steps: 3}.Minimize(context.Background(), prior, reading())
	fmt.Printf("%.1f %v %v\n", report.Initial, report.Status, err)
	// Output: [4.0 0.0 0.0] converged <nil>
}

// total is the term ½ (Σx)², which draws the sum of a state towards zero.
type total struct{}

func (total) Value(_ context.Context, x []float64) (float64, error) {
	return floats.Sum(x) * floats.Sum(x) / 2, nil
}

func (t total) Linearize(ctx context.Context, x []float64) (variational.Quadratic, error) {
	n := len(x)
	value, err := t.Value(ctx, x)
	hessian := assimilation.Dense{Entries: mat.NewSymDense(n, assimilation.ScaledIdentity(n*n, 1))}
	return variational.Quadratic{Value: value, Gradient: assimilation.ScaledIdentity(n, floats.Sum(x)), Hessian: hessian}, err
}

func ExampleTerm() {
	prior := assimilation.Gaussian{Mean: []float64{1, 2, 5}, Covariance: assimilation.ScaledIdentity(3, 1)}
	report, err := variational.GaussNewton{}.Minimize(context.Background(), prior, total{})
	fmt.Printf("%.1f %v\n", floats.Sum(report.Initial), err)
	// Output: 2.0 <nil>
}

// pattern is the covariance u uᵀ, whose one control variable scales the pattern u.
type pattern []float64

func (u pattern) Dim() int { return len(u) }

func (u pattern) Apply(ctx context.Context, dst, x []float64) error {
	return u.Transform(ctx, dst, []float64{floats.Dot(u, x)})
}

func (pattern) Control() assimilation.Gaussian {
	return assimilation.Gaussian{Mean: []float64{0}, Precision: assimilation.Diagonal{1}}
}

func (u pattern) Transform(_ context.Context, dx, v []float64) error {
	floats.ScaleTo(dx, v[0], u)
	return nil
}

func (u pattern) TransformAdjoint(_ context.Context, dv, dx []float64) error {
	dv[0] = floats.Dot(u, dx)
	return nil
}

// A covariance that is [assimilation.Factored] brings its own change of variable.
func ExampleGaussNewton_changeOfVariable() {
	prior := assimilation.Gaussian{Mean: make([]float64, 3), Covariance: pattern{1, 2, -1}}
	report, err := variational.GaussNewton{}.Minimize(context.Background(), prior, reading())
	fmt.Printf("%.1f %v\n", report.Initial, err)
	// Output: [3.0 6.0 -3.0] <nil>
}
