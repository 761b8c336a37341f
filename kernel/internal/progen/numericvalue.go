package progen

import (
	"fmt"
	"slices"
	"strings"
)

func (n *numeric) literal(t string) string {
	switch {
	case imaginary(t):
		return pick(n.generator, "1", "2i", "(0.5 - 1.25i)", "(-3 + 0.1i)")
	case floating(t):
		return pick(n.generator, "1", "2", "0.1", "-0.5", "3.75", "-7", "1e10", "1e-3")
	case strings.HasSuffix(t, "64") && n.oneIn(3):
		return pick(n.generator, "0x7fffffffffffffff", "0x123456789", "1 << 40", "1000000007")
	case t[0] == 'i' && n.oneIn(4):
		return pick(n.generator, "-1", "-2", "-128", "-7")
	}
	return pick(n.generator, "1", "2", "3", "5", "7", "8", "10", "64", "100", "127")
}

func (n *numeric) slice() string {
	s := n.named("[]" + n.kinds[0])
	if r := n.named("*" + n.record); r != "" && n.oneIn(4) {
		s = r + ".s"
	}
	if n.oneIn(4) {
		return fmt.Sprintf("%s[len(%s)-4:]", s, s)
	}
	return s
}

func (n *numeric) pointer() string {
	if b := n.kinds[1]; n.oneIn(4) {
		return "new(" + b + ")"
	}
	return "&" + n.place(n.kinds[1])
}

func (n *numeric) shape() string { return n.named(pick(n.generator, "*"+n.record, n.record+"Pair")) }

// literalFunc returns a closure that calls no function value, so that it cannot recur.
func (n *numeric) literalFunc() string {
	a, outer := n.kinds[0], n.scope
	defer func() { n.scope = outer }()
	n.scope = slices.DeleteFunc(slices.Clone(outer), func(v slot) bool { return v.typ == "func" })
	n.scope = append(n.scope, slot{name: "y", typ: a})
	return fmt.Sprintf("func(y %s) %s { return y - %s }", a, a, n.value(a, 1))
}

// place returns something of type t that can be assigned, or "" if there is none.
func (n *numeric) place(t string) string {
	var places []string
	index := func(length string) string {
		if k := n.number("int"); k != "" && n.oneIn(2) {
			return fmt.Sprintf("[index(%s, %s)]", k, length)
		}
		return fmt.Sprintf("[%d]", n.rng.IntN(3))
	}
	for _, v := range n.scope {
		switch record := strings.Contains(v.typ, n.record); {
		case v.counter:
		case v.typ == t:
			places = append(places, v.name, v.name)
		case v.typ == "*"+t:
			places = append(places, "(*"+v.name+")")
		case strings.HasSuffix(v.typ, "]"+t):
			places = append(places, v.name+index("len("+v.name+")"))
		case record && t == n.kinds[0]:
			places = append(places, v.name+".a")
		case record && t == n.kinds[1] && strings.HasSuffix(v.typ, "Pair"):
			places = append(places, v.name+".b")
		case record && t == n.kinds[1]:
			places = append(places, v.name+".b", v.name+".v"+index("3"))
		}
	}
	if places == nil {
		return ""
	}
	return pick(n.generator, places...)
}

// number returns a variable of type t, a loop's included, or "" if there is none.
func (n *numeric) number(t string) string {
	found := slices.DeleteFunc(slices.Clone(n.scope), func(v slot) bool { return v.typ != t })
	if len(found) == 0 {
		return ""
	}
	return found[max(n.rng.IntN(len(found)), n.rng.IntN(len(found)))].name
}

func convertNumber(to, from, x string) string {
	switch {
	case imaginary(from) && !imaginary(to):
		return convertNumber(to, "float", "real("+x+")")
	case imaginary(to) && !imaginary(from):
		return fmt.Sprintf("%s(complex(float64(%s), 1))", to, x)
	case floating(from) && !floating(to) && !imaginary(to):
		return fmt.Sprintf("%s(clamp(float64(%s), %d, 127))", to, x, map[bool]int{true: -128}[to[0] == 'i'])
	}
	return to + "(" + x + ")"
}

// value returns an expression that is not constant, has no effect and cannot panic.
func (n *numeric) value(t string, depth int) string {
	g := n.generator
	if depth <= 0 || n.oneIn(6) {
		for from := t; ; from = pick(g, n.kinds...) {
			if x := pick(g, n.place(from), n.number(from)); x != "" && from == t {
				return x
			} else if x != "" {
				return convertNumber(t, from, x)
			}
		}
	}
	x, y := n.value(t, depth-1), n.value(t, depth-1)
	constant := "(" + n.literal(t) + ")"
	other := pick(g, y, y, constant)
	forms := []string{"(" + x + " + " + other + ")", "(" + other + " - " + x + ")", "(-" + x + ")", "id(" + x + ")"}
	if from := pick(g, n.kinds...); n.oneIn(2) {
		forms = append(forms, convertNumber(t, from, n.value(from, depth-1)))
	}
	if f := n.named("func"); f != "" && t == n.kinds[0] {
		forms = append(forms, f+"("+x+")")
	}
	if t == n.kinds[0] && len(n.pure) > 0 {
		forms = append(forms, fmt.Sprintf("%s(%s, %s, %s)", pick(g, n.pure...), x, n.value("int", 0), n.slice()))
	}
	if s := n.named(n.shaper); s != "" && t == n.kinds[1] {
		forms = append(forms, fmt.Sprintf("%s.Shape(%s)", pick(g, s, n.shape()), n.value(n.kinds[0], depth-1)))
	}
	extreme := fmt.Sprintf("%s(%s, %s)", pick(g, "min", "max"), x, other)
	switch {
	case t == "complex64": // its products are exact, and so the same when fused
		forms = append(forms, "("+x+" * "+other+")", "complex(imag("+x+"), real("+y+"))")
	case t == "complex128":
		forms = append(forms, "complex(imag("+x+"), real("+y+"))")
	case floating(t):
		forms = append(forms, t+"("+x+" * "+other+")", t+"("+x+" / "+other+")", extreme,
			fmt.Sprintf("%s(math.%s(float64(%s)))", t, pick(g, "Abs", "Sqrt", "Floor", "Ceil", "Trunc", "RoundToEven", "Round"), x),
			fmt.Sprintf("%s(math.%s(float64(%s), float64(%s)))", t, pick(g, "Min", "Max", "Dim", "Nextafter"), x, y))
	default:
		forms = append(forms, "("+x+pick(g, " * ", " & ", " | ", " ^ ", " &^ ")+other+")", "(^"+x+")", extreme,
			"("+x+pick(g, " / ", " % ")+pick(g, constant, "("+y+" | 1)")+")",
			"("+x+pick(g, " << ", " >> ")+pick(g, "1", "3", "7", "uint8("+y+")", "("+y+" & 7)")+")",
			fmt.Sprintf("%s(bits.%s(uint64(%s)))", t, pick(g, "OnesCount64", "Len64", "TrailingZeros64", "Reverse64"), x))
	}
	return pick(g, forms...)
}

func (n *numeric) condition(depth int) string {
	if depth > 1 && n.oneIn(2) {
		return fmt.Sprintf("(%s %s !(%s))", n.condition(depth-1), pick(n.generator, "&&", "||", "!="), n.condition(depth-1))
	}
	t := pick(n.generator, n.kinds...)
	op := pick(n.generator, "==", "!=", "<", "<=", ">", ">=", "<", ">")
	if imaginary(t) {
		op = pick(n.generator, "==", "!=")
	}
	return fmt.Sprintf("(%s %s %s)", n.value(t, 1), op, pick(n.generator, n.value(t, 1), n.literal(t)))
}
