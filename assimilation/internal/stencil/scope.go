package stencil

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// MaxReach is how many cells away, each way, an expression may read.
const MaxReach = 8

// Function makes the result of a call.
type Function struct {
	// Arguments is how many it takes.
	Arguments int
	Make      func(x ...*Node) *Node
}

// Scope gives meanings to the names in expressions.
type Scope struct {
	*Graph
	Names     map[string]*Node
	Functions map[string]Function
	// Refused holds why some names of values or of functions cannot be used.
	Refused map[string]string
}

// NewScope returns a scope with no names, and with the shifts, the differences
// and the usual functions.
func NewScope(g *Graph) *Scope {
	s := &Scope{Graph: g, Names: map[string]*Node{}, Functions: map[string]Function{}, Refused: map[string]string{}}
	for _, op := range []Op{Sqrt, Abs, Exp, Log, Sin, Cos, Tanh, Atan, Dx, Dy, Laplacian} {
		s.Define(op.String(), func(a *Node) *Node { return g.Apply(op, a) })
	}
	for name, to := range map[string]Offset{"east": East, "west": West, "north": North, "south": South} {
		// Unlike Graph.Shift this keeps the shift of a constant, which a wall may change.
		s.Define(name, func(a *Node) *Node { return g.intern(form{Op: Shift, A: a, At: to}) })
	}
	cosh := func(a *Node) *Node {
		growing := g.Apply(Exp, g.Apply(Abs, a))
		return g.Scale(0.5, g.Add(growing, g.Div(g.Number(1), growing)))
	}
	s.Define("cosh", cosh)
	s.Define("sinh", func(a *Node) *Node { return g.Mul(g.Apply(Tanh, a), cosh(a)) })
	s.Define("tan", func(a *Node) *Node { return g.Div(g.Apply(Sin, a), g.Apply(Cos, a)) })
	s.Define("sign", g.Sign)
	for name, build := range map[string]func(x ...*Node) *Node{
		"min":   func(x ...*Node) *Node { return g.Apply(Min, x...) },
		"max":   func(x ...*Node) *Node { return g.Apply(Max, x...) },
		"pow":   func(x ...*Node) *Node { return g.power(x[0], x[1]) },
		"hypot": func(x ...*Node) *Node { return g.Apply(Sqrt, g.Add(g.Mul(x[0], x[0]), g.Mul(x[1], x[1]))) },
	} {
		s.Functions[name] = Function{2, build}
	}
	return s
}

// Define adds a function of one argument, or replaces one.
func (s *Scope) Define(name string, build func(*Node) *Node) {
	s.Functions[name] = Function{1, func(x ...*Node) *Node { return build(x[0]) }}
}

// power multiplies out a whole exponent, so that a may then be negative.
func (g *Graph) power(a, b *Node) *Node {
	switch n := b.Value(); {
	case b.Is(0.5):
		return g.Apply(Sqrt, a)
	case b.Op != Constant || n != math.Trunc(n) || math.Abs(n) > math.MaxInt32:
		return g.Apply(Pow, a, b)
	case n < 0:
		return g.Div(g.Number(1), g.power(a, g.Number(-n)))
	case n == 0:
		return g.Number(1)
	case int(n)%2 == 1:
		return g.Mul(a, g.power(a, g.Number(n-1)))
	default:
		half := g.power(a, g.Number(n/2))
		return g.Mul(half, half)
	}
}

var operators = map[string]Op{"+": Add, "-": Subtract, "*": Multiply, "/": Divide}

// Evaluate returns the node of an expression.
func (s *Scope) Evaluate(e *Expression) (n *Node, mistake *Error) {
	if mistake = s.check(e); mistake != nil {
		return nil, mistake
	}
	x := make([]*Node, len(e.Arguments))
	for k, argument := range e.Arguments {
		if x[k], mistake = s.Evaluate(argument); mistake != nil {
			return nil, mistake
		}
	}
	switch {
	case e.Kind == Number:
		n = s.Number(e.Value)
	case e.Kind == Name:
		n = s.Names[e.Text]
	case e.Kind == Call:
		n = s.Functions[e.Text].Make(x...)
	case len(x) == 1:
		n = s.Apply(Negate, x[0])
	case e.Text == "^":
		n = s.power(x[0], x[1])
	case e.Text == "/" && x[1].Is(0):
		return nil, e.At.Errorf("this divides by zero")
	default:
		n = s.Apply(operators[e.Text], x...)
	}
	if reach := max(n.Reach.I, n.Reach.J); reach > MaxReach {
		return nil, e.At.Errorf("this reaches %d cells away, past the limit of %d", reach, MaxReach)
	}
	if n.Op == Constant && (math.IsNaN(n.Value()) || math.IsInf(n.Value(), 0)) {
		return nil, e.At.Errorf("this comes to %g", n.Value())
	}
	return n, nil
}

// check reports a name or a call that has no meaning.
func (s *Scope) check(e *Expression) *Error {
	function, isFunction := s.Functions[e.Text]
	isValue := s.Names[e.Text] != nil
	switch {
	case e.Kind == Call && isFunction && len(e.Arguments) != function.Arguments:
		return e.At.Errorf("%s takes %s, not %d", e.Text, []string{1: "one argument", 2: "two arguments"}[function.Arguments], len(e.Arguments))
	case e.Kind == Call && isFunction, e.Kind == Name && isValue, e.Kind == Number, e.Kind == Operator:
		return nil
	case s.Refused[e.Text] != "":
		return e.At.Errorf("%s %s", e.Text, s.Refused[e.Text])
	case isValue:
		return e.At.Errorf("%s is not a function: to multiply, write %[1]s*(…)", e.Text)
	case isFunction:
		return e.At.Errorf("%s is a function: write %[1]s(…)", e.Text)
	case e.Kind == Call:
		return e.At.Errorf("unknown function %.40q: %s", e.Text, Suggest(e.Text, slices.Collect(maps.Keys(s.Functions))))
	}
	return e.At.Errorf("unknown name %.40q: %s", e.Text, Suggest(e.Text, slices.Collect(maps.Keys(s.Names))))
}

// Suggest returns a phrase with the known names that are nearest to a name, or
// with the first of them if none is near.
func Suggest(name string, known []string) string {
	const mostNear, mostKnown, longest = 4, 30, 40
	known = slices.Sorted(slices.Values(known))
	wanted := []rune(strings.ToLower(name))
	var near []string
	// Any two names of one letter are one edit apart.
	least := min(len(wanted)-1, 1+len(wanted)/4)
	for _, candidate := range known {
		if len(wanted) > longest {
			break
		}
		if d := edits(wanted, []rune(strings.ToLower(candidate))); d < least {
			near, least = []string{candidate}, d
		} else if d == least {
			near = append(near, candidate)
		}
	}
	switch {
	case len(near) > 0:
		return "did you mean " + strings.Join(near[:min(len(near), mostNear)], " or ") + "?"
	case len(known) == 0:
		return "there are none"
	case len(known) > mostKnown:
		known = append(known[:mostKnown], "…")
	}
	return "there are " + strings.Join(known, ", ")
}

// edits counts the letters to add, drop, change or swap to turn a into b.
func edits(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if d[i][j] = max(i, j); i == 0 || j == 0 {
				continue
			}
			if d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1]); a[i-1] == b[j-1] {
				d[i][j] = d[i-1][j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], 1+d[i-2][j-2])
			}
		}
	}
	return d[len(a)][len(b)]
}
