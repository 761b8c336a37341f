package progen

import (
	"fmt"
	"strings"
)

// passes bounds the iterations of every loop.
const passes = 3

type loop struct {
	label    string
	labelled bool
}

// header returns a value that can stand before the brace of a statement.
func (g *generator) header(t *typ, depth int) string {
	value := g.value(t, depth)
	if strings.Contains(value, "{") {
		return "id(" + value + ")"
	}
	return value
}

func (g *generator) ifStatement(depth int) string {
	text := fmt.Sprintf("if %s {\n%s\n}", g.header(boolType, 3), g.block(depth))
	if g.oneIn(2) {
		text += fmt.Sprintf(" else {\n%s\n}", g.block(depth))
	}
	return text
}

func (g *generator) switchStatement(depth int) string {
	tag, cases := g.header(g.someType(isInteger), 2)+" & 3", []string{"case 0, 2:", "case 1:", "default:"}
	if g.oneIn(3) {
		tag, cases = "", []string{"case " + g.value(boolType, 2) + ":", "case " + g.value(boolType, 2) + ":", "default:"}
	}
	text := "switch " + tag + " {"
	for position, i := range g.rng.Perm(len(cases)) {
		text = lines(text, cases[i], g.block(depth-1))
		if position < len(cases)-1 && g.oneIn(3) {
			text = lines(text, "fallthrough")
		}
	}
	return lines(text, "}")
}

func (g *generator) typeSwitch(depth int) string {
	t, name := g.someType(ofKind(iface)), g.local("x")
	text := fmt.Sprintf("switch %s := %s.(type) {", name, g.header(t, 2))
	for _, held := range t.holds[g.rng.IntN(2):] {
		text = lines(text, "case "+held.name+":", g.block(depth-1, variable{name: name, typ: held}))
	}
	return lines(text, "default:", g.block(0, variable{name: name, typ: t}), "}")
}

func (g *generator) loop(depth int) string {
	header, variables := g.loopHeader()
	l := &loop{label: g.local("L")}
	g.loops = append(g.loops, l)
	text := fmt.Sprintf("for %s {\n%s\n}", header, g.repeated(depth, variables...))
	g.loops = g.loops[:len(g.loops)-1]
	if l.labelled {
		return l.label + ":\n" + text
	}
	return text
}

func (g *generator) repeated(depth int, variables ...variable) string {
	g.repeat *= passes
	defer func() { g.repeat /= passes }()
	return g.block(depth, variables...)
}

func (g *generator) loopHeader() (string, []variable) {
	i, x := variable{name: g.local("i"), typ: intType}, variable{name: g.local("x")}
	t := g.someType(func(t *typ) bool { return t.kind == array || t.kind == slice || t.kind == mapping })
	var operand string
	switch form := g.rng.IntN(7); {
	case form == 0:
		i.typ, i.readOnly = g.someType(isInteger), true
		return fmt.Sprintf("%s := %s(0); %[1]s < %[3]d; %[1]s++", i.name, i.typ.name, passes), []variable{i}
	case form == 1:
		i.typ = g.someType(func(t *typ) bool { return isInteger(t) && t != typeParameter })
		return fmt.Sprintf("%s := range %s %% %d", i.name, g.header(i.typ, 1), passes+1), []variable{i}
	case form == 2:
		x.typ, operand = runeType, fmt.Sprintf(`(%s + "é!")[:%d]`, g.header(stringType, 1), passes)
	case form <= 4:
		t = g.someType(ofKind(slice))
		x.typ, operand = t.elem, fmt.Sprintf("each(%d, %s)", g.next(), g.value(t, 1))
	case t.kind == mapping:
		x.typ, operand = t.key, "keys("+g.value(t, 1)+")"
	case t.kind == slice:
		x.typ, operand = t.elem, "few("+g.value(t, 1)+")"
	default:
		x.typ, operand = t.elem, g.header(t, 1)
	}
	return list(i.name, x.name) + " := range " + operand, []variable{i, x}
}

func (g *generator) gotoLoop(depth int) string {
	return fmt.Sprintf("{\n%[1]s := 0\n%[2]s:\n{\n%[3]s\n}\nif %[1]s++; %[1]s < 2 {\ngoto %[2]s\n}\n}", g.local("n"), g.local("L"), g.repeated(depth))
}

// jump returns a conditional break, continue or return, or "" if none is legal.
func (g *generator) jump() string {
	var jump string
	switch {
	case g.inFunction && (len(g.loops) == 0 || g.oneIn(4)):
		jump = g.returnStatement()
	case len(g.loops) == 0:
		return ""
	case g.oneIn(3):
		jump = pick(g, "break", "continue")
	default:
		l := pick(g, g.loops...)
		l.labelled = true
		jump = pick(g, "break ", "continue ") + l.label
	}
	return fmt.Sprintf("if %s {\n%s\n}", g.header(boolType, 2), jump)
}
