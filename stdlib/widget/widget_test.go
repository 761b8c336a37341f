package widget

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func ExampleInteract() {
	_ = Interact(context.Background(), func(_ context.Context, depth float64, g func() float64) (float64, error) {
		return math.Sqrt(g() * depth), nil
	},
		Slider{Label: "depth", Min: 1, Max: 1e4, Value: 40, Log: true},
		Dropdown{Label: "g", Options: []any{func() float64 { return 10 }}, Names: []string{"round"}},
	)
	// Output:
	// depth = 40, g = round
	// 20
}

func TestMisfitsAreRefusedBeforeAnyCall(t *testing.T) {
	called := func() { t.Error("the function was called") }
	float, integer := func(float64) { called() }, func(uint8) { called() }
	for want, c := range map[string]struct {
		f       any
		control Control
	}{
		"need a function":        {3, Checkbox{}},
		"one parameter for each": {called, Checkbox{}},
		"must be a Slider":       {float, nil},
		"gives a bool":           {float, Checkbox{}},
		"gives a number":         {func(string) { called() }, Slider{Max: 1}},
		"less than Max":          {float, Slider{}},
		"both finite":            {float, Slider{Max: math.Inf(1)}},
		"Value is NaN":           {float, Slider{Max: 1, Value: math.NaN()}},
		`("x"): its Value is 2`:  {float, Slider{Label: "x", Max: 1, Value: 2}},
		"Step is -1":             {float, Slider{Max: 1, Step: -1}},
		"must be positive":       {float, Slider{Max: 1, Log: true}},
		"takes no Step":          {float, Slider{Min: 1, Max: 9, Step: 1, Log: true}},
		"too small":              {float, Slider{Max: 1e-30}},
		"cannot hold 0.5":        {integer, Slider{Max: 9, Step: 0.5}},
		"cannot hold -1":         {integer, Slider{Min: -1, Max: 9}},
		"cannot hold 299":        {integer, Play{Frames: 300}},
		"gives an integer":       {float, Play{Frames: 3}},
		"at least 2":             {integer, Play{}},
		"Interval is 100ns":      {integer, Play{Frames: 3, Interval: 100}},
		"must be a slice":        {float, Dropdown{}},
		"has 0 Options":          {float, Dropdown{Options: []float64{}}},
		"option 1 has the type":  {float, Dropdown{Options: []any{1.5, 2}}},
		"2 Names for 1":          {float, Dropdown{Options: []float64{1}, Names: []string{"a", "b"}}},
		"Index is 1":             {float, Dropdown{Options: []float64{1}, Index: 1}},
		"needs Names":            {func(func()) { called() }, Dropdown{Options: []func(){called}}},
	} {
		if err := Interact(t.Context(), c.f, c.control); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestTheFirstErrorIsReturned(t *testing.T) {
	dry := errors.New("dry")
	if err := Interact(t.Context(), func(bool) any { return dry }, Checkbox{}); !errors.Is(err, dry) {
		t.Errorf("got %v", err)
	}
}

func TestWhereASliderStarts(t *testing.T) {
	for slider, want := range map[Slider]float64{
		{Min: 2, Max: 3}:                                     2,
		{Min: -1, Max: 1}:                                    0,
		{Max: 1, Value: 0.125}:                               0.125,
		{Max: 1, Value: 1. / 3}:                              0.33,
		{Min: 0.05, Max: 1, Step: 0.1, Value: 0.36}:          0.35,
		{Max: 1e-9, Value: 3e-10}:                            3e-10,
		{Min: 1e-20, Max: 1, Value: math.Pi / 10, Log: true}: 0.314,
	} {
		if c, err := slider.fit(reflect.TypeFor[float64]()); err != nil || c.Value != want {
			t.Errorf("%+v starts at %v (%v), want %v", slider, c.Value, err, want)
		}
	}
}

// A browser works in binary fractions, and the function is to get the decimals that are shown.
func TestEveryStopIsItsDecimal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		unit := math.Pow10(rapid.IntRange(0, 6).Draw(t, "decimals"))
		low, step := float64(rapid.IntRange(-999, 999).Draw(t, "low")), float64(rapid.IntRange(1, 99).Draw(t, "step"))
		stop := float64(rapid.IntRange(0, 50).Draw(t, "stop"))
		c, err := Slider{Min: low / unit, Max: (low + 50*step) / unit, Step: step / unit}.fit(reflect.TypeFor[float64]())
		if got, want := c.Round(c.Min+stop*c.Step), (low+stop*step)/unit; err != nil || got != want {
			t.Fatalf("got %v (%v), want %v", got, err, want)
		}
	})
}
