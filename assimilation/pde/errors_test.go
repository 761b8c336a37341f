package pde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
)

func small(equations string) System {
	return System{
		NX: 3, NY: 2, Spacing: 1, TimeStep: 0.01, Equations: equations,
		Values: map[string][]float64{"drag": {0.1}, "H": {1, 2, 3, 4, 5, 6}, "ν": {0}},
	}
}

var mistakes = map[string]string{
	"\n\tdt(u) = -darg*u":           `line 2, column 11: unknown name "darg": did you mean drag?` + "\n\tdt(u) = -darg*u\n\t         ^",
	"dt(u) = ν*h":                   `line 1, column 11: unknown name "h": did you mean H?`,
	"dt(u) = q":                     `unknown name "q": there are H, drag, pi, spacing, t, u, wet, x, y, ν`,
	"dt(u) = sqr(u)":                `column 9: unknown function "sqr": did you mean sqrt?`,
	"dt(u) = drag(u)":               "column 9: drag is not a function",
	"dt(u) = dx*u":                  "column 9: dx is a function",
	"dt(u) = max(u)":                "column 9: max takes two arguments, not 1",
	"dt(u) = 2u":                    `column 10: expected an operator or the end of the line, but found "u"`,
	"dt(u) = (u + 1\ndt(v) = u":     "line 1, column 9: this bracket is not closed",
	"dt(u) = sin(u u)":              "column 15: expected an operator or a closing bracket",
	"dt(u) = u)":                    `column 10: expected an operator or the end of the line, but found ")"`,
	"dt(u) = u +\ndt(v) = u":        "line 1, column 12: the equation stops short",
	"dt(u) = u * \n":                "line 1, column 12: expected a number, a name or a bracket, but found the end of the text",
	"dt(u) = u − 1":                 `column 11: expected an operator or the end of the line, but found "−"`,
	"du/dt = u":                     `column 3: an equation is "name = …" or "dt(name) = …"`,
	"dt(u) = dt(u)":                 "column 9: dt is allowed only on the left",
	"dt(u) = 1\ndt(u) = 2":          "line 2, column 4: u already has an equation, on line 1",
	"dt(H) = 1":                     "column 4: H has an equation, and is also among the Values",
	"dt(u) = T\nT = u":              "line 1, column 9: T is used before its equation on line 2",
	"x = x + 1; dt(u) = x":          "column 5: x is used before its equation",
	"dt(u) = u/ν":                   "column 10: this divides by zero",
	"dt(u) = u*log(-drag)":          "column 11: this comes to NaN",
	"dt(u) = 1e999":                 "column 9: the number",
	"T = 1 // no rate":              "there is no field",
	"dt(u) = " + nest("dx", 9, "u"): "column 9: this reaches 9 cells away, past the limit of 8",
	"dt(u) = " + nest("", 70, "u"):  "deeper than the limit of 64",
	strings.Repeat(" ", 20_001):     "20001 bytes, past the limit of 20000",
}

func nest(function string, depth int, inner string) string {
	return strings.Repeat(function+"(", depth) + inner + strings.Repeat(")", depth)
}

func TestMistakesSayWhereTheyAre(t *testing.T) {
	for equations, want := range mistakes {
		_, err := New(small(equations))
		wantError(t, err, want)
	}
}

func TestPrecedenceAndLayout(t *testing.T) {
	for text, want := range map[string]float64{
		"-u^2": -9, "2^u^2": 512, "2**-u": 0.125, "(-u)^3": -27, "(-u)^-2": 1.0 / 9, "u^0": 1, "12/u/2": 2, "1 - u - 1": -3, "1 - -u": 4, "+u*.5e1": 15,
		"u +\n 1": 4, "u // one\n\t- 1 # two\r\n": 2, "max(u,\n 4\n)": 4, "sign(1 - u)": -1, "hypot(u, 4)": 5, "cosh(log(u))": 5.0 / 3, "cos(pi*u)": -1,
	} {
		x := []float64{3}
		must(New(System{NX: 1, TimeStep: 1, Equations: "dt(u) = " + text})).Tendency(x, x, 0)
		wantNear(t, text, x, []float64{want}, 1e-15)
	}
}

func TestBadSystemsAreRefused(t *testing.T) {
	var many, deep strings.Builder
	for k := range maxFields + 1 {
		fmt.Fprintf(&many, "dt(u%d) = 1\n", k)
	}
	deep.WriteString("dt(u) = " + strings.Repeat("lap(sin(exp(", 8) + "u" + strings.Repeat(")))", 8))
	for want, change := range map[string]func(*System){
		"NX must be at least 1":         func(s *System) { s.NX = 0 },
		"limit of 16384 a side":         func(s *System) { s.NX = 20_000 },
		"too large for memory":          func(s *System) { s.NX, s.NY = math.MaxInt, math.MaxInt },
		"TimeStep is 0":                 func(s *System) { s.TimeStep = 0 },
		"Spacing is NaN":                func(s *System) { s.Spacing = math.NaN() },
		"lap needs the system's Spac":   func(s *System) { s.Spacing = 0 },
		"dy needs a second dimension":   func(s *System) { s.NX, s.NY, s.Equations = 6, 0, "dt(u) = dy(u)" },
		"ClosedY is set":                func(s *System) { s.NX, s.NY, s.ClosedY = 6, 0, true },
		`"H" has 2 numbers`:             func(s *System) { s.Values["H"] = []float64{1, 2} },
		`"H" is +Inf in cell (1, 1)`:    func(s *System) { s.Values["H"][3] = math.Inf(1) },
		"Land has 1 entries":            func(s *System) { s.Land = []bool{true} },
		"every cell is Land":            func(s *System) { s.Land = slices.Repeat([]bool{true}, 6) },
		"did you mean drag?":            func(s *System) { s.Unknown = []string{"Drag"} },
		"listed twice":                  func(s *System) { s.Unknown = []string{"drag", "drag"} },
		"no rate depends on it":         func(s *System) { s.Unknown = []string{"H"} },
		"reads u beyond a wall":         func(s *System) { s.ClosedX = true },
		`"U" is in Walls`:               func(s *System) { s.Walls = map[string]Wall{"U": Zero} },
		"none of NoGradient":            func(s *System) { s.Walls = map[string]Wall{"u": 7} },
		"65 fields":                     func(s *System) { s.Equations = many.String() },
		"limit of 20000 operations a c": func(s *System) { s.Equations = deep.String() },
	} {
		s := small("dt(u) = lap(u) - drag*u")
		change(&s)
		_, err := New(s)
		wantError(t, err, want)
	}
}

func TestABlowUpSaysWhenWhereAndWhy(t *testing.T) {
	m := must(New(System{NX: 50, Spacing: 1, TimeStep: 1, Equations: "dt(u) = 0\ndt(c) = lap(c)"}))
	x := m.State()
	x[m.Index("c", 7, 0)] = 1
	stepped, steps := slices.Clone(x), 0
	for m.Step(stepped, float64(steps), 1) == nil {
		steps++
	}
	before := slices.Clone(x)
	err := assimilation.Forecast(t.Context(), m, x, 0, 1000)
	if blowUp, ok := errors.AsType[*assimilation.BlowUpError](err); !ok || blowUp.Time != float64(steps+1) || !slices.Equal(x, before) {
		t.Errorf("got %v, want a blow-up at time %d that leaves the state alone", err, steps+1)
	}
	wantError(t, err, "first in c in cell", "the step of 1 may be too long")

	states := mat.NewDense(m.Dim(), 11, nil)
	states.SetCol(9, x)
	wantError(t, assimilation.ForecastMany(t.Context(), m, states, 0, 1000), "member 9: ", fmt.Sprint("time ", steps+1))
	states.Set(3, 2, math.NaN())
	wantError(t, assimilation.ForecastMany(t.Context(), m, states, 0, 1), "member 2: the state holds NaN at index 3")

	for _, rate := range []string{"1/(H - 4)", "max(0, sqrt(u + abs(H - 4) - 0.5))", "min(log(u + abs(H - 4) - 0.5), u)"} {
		m = must(New(small("dt(u) = " + rate)))
		wantError(t, m.Step(m.State(), 0, 0.01), "dt(u) is", "in cell (1, 1) from the start")
	}
}

func TestMisuseIsReported(t *testing.T) {
	m := must(New(small("dt(u) = -u")))
	x, span := m.State(), assimilation.Span{End: 0.1, Stops: []assimilation.Stop{{Time: 0.05, Indices: []int{1}}}}
	wantError(t, m.Step(x[1:], 0, 1), "length 5, want 6")
	wantError(t, m.Step(x, 0, math.NaN()), "not finite")
	wantError(t, caught(func() { m.Field(x, "U") }), `"U" is neither a field nor an unknown value: did you mean u?`)
	wantError(t, caught(func() { m.Tendency(nil, x, 0) }), "the tendency has length 0")
	wantError(t, caught(func() { m.Cells("u", 0) }), "at least 1")
	path := must(m.Linearize(t.Context(), x, span, nil))
	wantError(t, path.Tangent(t.Context(), nil, nil), "the direction has length 0")
	wantError(t, path.Adjoint(t.Context(), x, [][]float64{{1, 2}}), "the forcing of stop 0 has length 2")
	wantError(t, path.Adjoint(t.Context(), m.State(), [][]float64{{math.NaN()}}), "the forcing of stop 0 holds NaN")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, path.Tangent(ended, x, nil), "canceled")
	wantError(t, m.Integrate(ended, x, span, nil), "canceled")
	path.Release()
	wantError(t, path.Tangent(t.Context(), x, nil), "released")
}

// FuzzEquations wants any text to be refused with a place, or else to run.
func FuzzEquations(f *testing.F) {
	for equations := range mistakes {
		f.Add(equations, false)
	}
	f.Add("T = h + H; dt(h) = -dx(T*u)\ndt(u) = max(u, 0)^1.5 - drag*lap(north(h))/T + sin(x - t) # wind", true)
	f.Add("dt(u) = east(1) + 0*u; dt(h) = t", true)
	placed := regexp.MustCompile(`^pde: (line \d+, column \d+: |there (is no field|are \d+ fields)|.* operations a cell|"[uh]" is in Walls)`)
	f.Fuzz(func(t *testing.T, equations string, closed bool) {
		s := small(equations)
		if closed {
			s.ClosedX, s.Land, s.Walls = true, []bool{5: true}, map[string]Wall{"u": FlowX, "h": NoGradient}
		}
		m, err := New(s)
		if err != nil {
			if !placed.MatchString(err.Error()) {
				t.Fatalf("the error has no place: %v", err)
			}
			return
		}
		if text := m.LaTeX(); strings.Count(text, `\left`) != strings.Count(text, `\right`) || strings.Count(text, "{") != strings.Count(text, "}") {
			t.Errorf("the brackets do not match in %s", text)
		}
		x := slices.Repeat([]float64{0.5}, m.Dim())
		path, err := m.Linearize(t.Context(), x, assimilation.Span{End: 0.01}, nil)
		if err == nil {
			defer path.Release()
			err = errors.Join(path.Tangent(t.Context(), slices.Clone(x), nil), path.Adjoint(t.Context(), x, nil))
		}
		if err != nil {
			wantError(t, err, "blew up")
		}
	})
}
