package progen

import (
	"fmt"
	"slices"
	"strings"
)

// A numeric writes the kind of program that becomes machine code: loops over many
// live numbers, and over slices, pointers and structs that share their memory.
//
// Every slice has at least four elements. A statement has at most one operation
// that can panic, and panics only on some passes.
type numeric struct {
	*generator
	kinds          []string // the types of its numbers; records and slices hold the first two
	record, shaper string
	pure, steps    []string // functions that may be called
	scope          []slot
	depth          int // of loops
	risky, calls   bool
}

// A slot is a variable in scope.
type slot struct {
	name, typ string
	counter   bool
}

var numberKinds = strings.Fields(`int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 uintptr
	float32 float64 float64 float64 float32 complex64 complex128`)

func floating(t string) bool  { return strings.HasPrefix(t, "float") }
func imaginary(t string) bool { return strings.HasPrefix(t, "complex") }

func (g *generator) numericProgram() (statements, faults []string) {
	n := &numeric{generator: g, record: g.global("Record"), shaper: g.global("Shaper")}
	n.kinds = []string{pick(g, numberKinds...), pick(g, numberKinds...), pick(g, numberKinds...), "int", "float64"}
	n.declareRecord()
	for range 2 {
		n.declarePure()
	}
	for range 3 {
		n.declareStep()
	}
	n.scope, n.risky, n.calls = nil, false, true
	statements = n.variables(g.prefix)
	for range 2 {
		statements = append(statements, n.loop(2))
	}
	for _, step := range n.steps {
		call := n.callOf(step)
		statements = append(statements, fmt.Sprintf("attempt(%d, func() { fmt.Println(%s) })", g.next(), call))
		faults = append(faults, call)
	}
	statements = append(statements, n.observation())
	n.risky = true
	return statements, append(faults, n.loop(2), n.observation())
}

func (n *numeric) declare(format string, args ...any) {
	n.declarations = append(n.declarations, fmt.Sprintf(format, args...))
}

func (n *numeric) declareRecord() {
	a, b, r := n.kinds[0], n.kinds[1], n.record
	n.declare("type %s struct {\na %s\nb %s\nv [3]%s\ns []%s\nnext *%s\n}", r, a, b, b, a, r)
	n.declare("type %sPair struct {\na %s\nb %s\n}", r, a, b)
	n.declare("type %s interface{ Shape(x %s) %s }", n.shaper, a, b)
	n.scope = []slot{{name: "x", typ: a}, {name: "r.a", typ: a}, {name: "r.b", typ: b}}
	n.declare("func (r %sPair) Shape(x %s) %s { return %s }", r, a, b, n.value(b, 2))
	n.scope = append(n.scope, slot{name: "r.s", typ: "[]" + a})
	n.declare("func (r *%s) Shape(x %s) %s { return %s }", r, a, b, n.value(b, 2))
	n.declare("func (r *%s) bump(x %s) { r.a, r.v[1] = %s, %s }", r, a, n.value(a, 2), n.value(b, 2))
}

// declarePure declares a function with no effects, which may recur.
func (n *numeric) declarePure() {
	a, name := n.kinds[0], n.global("pure")
	n.scope = []slot{{name: "x", typ: a}, {name: "k", typ: "int"}, {name: "s", typ: "[]" + a}}
	body := fmt.Sprintf("if %s {\nreturn %s\n}", n.condition(1), n.value(a, 2))
	if n.oneIn(2) {
		body = fmt.Sprintf("if k&3 != 0 {\nreturn %s(%s, k-1, s) + x\n}", name, n.value(a, 1))
	}
	n.declare("func %s(x %s, k int, s []%s) %s {\n%s\nreturn %s\n}", name, a, a, a, body, n.value(a, 2))
	n.pure = append(n.pure, name)
}

// declareStep declares a function with effects and faults: a short one that is
// inlined, or a long one that may also defer.
func (n *numeric) declareStep() {
	a, b, name := n.kinds[0], n.kinds[1], n.global("step")
	n.scope = []slot{{name: "s", typ: "[]" + a}, {name: "t", typ: "[]" + a}, {name: "p", typ: "*" + b}, {name: "r", typ: "*" + n.record}, {name: "k", typ: "int"}}
	n.risky, n.calls = true, len(n.steps) == 1
	var body []string
	if len(n.steps) == 0 {
		body = []string{n.statement(0), n.fault(), n.statement(0)}
	} else {
		body = n.variables("v")
		if n.oneIn(2) {
			body = append(body, fmt.Sprintf("defer func() { fmt.Println(%s) }()", n.value(a, 1)))
		}
		body = append(body, n.loop(2), n.statement(1), n.loop(1), n.observation())
	}
	n.declare("func %s(s, t []%s, p *%s, r *%s, k int) %s {\n%s\nreturn %s\n}", name, a, b, n.record, b, lines(body...), n.value(b, 2))
	n.steps = append(n.steps, name)
}

func (n *numeric) callOf(step string) string {
	return fmt.Sprintf("%s(%s)", step, list(n.slice(), n.slice(), n.pointer(), n.named("*"+n.record), n.value("int", 1)))
}

// variables declares more of them than there are registers, at times.
func (n *numeric) variables(stem string) (statements []string) {
	a, b, r := n.kinds[0], n.kinds[1], n.record
	add := func(typ, value string) string {
		name := n.local(stem + "v")
		statements, n.scope = append(statements, name+" := "+value), append(n.scope, slot{name: name, typ: typ})
		return name
	}
	for i := range pick(n.generator, 5, 8, 30) {
		t := n.kinds[i%len(n.kinds)]
		add(t, t+"("+n.literal(t)+")")
	}
	back := add("[]"+a, fmt.Sprintf("[]%s{%s, 11: %s}", a, list(n.literal(a), n.literal(a), n.literal(a), n.literal(a)), n.literal(a)))
	add("[]"+a, back+"[2:9]")
	add("[3]"+b, fmt.Sprintf("[3]%s{%s}", b, list(n.value(b, 1), n.value(b, 1))))
	array := pick(n.generator, "[3]"+b, "[40]"+b)
	add(array, fmt.Sprintf("%s{2: %s}", array, n.value(b, 1)))
	add(r+"Pair", fmt.Sprintf("%sPair{%s, %s}", r, n.value(a, 1), n.value(b, 1)))
	record := add(r, fmt.Sprintf("%s{a: %s, s: %s[1:]}", r, n.value(a, 1), back))
	add("*"+r, pick(n.generator, "&"+record, fmt.Sprintf("&%s{s: %s}", r, back)))
	add("*"+b, n.pointer())
	add(n.shaper, n.shaper+"("+n.shape()+")")
	add("func", n.literalFunc())
	return statements
}

func (n *numeric) observation() string {
	var shown []string
	for _, v := range n.scope {
		switch {
		case strings.HasSuffix(v.typ, n.record):
			shown = append(shown, v.name+".a", v.name+".b", v.name+".v", v.name+".s", v.name+".next == nil")
		case v.typ[0] == '*':
			shown = append(shown, "*"+v.name)
		case v.typ == n.shaper:
			shown = append(shown, v.name+".Shape(1)")
		case v.typ == "func":
			shown = append(shown, v.name+"(1)")
		default:
			shown = append(shown, v.name)
		}
	}
	return "fmt.Println(" + list(shown...) + ")"
}

// named returns a variable of a type, or "" if there is none.
func (n *numeric) named(typ string) string {
	found := slices.DeleteFunc(slices.Clone(n.scope), func(v slot) bool { return v.typ != typ || v.counter })
	if len(found) == 0 {
		return ""
	}
	return pick(n.generator, found...).name
}

func (n *numeric) block(depth int) string {
	var statements []string
	for range 1 + n.rng.IntN(4) {
		statements = append(statements, n.statement(depth))
	}
	return lines(statements...)
}

func (n *numeric) loop(depth int) string {
	i, outer, count := n.local("i"), n.scope, 2+n.rng.IntN(5)
	n.scope, n.depth = append(slices.Clip(outer), slot{i, "int", true}), n.depth+1
	defer func() { n.scope, n.depth = outer, n.depth-1 }()
	head := pick(n.generator,
		fmt.Sprintf("for %s := range %d {", i, count),
		fmt.Sprintf("for %s := %d; %s >= 0; %s-- {", i, count, i, i),
		fmt.Sprintf("for %s := 0; %s < len(%s) && %s < 9; %s += 2 {", i, i, n.named("[]"+n.kinds[0]), i, i))
	if over := n.rng.IntN(6); over < 2 {
		element, source := slot{n.local("e"), n.kinds[over], true}, n.slice()
		if over == 1 {
			source = n.named("*"+n.record) + ".v"
		}
		n.scope = append(n.scope, element)
		head = fmt.Sprintf("for %s, %s := range %s {\n_ = %s", i, element.name, source, element.name)
	}
	return lines(head, "_ = "+i, n.block(depth), n.block(depth-1), "}")
}

func (n *numeric) statement(depth int) string {
	a, b, g := n.kinds[0], n.kinds[1], n.generator
	when := func(ok bool, form func() string) func() string {
		return func() string {
			if !ok {
				return ""
			}
			return form()
		}
	}
	to := func(typ string, value func() string) func() string {
		return when(n.named(typ) != "", func() string { return n.named(typ) + " = " + value() })
	}
	assignment := func() string {
		t := pick(g, n.kinds...)
		place := n.place(t)
		return when(place != "", func() string { return place + pick(g, " = ", " += ", " -= ") + n.value(t, 3) })()
	}
	return g.firstOf(assignment, assignment, assignment, assignment, assignment, assignment,
		func() string {
			t := pick(g, a, b)
			x, y := n.place(t), n.place(t)
			return fmt.Sprintf("%s, %s = %s, %s", x, y, y, n.value(t, 1))
		},
		when(depth > 0, func() string { return n.loop(depth - 1) }),
		when(depth > 0, func() string {
			return fmt.Sprintf("if %s {\n%s\n} else {\n%s\n}", n.condition(2), n.block(depth-1), n.statement(depth-1))
		}),
		when(n.depth > 0, func() string {
			return fmt.Sprintf("if %s {\n%s\n}", n.condition(1), pick(g, "break", "continue", "continue"))
		}),
		when(n.risky && n.oneIn(3), n.fault),
		when(n.calls && n.depth < 3, func() string {
			call := fmt.Sprintf("result := %s\n%s += result", n.callOf(n.steps[0]), n.place(b))
			if n.risky {
				return lines("{", call, "}")
			}
			return fmt.Sprintf("attempt(%d, func() {\n%s\n})", g.next(), call)
		}),
		when(n.depth < 2, func() string { return fmt.Sprintf("fmt.Println(%s)", n.value(pick(g, n.kinds...), 2)) }),
		to("[]"+a, func() string {
			return pick(g, n.slice(), n.slice(), fmt.Sprintf("make([]%s, 4+%s&3)", a, n.value("int", 0)),
				fmt.Sprintf("append(%s[:4:4], %s)", n.slice(), n.value(a, 1)),
				fmt.Sprintf("append(%s[:2], %s, %s)", n.slice(), n.value(a, 1), n.value(a, 0)))
		}),
		to("*"+b, n.pointer), to(n.shaper, n.shape), to("func", n.literalFunc),
		to("[3]"+b, func() string { return n.named("*"+n.record) + ".v" }),
		to("[40]"+b, func() string { return fmt.Sprintf("id([40]%s{%s, 39: %s})", b, n.value(b, 1), n.value(b, 0)) }),
		to(n.record, func() string { return "*" + n.named("*"+n.record) }),
		to(n.record+"Pair", func() string { return fmt.Sprintf("%sPair{%s, %s}", n.record, n.value(a, 1), n.value(b, 1)) }),
		func() string {
			r := n.named("*" + n.record)
			return pick(g,
				fmt.Sprintf("%s = &%s{b: %s, s: %s, next: %s}", r, n.record, n.value(b, 1), n.slice(), r),
				fmt.Sprintf("if %s.next != nil {\n%s = %s.next\n}", r, r, r),
				fmt.Sprintf("%s.s = %s", r, n.slice()),
				fmt.Sprintf("%s.bump(%s)", r, n.value(a, 1)),
				fmt.Sprintf("copy(%s[1:], %s)", n.slice(), n.slice()))
		})
}

// fault returns a statement that panics for some values.
func (n *numeric) fault() string {
	a, s, k := n.kinds[0], n.named("[]"+n.kinds[0]), n.value("int", 1)
	return pick(n.generator,
		fmt.Sprintf("%s[%s&7] = %s", s, k, n.value(a, 1)),
		fmt.Sprintf("%s = %s[%s%%6]", n.place(a), s, k),
		fmt.Sprintf("%s = %s.v[uint8(%s)&3]", n.place(n.kinds[1]), n.named("*"+n.record), k),
		fmt.Sprintf("%s = %s %s (%s & 7)", n.place("int"), n.value("int", 1), pick(n.generator, "/", "%"), k),
		fmt.Sprintf("%s = %s << (%s&15 - 1)", n.place("int"), n.value("int", 1), k),
		fmt.Sprintf("%s = len(%s[:4:4][%s&1:%s&7])", n.place("int"), s, k, n.value("int", 0)),
		fmt.Sprintf("%s = len(%s[%s&7:])", n.place("int"), s, k),
		fmt.Sprintf("if %s {\n%s = %s.next.a\n}", n.condition(1), n.place(a), n.named("*"+n.record)),
		fmt.Sprintf("if %s&15 == 3 {\npanic(%s)\n}", k, n.value(a, 1)))
}
