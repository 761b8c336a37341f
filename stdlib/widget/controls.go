package widget

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/seiche-go/seiche/internal/controls"
)

const (
	maxOptions      = 1000
	defaultInterval = 200 * time.Millisecond
	minInterval     = 20 * time.Millisecond
)

// Control is a [Slider], a [Dropdown], a [Checkbox] or a [Play].
type Control interface{ control() }

// Dropdown chooses one of a list of values of any type.
type Dropdown struct {
	Label string
	// Options is a slice of up to 1,000 values that the parameter can take.
	Options any
	// Names are the texts of the options. By default they are as fmt prints them.
	Names []string
	// Index is that of the option to start with.
	Index int
}

// Checkbox gives a bool.
type Checkbox struct {
	Label string
	// Value tells whether the box is ticked at the start.
	Value bool
}

// Play gives an integer from 0 to Frames-1. It is a slider with buttons that
// step it through time. If the function is too slow, frames are skipped.
type Play struct {
	Label  string
	Frames int
	// Interval is the time between frames: at least 20 ms, and by default 200 ms.
	Interval time.Duration
}

func (Slider) control()   {}
func (Dropdown) control() {}
func (Checkbox) control() {}
func (Play) control()     {}

// input is a control that has been fitted to a parameter.
type input struct {
	controls.Control
	argument func(value float64) reflect.Value
}

// newInput gives its result a label even if it fails.
func newInput(control Control, parameter reflect.Type) (input, error) {
	in := input{argument: func(value float64) reflect.Value { return reflect.ValueOf(value).Convert(parameter) }}
	var err error
	switch c := control.(type) {
	case Slider:
		in.Control, err = c.fit(parameter)
		in.Label = c.Label
	case Play:
		in.Control, err = c.fit(parameter)
		in.Label = c.Label
	case Dropdown:
		in, err = c.fit(parameter)
		in.Label = c.Label
	case Checkbox:
		in, err = c.fit(parameter)
		in.Label = c.Label
	default:
		err = fmt.Errorf("it is a %T, and must be a Slider, a Dropdown, a Checkbox or a Play", control)
	}
	return in, err
}

func (c Checkbox) fit(parameter reflect.Type) (input, error) {
	if parameter.Kind() != reflect.Bool {
		return input{}, fmt.Errorf("a Checkbox gives a bool, but its parameter has the type %v", parameter)
	}
	control := controls.Control{Kind: controls.Checkbox, Max: 1}
	if c.Value {
		control.Value = 1
	}
	return input{control, func(value float64) reflect.Value { return reflect.ValueOf(value != 0).Convert(parameter) }}, nil
}

func (p Play) fit(parameter reflect.Type) (controls.Control, error) {
	interval := cmp.Or(p.Interval, defaultInterval)
	switch {
	case !isInteger(parameter):
		return controls.Control{}, fmt.Errorf("a Play gives an integer, but its parameter has the type %v", parameter)
	case p.Frames < 2:
		return controls.Control{}, fmt.Errorf("it has %d Frames, and needs at least 2", p.Frames)
	case interval < minInterval:
		return controls.Control{}, fmt.Errorf("its Interval is %v, and must be at least %v", interval, minInterval)
	}
	control, err := Slider{Max: float64(p.Frames - 1)}.fit(parameter)
	control.Kind, control.Interval = controls.Play, interval
	return control, err
}

func (d Dropdown) fit(parameter reflect.Type) (input, error) {
	list := reflect.ValueOf(d.Options)
	if list.Kind() != reflect.Slice && list.Kind() != reflect.Array {
		return input{}, fmt.Errorf("its Options must be a slice, not of type %T", d.Options)
	}
	switch n := list.Len(); {
	case n == 0 || n > maxOptions:
		return input{}, fmt.Errorf("it has %d Options, and must have from 1 to %d", n, maxOptions)
	case d.Names != nil && len(d.Names) != n:
		return input{}, fmt.Errorf("it has %d Names for %d Options", len(d.Names), n)
	case d.Index < 0 || d.Index >= n:
		return input{}, fmt.Errorf("its Index is %d, and must be from 0 to %d", d.Index, n-1)
	}
	options, names := make([]reflect.Value, list.Len()), slices.Clone(d.Names)
	for i := range options {
		option := list.Index(i)
		if option.Kind() == reflect.Interface && !option.IsNil() {
			option = option.Elem()
		}
		if !option.Type().AssignableTo(parameter) {
			return input{}, fmt.Errorf("option %d has the type %v, but its parameter has the type %v", i, option.Type(), parameter)
		}
		options[i] = reflect.New(parameter).Elem()
		options[i].Set(option)
		if d.Names == nil {
			if option.Kind() == reflect.Func {
				return input{}, errors.New("its Options are functions, so it needs Names")
			}
			names = append(names, fmt.Sprintf("%.80s", fmt.Sprint(option.Interface())))
		}
	}
	control := controls.Control{Kind: controls.Dropdown, Max: float64(len(options) - 1), Value: float64(d.Index), Options: names}
	return input{control, func(value float64) reflect.Value { return options[int(value)] }}, nil
}
