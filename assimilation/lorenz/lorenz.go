// Package lorenz has the two chaotic models of Lorenz on which assimilation
// methods are usually tried. They step by the classical Runge-Kutta scheme,
// and have its exact tangent and adjoint. The zero value of each is the usual set-up.
package lorenz

import (
	"cmp"
	"fmt"
	"math"

	"github.com/seiche-go/seiche/assimilation/internal/rk4"
)

// zero stands for a parameter that is 0, where 0 itself means the default.
const zero = math.SmallestNonzeroFloat64

// Exactly returns the field value that sets a parameter to v even if v is 0,
// which would otherwise mean the default: Model96{Forcing: Exactly(f)}.
func Exactly(v float64) float64 { return cmp.Or(v, zero) }

// parameter returns the value that a field stands for.
func parameter(field, usual float64) float64 {
	if field == zero {
		return 0
	}
	return cmp.Or(field, usual)
}

// equation is the right-hand side of a model, with its parameters in place.
type equation interface {
	Dim() int
	check() error
	tendency(dxdt, x []float64, t float64)
	tangent(dst, dx, x []float64)
	adjoint(dst, dy, x []float64)
}

func checkStates[E equation](e E, states ...[]float64) error {
	for _, x := range states {
		if len(x) != e.Dim() {
			return fmt.Errorf("the state has length %d, want %d", len(x), e.Dim())
		}
	}
	return e.check()
}

func step[E equation](e E, x []float64, t, dt float64) error {
	if err := checkStates(e, x); err != nil {
		return err
	}
	w := rk4.Get(len(x))
	defer w.Release()
	w.Step(e.tendency, x, t, dt)
	return nil
}

func linearStep[E equation](e E, adjoint bool, dx, x []float64, t, dt float64) error {
	if err := checkStates(e, dx, x); err != nil {
		return err
	}
	w := rk4.Get(len(x))
	defer w.Release()
	w.Visit(e.tendency, x, t, dt)
	if adjoint {
		w.Adjoint(func(dst, dy []float64, stage int) { e.adjoint(dst, dy, w.States[stage]) }, dx, dt)
	} else {
		w.Tangent(func(dst, dx []float64, stage int) { e.tangent(dst, dx, w.States[stage]) }, dx, dt)
	}
	return nil
}
