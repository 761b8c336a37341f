// Package widget binds sliders and other controls to a function, whose value is
// shown again whenever one of them moves:
//
//	widget.Interact(ctx, func(depth float64) float64 {
//		return math.Sqrt(9.81 * depth)
//	}, widget.Slider{Label: "depth (m)", Min: 1, Max: 10000, Log: true})
//
// Jupyter's own ipywidgets draws the controls. Where that is missing, as under
// seiche run or in a plain Go program, their first values and the function's
// first result are shown.
package widget

import (
	"context"
	"fmt"
	"reflect"

	"github.com/seiche-go/seiche/internal/controls"
	"github.com/seiche-go/seiche/stdlib/display"
)

const maxControls = 32

// Interact shows the controls, and under them what f prints and returns. When a
// control moves, the call of f in progress is stopped and the next one starts.
//
// The function takes one parameter for each control, in their order, and may
// take a context.Context before them. Its results are shown as a cell's are,
// and the last may be an error.
//
// The first call is made at once, under ctx. Interact returns its error, or one
// that says why the controls do not fit f. The error or panic of a later call
// is shown in place of the result.
func Interact(ctx context.Context, f any, with ...Control) error {
	set, call, err := bind(f, with)
	if err != nil {
		return fmt.Errorf("widget: %w", err)
	}
	if host := controls.Kernel.Load(); host != nil {
		return (*host)(ctx, set, call)
	}
	display.Show(set.String())
	results, err := call(ctx, set.Values())
	display.Show(results...)
	return err
}

// bind checks that the controls fit the parameters of f.
func bind(f any, with []Control) (controls.Set, controls.Func, error) {
	fn := reflect.ValueOf(f)
	switch {
	case fn.Kind() != reflect.Func || fn.IsNil():
		return nil, nil, fmt.Errorf("the controls need a function to call, not %.40q of type %T", fmt.Sprint(f), f)
	case len(with) == 0 || len(with) > maxControls:
		return nil, nil, fmt.Errorf("there are %d controls, and there must be from 1 to %d", len(with), maxControls)
	}
	t, first := fn.Type(), 0
	if t.NumIn() > 0 && t.In(0) == reflect.TypeFor[context.Context]() {
		first = 1
	}
	if t.NumIn()-first != len(with) || t.IsVariadic() {
		return nil, nil, fmt.Errorf("the function is a %v, but it must take one parameter for each control, of which there are %d", t, len(with))
	}
	set, inputs := make(controls.Set, len(with)), make([]input, len(with))
	for i, control := range with {
		var err error
		if inputs[i], err = newInput(control, t.In(first+i)); err != nil {
			return nil, nil, fmt.Errorf("control %d (%q): %w", i+1, inputs[i].Label, err)
		}
		set[i] = inputs[i].Control
	}
	return set, func(ctx context.Context, values []float64) ([]any, error) {
		args := []reflect.Value{reflect.ValueOf(ctx)}[:first]
		for i, value := range values {
			args = append(args, inputs[i].argument(value))
		}
		return shown(fn.Call(args))
	}, nil
}

// shown separates the results of a call from its error.
func shown(results []reflect.Value) ([]any, error) {
	var values []any
	for _, result := range results {
		value := result.Interface()
		err, isError := value.(error)
		switch v := reflect.ValueOf(value); {
		case value == nil, isError && v.Kind() == reflect.Pointer && v.IsNil():
		case isError:
			return nil, err
		default:
			values = append(values, value)
		}
	}
	return values, nil
}
