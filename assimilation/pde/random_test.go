package pde

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
	"github.com/seiche-go/seiche/assimilation/pde/internal/solver"
)

// spot is a cell, which may be seen in mirrors.
type spot struct {
	cell     [2]int
	mirrored [2]bool
}

// term is an expression, with its meaning written out cell by cell.
type term struct {
	text string
	at   func(spot) float64
}

// invention is a random system, with a state and the rates there at time now.
type invention struct {
	*rand.Rand
	System
	x            []float64
	names, rates []term
}

const now = 0.3

func invent(seed uint64) *invention {
	v := &invention{Rand: rand.New(rand.NewPCG(seed, 17))}
	shapes := [][2]int{{1, 1}, {1, 9}, {2, 2}, {3, 1}, {5, 4}, {7, 9}, {4, 19}, {26, 6}, {13, 0}, {61, 0}, {1, 37}, {2, 131}}
	shape := shapes[seed%uint64(len(shapes))]
	v.System = System{
		NX: shape[0], NY: shape[1], Spacing: 1.5, TimeStep: 0.002, ClosedX: v.IntN(3) == 0, ClosedY: v.IntN(3) == 0 && shape[1] > 0,
		Values: map[string][]float64{}, Walls: map[string]Wall{},
	}
	cells := v.cells()
	if v.IntN(3) == 0 {
		for cell := range cells {
			v.Land = append(v.Land, cell > 0 && v.IntN(5) == 0)
		}
	}
	fields := []string{"u", "v", "w"}[:1+v.IntN(3)]
	for _, name := range fields {
		v.x = append(v.x, v.name(name, cells)...)
	}
	for k, name := range []string{"a", "B", "c", "D"} {
		v.Values[name] = v.name(name, []int{1, cells}[k%2])
		if k >= 2 && v.IntN(2) == 0 {
			v.Unknown, v.x = append(v.Unknown, name), append(v.x, v.Values[name]...)
		}
	}
	unknown := v.combine("%s*%s", func(a, b float64) float64 { return a * b }, v.names[len(v.names)-1], v.names[len(v.names)-2])
	v.names = append(v.names, term{"t", func(spot) float64 { return now }}, term{"0.7", func(spot) float64 { return 0.7 }},
		term{"x", func(s spot) float64 { return float64(s.cell[0]) * v.Spacing }})
	shared := v.term(2)
	v.Equations, v.names = "S = "+shared.text, append(v.names, term{"S", shared.at})
	for _, name := range fields {
		rate := v.combine("%s + %s", func(a, b float64) float64 { return a + b }, v.term(4), unknown)
		v.Equations, v.rates = fmt.Sprintf("%s\ndt(%s) = %s", v.Equations, name, rate.text), append(v.rates, rate)
	}
	return v
}

// name adds a field or a value.
func (v *invention) name(name string, length int) []float64 {
	values, wall := draw(v.Rand, length, -1, 1), Wall(v.IntN(4))
	v.Walls[name] = wall
	v.names = append(v.names, term{name, func(s spot) float64 {
		value := values[min(length-1, s.cell[0]*v.ny()+s.cell[1])]
		for axis, flow := range []Wall{FlowX, FlowY} {
			if s.mirrored[axis] && (wall == Zero || wall == flow) {
				value = -value
			}
		}
		return value
	}})
	return values
}

// next returns the neighbour of a spot, or its mirror image if there is a wall between.
func (v *invention) next(s spot, axis, way int) (_ spot, wall bool) {
	if s.mirrored[axis] {
		way = -way
	}
	to, count := s, []int{v.NX, v.ny()}[axis]
	to.cell[axis] = (s.cell[axis] + way + count) % count
	if []bool{v.ClosedX, v.ClosedY}[axis] && to.cell[axis] != s.cell[axis]+way || !v.wet(to.cell[0]*v.ny()+to.cell[1]) {
		s.mirrored[axis] = !s.mirrored[axis]
		return s, true
	}
	return to, false
}

func (v *invention) combine(format string, f func(a, b float64) float64, a, b term) term {
	return term{"(" + fmt.Sprintf(format, a.text, b.text) + ")", func(s spot) float64 { return f(a.at(s), b.at(s)) }}
}

var (
	unaries = []struct {
		format string
		f      func(float64) float64
	}{
		{"-%s", func(a float64) float64 { return -a }}, {"sin(%s)", math.Sin}, {"cos(%s)", math.Cos}, {"tanh(%s)", math.Tanh},
		{"atan(%s)", math.Atan}, {"abs(%s)", math.Abs}, {"3*%s", func(a float64) float64 { return 3 * a }},
		{"exp(-%s^2)", func(a float64) float64 { return math.Exp(-a * a) }},
		{"log(1 + %s^2)", func(a float64) float64 { return math.Log(1 + a*a) }},
		{"sqrt(2 + sin(%s)**3)", func(a float64) float64 { return math.Sqrt(2 + math.Pow(math.Sin(a), 3)) }},
		{"sinh(tan(tanh(%s)))", func(a float64) float64 { return math.Sinh(math.Tan(math.Tanh(a))) }},
	}
	binaries = []struct {
		format string
		f      func(a, b float64) float64
	}{
		{"%s + %s", func(a, b float64) float64 { return a + b }}, {"%s - %s", func(a, b float64) float64 { return a - b }},
		{"%s*%s", func(a, b float64) float64 { return a * b }}, {"%s/(2 + %s^2)", func(a, b float64) float64 { return a / (2 + b*b) }},
		{"2*%s - 0.4*%s + 1", func(a, b float64) float64 { return 2*a - 0.4*b + 1 }},
		{"min(%s, %s)", math.Min}, {"max(%s, %s)", math.Max},
		{"pow(1.5 + cos(%s), atan(%s))", func(a, b float64) float64 { return math.Pow(1.5+math.Cos(a), math.Atan(b)) }},
	}
)

func (v *invention) term(depth int) term {
	if depth == 0 {
		return v.names[v.IntN(len(v.names))]
	}
	a, axis := v.term(depth-1), v.IntN(min(2, 1+v.NY))
	beside := func(s spot, axis, way int) float64 {
		to, _ := v.next(s, axis, way)
		return a.at(to)
	}
	call := func(name string, at func(spot) float64) term { return term{name + "(" + a.text + ")", at} }
	switch v.IntN(10) {
	case 0:
		return call([]string{"dx", "dy"}[axis], func(s spot) float64 { return (beside(s, axis, 1) - beside(s, axis, -1)) / (2 * v.Spacing) })
	case 1:
		return call("lap", func(s spot) float64 {
			return (beside(s, 0, 1) + beside(s, 0, -1) + beside(s, 1, 1) + beside(s, 1, -1) - 4*a.at(s)) / (v.Spacing * v.Spacing)
		})
	case 2:
		back := v.IntN(2)
		return call([]string{"east", "west", "north", "south"}[2*axis+back], func(s spot) float64 {
			if to, wall := v.next(s, axis, 1-2*back); !wall {
				return a.at(to)
			}
			return 0
		})
	case 3, 4:
		u := unaries[v.IntN(len(unaries))]
		return term{"(" + fmt.Sprintf(u.format, a.text) + ")", func(s spot) float64 { return u.f(a.at(s)) }}
	}
	b := binaries[v.IntN(len(binaries))]
	return v.combine(b.format, b.f, a, v.term(depth-1))
}

func (v *invention) tendency() []float64 {
	rates := make([]float64, len(v.x))
	for k, rate := range v.rates {
		for cell := range v.cells() {
			if v.wet(cell) {
				rates[k*v.cells()+cell] = rate.at(spot{cell: [2]int{cell / v.ny(), cell % v.ny()}})
			}
		}
	}
	return rates
}

var effort = flag.Int("effort", 1, "try so many times as many random systems")

func eachInvention(t *testing.T, count uint64, test func(*testing.T, *invention)) {
	if testing.Short() {
		count /= 4
	}
	for seed := range count * uint64(*effort) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			v := invent(seed)
			if test(t, v); t.Failed() {
				t.Logf("%s, closed: %t, %t; land: %t\n%s", v.size(), v.ClosedX, v.ClosedY, v.Land != nil, v.Equations)
			}
		})
	}
}

func TestRandomEquationsAreRightOnEveryTarget(t *testing.T) {
	for _, target := range machine.Available() {
		t.Log("target:", target.Name)
	}
	eachInvention(t, 48, func(t *testing.T, v *invention) {
		tr := newTrial(v.Rand, v.x, v.TimeStep)
		portable := tr.results(t.Context(), must(newModel(v.System, machine.Portable, solver.Tuned)))
		for _, target := range machine.Available() {
			m, rates := must(newModel(v.System, target, solver.Tuned)), make([]float64, len(v.x))
			if got := m.grid.Target().Name; got != target.Name {
				t.Fatalf("got %s code, want %s", got, target.Name)
			}
			m.Tendency(rates, v.x, now)
			wantNear(t, target.Name+": the tendency", rates, v.tendency(), 1e-12)
			results := tr.results(t.Context(), m)
			for name, values := range results {
				wantNear(t, target.Name+": the "+name, values, portable[name], 1e-13)
			}
			tr.wantTransposes(t, results)
			if c, err := assimilation.CheckModel(t.Context(), m, v.x, now, now+3*v.TimeStep); err != nil || c.Tangent > 1e-7 || c.Inverse > 1e-2 {
				t.Errorf("%s: %v: %v", target.Name, c, err)
			}
		}
	})
}

// tunings take small grids down every path that large ones go.
var tunings = []solver.Tuning{
	{BandBytes: 1, BandRows: 0, BlockBytes: 1, Fold: 3},
	{BandBytes: 1, BandRows: 1, BlockBytes: 700, Fold: 8},
	{BandBytes: 1, BandRows: 99, BlockBytes: 1, Fold: 999},
}

func TestResultsDoNotDependOnHowWorkIsDivided(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	targets := machine.Available()
	eachInvention(t, 24, func(t *testing.T, v *invention) {
		tr, target := newTrial(v.Rand, v.x, v.TimeStep), targets[v.IntN(len(targets))]
		want := tr.results(t.Context(), must(newModel(v.System, target, solver.Tuned)))
		for _, tuning := range tunings {
			m := must(newModel(v.System, target, tuning))
			for cores := 1; cores <= 3; cores++ {
				if runtime.GOMAXPROCS(cores); cores == 3 {
					m.storedBytes = 0
				}
				for name, values := range tr.results(t.Context(), m) {
					if !slices.Equal(values, want[name]) {
						t.Fatalf("%s: the %s changes with %+v on %d cores", target.Name, name, tuning, cores)
					}
				}
			}
		}
	})
}

// columns fills no whole number of vectors.
const columns = 11

// multiples returns a view, inside a wider matrix, of columns that differ.
func multiples(x []float64) *mat.Dense {
	m := mat.NewDense(len(x), columns+2, nil).Slice(0, len(x), 1, columns+1).(*mat.Dense)
	m.Apply(func(i, j int, _ float64) float64 { return x[(i+j)%len(x)] / float64(j+1) }, m)
	return m
}

func TestBatchesMatchSingleRuns(t *testing.T) {
	eachInvention(t, 12, func(t *testing.T, v *invention) {
		tr := newTrial(v.Rand, v.x, v.TimeStep)
		for _, target := range machine.Available() {
			m := must(newModel(v.System, target, append(tunings, solver.Tuned)[v.IntN(4)]))
			states, directions := multiples(tr.x), multiples(tr.dx)
			check(assimilation.ForecastMany(t.Context(), m, states, tr.span.Start, tr.span.End))
			path := must(assimilation.Linearize(t.Context(), m, slices.Clone(tr.x), tr.span, nil)).(assimilation.BatchTrajectory)
			seen := make([]*mat.Dense, len(tr.span.Stops)+1)
			for k, stop := range tr.span.Stops {
				if len(stop.Indices) > 0 {
					seen[k] = mat.NewDense(len(stop.Indices), columns, nil)
				}
			}
			check(path.TangentMany(t.Context(), directions, 0, seen[:2]))
			check(path.TangentMany(t.Context(), directions, 2, seen[2:]))
			for j := range columns {
				x, dx, alone := mat.Col(nil, j, multiples(tr.x)), mat.Col(nil, j, multiples(tr.dx)), tr.span.Buffers()
				check(assimilation.Forecast(t.Context(), m, x, tr.span.Start, tr.span.End))
				check(path.Tangent(t.Context(), dx, alone))
				wantNear(t, target.Name+": a member", mat.Col(nil, j, states), x, 0)
				wantNear(t, target.Name+": a direction", mat.Col(nil, j, directions), dx, 0)
				for k, values := range alone {
					if len(values) > 0 {
						wantNear(t, target.Name+": a direction at a stop", mat.Col(nil, j, seen[k]), values, 0)
					}
				}
			}
		}
	})
}
