// Package controls is what package widget and the kernel share: the description
// of sliders and the like, and the way from a cell to the kernel that shows them.
package controls

import (
	"context"
	"math"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// Kind says what a control looks like.
type Kind int

// The kinds of control.
const (
	IntSlider Kind = iota
	FloatSlider
	LogSlider
	Dropdown
	Checkbox
	Play
)

// Control is one input. Its value is always a number: that of a Dropdown is an
// index, and that of a Checkbox is 0 or 1.
type Control struct {
	Kind                  Kind
	Label                 string
	Min, Max, Step, Value float64
	// Digits is how many decimals of the value are shown, or with Significant
	// how many digits in all.
	Digits      int
	Significant bool
	// Options are the texts of a Dropdown.
	Options []string
	// Interval is the time between the frames of a Play.
	Interval time.Duration
}

// Round returns the number that the control shows when it stands at x, so that a
// function is given just what its user reads.
func (c Control) Round(x float64) float64 {
	format := byte('f')
	if c.Significant {
		format = 'g'
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, format, c.Digits, 64), 64) // an overflow is clamped below
	if x == 0 {
		x = math.Abs(x)
	}
	return max(c.Min, min(x, c.Max))
}

func (c Control) String() string {
	value := strconv.FormatFloat(c.Value, 'f', -1, 64)
	switch {
	case c.Kind == Dropdown:
		value = c.Options[int(c.Value)]
	case c.Kind == Checkbox:
		value = strconv.FormatBool(c.Value != 0)
	case c.Significant:
		value = strconv.FormatFloat(c.Value, 'g', -1, 64)
	}
	if c.Label == "" {
		return value
	}
	return c.Label + " = " + value
}

// Set is the controls of one function, in the order of its parameters.
type Set []Control

// Values returns where the controls stand.
func (s Set) Values() []float64 {
	values := make([]float64, len(s))
	for i, c := range s {
		values[i] = c.Value
	}
	return values
}

// String is what is shown where the controls cannot be.
func (s Set) String() string {
	texts := make([]string, len(s))
	for i, c := range s {
		texts[i] = c.String()
	}
	return strings.Join(texts, ", ")
}

// Func calls a user's function with the values of its controls, and returns
// what is to be shown.
type Func func(ctx context.Context, values []float64) ([]any, error)

// Host shows controls and the first result of f, and keeps f for when they move.
type Host func(ctx context.Context, set Set, f Func) error

// Kernel holds the host, in a process that runs cells.
var Kernel atomic.Pointer[Host]
