package progen

import "fmt"

// block returns statements that end by printing what they declared, and the
// variables in extra, which the enclosing statement declares.
func (g *generator) block(depth int, extra ...variable) string {
	defer g.scope()()
	outer := len(g.variables)
	g.variables = append(g.variables, extra...)
	var statements []string
	for range 1 + g.rng.IntN(3) {
		statements = append(statements, g.statement(depth))
	}
	return lines(append(statements, g.observeAll(g.variables[min(outer, len(g.variables)-1):]))...)
}

func (g *generator) statement(depth int) string {
	g.cost += g.repeat
	if depth <= 0 || g.cost > budget || g.oneIn(3) {
		return g.firstOf(
			g.declaration, g.assignment, g.multipleAssignment, g.update, g.update, g.builtin, g.commaOK, g.callStatement,
			g.callStatement, g.jump, g.jump, g.container, func() string { return g.fault(1) },
		)
	}
	forms := []func(int) string{
		g.ifStatement, g.switchStatement, g.typeSwitch, g.loop, g.loop, g.loop, g.gotoLoop, g.shadow, g.closureDeclaration,
		g.deferStatement, g.deferStatement, g.fault, func(depth int) string { return g.inline(true, depth) },
	}
	return g.firstOf(func() string { return pick(g, forms...)(depth - 1) })
}

func (g *generator) declaration() string {
	t := g.someType(isAny)
	value := g.expression(t, 3)
	name := g.newVariable("v", t)
	switch {
	case isFlat(t) && g.oneIn(6):
		return fmt.Sprintf("var %s %s", name, t.name)
	case isScalar(t) && g.oneIn(6):
		return fmt.Sprintf("var %s %s = %s", name, t.name, g.untyped(t))
	}
	return name + " := " + value
}

// assignment applies everywhere, since the globals are always in scope.
func (g *generator) assignment() string {
	target, t := g.somePlace(isAny, assignable, 2)
	if t.kind == iface && g.oneIn(2) {
		t = pick(g, t.holds...) // converted implicitly
	}
	return target + " = " + g.expression(t, 3)
}

func (g *generator) multipleAssignment() string {
	first, t := g.somePlace(isAny, assignable, 2)
	if g.oneIn(3) {
		second, _ := g.somePlace(t.same, assignable, 2)
		return list(first, second) + " = " + list(second, first)
	}
	targets, types := []string{first}, []*typ{t}
	for range 1 + g.rng.IntN(2) {
		target, t := g.somePlace(isAny, assignable, 2)
		targets, types = append(targets, target), append(types, t)
	}
	return list(targets...) + " = " + g.expressions(types, 2)
}

func (g *generator) update() string {
	target, t := g.somePlace(isOrdered, assignable, 2)
	switch {
	case t == nil:
		return ""
	case t.kind == text:
		return target + " += " + g.untyped(t)
	case g.oneIn(4):
		return target + pick(g, "++", "--")
	case t.kind == float:
		return target + pick(g, " += ", " -= ") + g.expression(t, 2)
	}
	return target + pick(g,
		pick(g, " += ", " -= ", " *= ", " &= ", " |= ", " ^= ", " &^= ")+g.expression(t, 2),
		pick(g, " /= ", " %= ")+g.divisor(t, 1),
		pick(g, " <<= ", " >>= ")+g.shiftCount(1),
	)
}

func (g *generator) builtin() string {
	p, t := g.somePlace(func(t *typ) bool { return t.kind == slice || t.kind == mapping }, readable, 1)
	switch {
	case t == nil:
		return ""
	case isFlat(t.elem) && g.oneIn(5):
		return "clear(" + p + ")"
	case t.kind == mapping:
		return "delete(" + list(p, g.key(t, 1)) + ")"
	case isKey(t.elem) && g.oneIn(2):
		return "slices.Sort(" + p + ")"
	}
	return pick(g, "copy("+list(p, g.value(t, 2))+")", "slices.Reverse("+p+")")
}

func (g *generator) commaOK() string {
	t := g.someType(func(t *typ) bool { return t.kind == mapping || t.kind == iface })
	operand, result := g.value(t, 1), t.elem
	if t.kind == mapping {
		operand += "[" + g.key(t, 1) + "]"
	} else if result = pick(g, t.holds...); isFlat(result) {
		operand += ".(" + result.name + ")"
	} else {
		return ""
	}
	return list(g.newVariable("v", result), g.newVariable("ok", boolType)) + " := " + operand
}

// container passes two values through a generic type, a channel, or a slice's
// spare room, and declares a variable that holds one of them.
func (g *generator) container() string {
	t := g.someType(isAny)
	box, a, b := g.local("c"), g.expression(t, 1), g.expression(t, 1)
	return fmt.Sprintf(pick(g,
		"var %[1]s Stack[%[2]s]\n%[1]s.Push(%[3]s)\n%[1]s.Push(%[4]s)\n%[5]s := %[1]s.Pop()",
		"%[1]s := make(chan %[2]s)\ngo func(a, b %[2]s) {\n%[1]s <- a\n%[1]s <- b\n}(%[3]s, %[4]s)\n<-%[1]s\n%[5]s := <-%[1]s",
		"%[1]s := make(chan %[2]s, 1)\n%[1]s <- %[3]s\nselect {\ncase %[1]s <- %[4]s:\ndefault:\nclose(%[1]s)\n}\n%[5]s := <-%[1]s",
		"%[1]s := append(make([]%[2]s, 0, 2), %[3]s)\n_ = append(%[1]s[:0], %[4]s)\n%[5]s := %[1]s[0]",
	), box, t.name, a, b, g.newVariable("v", t))
}

// shadow declares a variable's name again in an inner scope.
func (g *generator) shadow(depth int) string {
	v := pick(g, g.variables...)
	return fmt.Sprintf("{\n%s := %s\n%s\n}", v.name, g.expression(v.typ, 2), g.block(depth, v))
}
