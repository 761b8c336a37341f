package progen

import (
	"fmt"
	"slices"
	"strings"
)

// A function is one that the program declares, or a closure that it names.
type function struct {
	name       string
	receiver   *typ // of a method that is declared on a pointer to it
	parameters []*typ
	results    []*typ
	pure       bool
	panics     bool
	cost       int
}

// someFunction returns a function that fits and can be called here, or nil.
func (g *generator) someFunction(fits func(*function) bool) *function {
	for _, i := range g.rng.Perm(len(g.functions)) {
		f := g.functions[i]
		if fits(f) && (g.mayPanic || !f.panics) && g.cost+g.repeat*f.cost < budget {
			g.cost += g.repeat * f.cost
			return f
		}
	}
	return nil
}

// scope returns a function that forgets the names declared since.
func (g *generator) scope() func() {
	variables, functions := len(g.variables), len(g.functions)
	return func() { g.variables, g.functions = g.variables[:variables], g.functions[:functions] }
}

// enter starts a function, and returns what ends it.
func (g *generator) enter(f frame) func() {
	outer, forget := g.frame, g.scope()
	f.inFunction, f.repeat = true, 1
	g.frame = f
	return func() {
		forget()
		g.frame = outer
	}
}

func (g *generator) newVariable(stem string, t *typ) string {
	name := g.local(stem)
	g.variables = append(g.variables, variable{name: name, typ: t})
	return name
}

func (g *generator) parameters(types []*typ) string {
	return "(" + list(mapped(types, func(t *typ) string { return g.newVariable("p", t) + " " + t.name })...) + ")"
}

func (g *generator) someTypes(count int, fits func(*typ) bool) []*typ {
	return mapped(make([]*typ, count), func(*typ) *typ { return g.someType(fits) })
}

// pureBody returns the signature and body of a function with no effects.
func (g *generator) pureBody(parameters []*typ, result *typ, depth int, receiver ...variable) string {
	defer g.enter(frame{leaf: true, cost: budget - 4})()
	g.variables = append(g.variables, receiver...)
	return fmt.Sprintf("%s %s { return %s }", g.parameters(parameters), result.name, g.value(result, depth))
}

// body returns the signature and body of f, and notes its cost.
func (g *generator) body(f *function, recovers bool, depth int, receiver ...variable) string {
	defer g.enter(frame{results: f.results, mayPanic: f.panics || recovers})()
	g.variables = append(g.variables, receiver...)
	signature := g.parameters(f.parameters)
	var opening []string
	if len(f.results) > 0 && (recovers || g.oneIn(2)) {
		values := mapped(f.results, func(t *typ) string { return g.expression(t, 0) })
		signature += g.parameters(f.results)
		for i, v := range g.variables[len(g.variables)-len(f.results):] {
			if !isFlat(v.typ) {
				opening = append(opening, v.name+" = "+values[i])
			}
		}
	} else {
		signature += "(" + list(mapped(f.results, func(t *typ) string { return t.name })...) + ")"
	}
	if recovers {
		opening = append(opening, fmt.Sprintf("defer func() {\nif r := recover(); r != nil {\nreport(%d, r)\n%s\n}\n}()", g.next(), g.assignment()))
	}
	text := lines(slices.Concat([]string{signature + " {"}, opening, []string{g.block(depth), g.returnStatement(), "}"})...)
	f.cost = g.cost
	return text
}

func (g *generator) returnStatement() string { return "return " + g.expressions(g.results, 2) }

func (g *generator) newFunction(name string) *function {
	return &function{name: name, parameters: g.someTypes(g.rng.IntN(4), isAny), results: g.someTypes(g.rng.IntN(3), isAny), panics: g.oneIn(4)}
}

func (g *generator) declareGlobals() {
	g.silent = true
	for range 4 {
		v := variable{name: g.global("G"), typ: g.someType(isAny)}
		g.declare("var %s %s = %s", v.name, v.typ.name, g.expression(v.typ, 1))
		g.variables = append(g.variables, v)
	}
	g.silent = false
}

func (g *generator) declareFunctions() {
	for range 2 {
		f := &function{name: g.global("F"), parameters: g.someTypes(2, isAny), results: g.someTypes(1, isScalar), pure: true, cost: 2}
		g.declare("func %s%s", f.name, g.pureBody(f.parameters, f.results[0], 3))
		g.functions = append(g.functions, f)
	}
	g.declareGeneric()
	for range 2 {
		f := g.newFunction(g.global("F"))
		if g.oneIn(3) {
			f.receiver = g.someType(func(t *typ) bool { return isFlat(t) && strings.HasPrefix(t.name, g.prefix) })
			r := variable{name: g.local("r"), typ: pointerTo(f.receiver)}
			g.declare("func (%s %s) %s%s", r.name, r.typ.name, f.name, g.body(f, g.oneIn(3), 1, r))
		} else {
			g.declare("func %s%s", f.name, g.body(f, g.oneIn(3), 2))
		}
		g.functions = append(g.functions, f)
	}
}

// typeParameter stands for any integer type, and holds the constants that all do.
var typeParameter = &typ{name: "T", bits: 7}

// declareGeneric declares a function over all integer types, and offers it at two.
func (g *generator) declareGeneric() {
	concrete := g.types
	g.types = append(slices.Clip(concrete), typeParameter, typeParameter, sliceOf(typeParameter))
	signature := func(t *typ) *function {
		return &function{parameters: []*typ{t, sliceOf(t)}, results: []*typ{t}}
	}
	name, generic := g.global("F"), signature(typeParameter)
	g.declare("func %s[T Integer]%s", name, g.body(generic, false, 1))
	g.types = concrete
	for range 2 {
		t := g.someType(isInteger)
		f := signature(t)
		f.name, f.cost = pick(g, name, name+"["+t.name+"]"), generic.cost
		g.functions = append(g.functions, f)
	}
}

// effect returns a call to a function with effects, and that function; or "".
func (g *generator) effect() (string, *function) {
	f := g.someFunction(func(f *function) bool { return !f.pure })
	if f == nil {
		return "", nil
	}
	callee := f.name
	if f.receiver != nil {
		receiver, _ := g.somePlace(f.receiver.same, addressable, 1)
		if receiver == "" {
			receiver = g.literal(pointerTo(f.receiver), 1)
		}
		callee = receiver + "." + f.name
	}
	return callee + g.arguments(f.parameters, 2), f
}

func (g *generator) callStatement() string {
	call, f := g.effect()
	if f == nil || len(f.results) == 0 {
		return call
	}
	return list(mapped(f.results, func(t *typ) string { return g.newVariable("v", t) })...) + " := " + call
}

func (g *generator) closureDeclaration(depth int) string {
	f := g.newFunction(g.local("f"))
	text := fmt.Sprintf("%s := func%s\n_ = %[1]s", f.name, g.body(f, g.oneIn(3), depth))
	g.functions = append(g.functions, f)
	return lines(text, g.callStatement())
}

// inline returns the call of a function literal.
func (g *generator) inline(recovers bool, depth int) string {
	f := &function{parameters: g.someTypes(g.rng.IntN(2), isAny), panics: g.mayPanic}
	text := "func" + g.body(f, recovers, depth) + g.arguments(f.parameters, 1)
	g.cost += g.repeat * f.cost
	return text
}

func (g *generator) deferStatement(depth int) string {
	if !g.inFunction {
		return ""
	}
	return "defer " + g.firstOf(
		func() string { return g.inline(false, depth) },
		func() string { return g.observeAll(g.variables[len(g.variables)-2:]) },
		func() string { call, _ := g.effect(); return call },
	)
}

// fault returns a statement that panics, in just one way.
func (g *generator) fault(depth int) string {
	if !g.mayPanic {
		return ""
	}
	t := g.someType(isFlat)
	return fmt.Sprintf("if %s {\n%s\n}", g.header(boolType, depth), pick(g,
		"panic("+g.expression(t, 1)+")",
		fmt.Sprintf(`panic(fmt.Errorf("error %%d", %d))`, g.next()),
		fmt.Sprintf("fmt.Println([]int{1, 2}[id(%d)])", pick(g, -1, 2)),
		fmt.Sprintf("fmt.Println([]int{1, 2}[id(%d):id(%d)])", pick(g, -1, 2), pick(g, 1, 3)),
		fmt.Sprintf("fmt.Println(1 %s id(%s(0)))", pick(g, "/", "%"), g.someType(isInteger).name),
		"fmt.Println(1 << id(-1))",
		fmt.Sprintf("fmt.Println(*id[*%s](nil))", t.name),
		"id[map[int]int](nil)[0] = 1",
		"id[func()](nil)()",
		fmt.Sprintf("fmt.Println(any(%s).(error))", g.expression(t, 0)),
		"fmt.Println(id[any](1).(string))",
		"fmt.Println(id[any]([]int{}) == id[any]([]int{}))",
		"fmt.Println(make([]int, id(-1)))",
	))
}
