package widget

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/seiche-go/seiche/internal/controls"
)

const (
	// maxWhole is the largest integer that a browser counts exactly.
	maxWhole  = 1 << 53
	logDigits = 3
)

// Slider gives a number from Min to Max. If its parameter is an integer, it
// stops only at whole numbers.
type Slider struct {
	Label    string
	Min, Max float64
	// Value is where it starts, or the stop nearest to that. If it is 0 and
	// that is out of range, the slider starts at Min.
	Value float64
	// Step is the distance between stops. By default it is 1 for an integer, and
	// otherwise a power of ten that gives at least 100 stops.
	Step float64
	// Log gives equal room to each power of ten. Min must then be positive, and
	// there is no Step: a float has three significant digits.
	Log bool
}

func (s Slider) fit(parameter reflect.Type) (controls.Control, error) {
	if s.Value == 0 && (s.Min > 0 || s.Max < 0) {
		s.Value = s.Min
	}
	if err := s.check(parameter); err != nil {
		return controls.Control{}, err
	}
	c := controls.Control{Min: s.Min, Max: s.Max, Step: s.Step, Value: s.Value}
	switch whole := isInteger(parameter); {
	case s.Log && whole:
		c.Kind = controls.LogSlider
	case s.Log:
		c.Kind, c.Digits, c.Significant = controls.LogSlider, logDigits, true
	case whole:
		c.Kind, c.Step = controls.IntSlider, max(s.Step, 1)
	default:
		if c.Step == 0 {
			c.Step = s.defaultStep()
		}
		c.Kind, c.Digits = controls.FloatSlider, max(decimals(c.Step, c.Step), decimals(c.Min, c.Step))
	}
	if c.Step > 0 && c.Value != c.Max {
		c.Value = c.Min + c.Step*math.Round((c.Value-c.Min)/c.Step)
	}
	c.Value = c.Round(c.Value)
	return c, nil
}

func (s Slider) check(parameter reflect.Type) error {
	whole, span := isInteger(parameter), s.Max-s.Min
	switch {
	case !whole && !reflect.Zero(parameter).CanFloat():
		return fmt.Errorf("a Slider gives a number, but its parameter has the type %v", parameter)
	case !(span > 0) || math.IsInf(span, 0):
		return fmt.Errorf("it goes from %v to %v, but Min must be less than Max, and both finite", s.Min, s.Max)
	case !(s.Value >= s.Min && s.Value <= s.Max):
		return fmt.Errorf("its Value is %v, and must be from %v to %v", s.Value, s.Min, s.Max)
	case !(s.Step >= 0 && s.Step <= span*(1+1e-9)), s.Step > 0 && span/s.Step > maxWhole:
		return fmt.Errorf("its Step is %v, which does not suit a range of %v", s.Step, span)
	case s.Log && s.Min <= 0:
		return fmt.Errorf("its Min is %v, and with Log must be positive", s.Min)
	case s.Log && s.Step != 0:
		return errors.New("with Log it takes no Step")
	case !s.Log && span < 1e-12:
		return fmt.Errorf("its range of %v is too small to show: use Log, or another unit", span)
	}
	for _, x := range []float64{s.Min, s.Max, s.Value, s.Step} {
		if !holds(parameter, x) {
			return fmt.Errorf("its parameter has the type %v, which cannot hold %v", parameter, x)
		}
	}
	return nil
}

// defaultStep is up to a hundred times finer than it need be, if Value is then a stop.
func (s Slider) defaultStep() float64 {
	coarse := int(math.Floor(math.Log10((s.Max-s.Min)/100) + 1e-9))
	for exponent := coarse; exponent >= coarse-2; exponent-- {
		if steps := (s.Value - s.Min) / math.Pow10(exponent); math.Abs(steps-math.Round(steps)) < 1e-6 {
			return math.Pow10(exponent)
		}
	}
	return math.Pow10(coarse)
}

// decimals returns how many it takes to write x to a thousandth of step.
func decimals(x, step float64) int {
	most := max(0, min(3-int(math.Floor(math.Log10(step))), 20))
	_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', most, 64), ".")
	return len(strings.TrimRight(fraction, "0"))
}

func isInteger(t reflect.Type) bool { return reflect.Zero(t).CanInt() || reflect.Zero(t).CanUint() }

// holds reports whether x is a value of the numeric type t.
func holds(t reflect.Type, x float64) bool {
	switch zero := reflect.Zero(t); {
	case zero.CanFloat():
		return !zero.OverflowFloat(x)
	case x != math.Trunc(x) || math.Abs(x) > maxWhole:
		return false
	case zero.CanInt():
		return !zero.OverflowInt(int64(x))
	default:
		return x >= 0 && !zero.OverflowUint(uint64(x))
	}
}
