package progen

import (
	"fmt"
	"slices"
)

// A place is a variable or a part of one. Its text is written only on demand,
// since it may hold index expressions.
type place struct {
	typ    *typ
	access access
	text   func() string
}

type access int

const (
	readable access = iota
	assignable
	addressable
)

// somePlace returns the text and type of a place in scope that fits, or "".
func (g *generator) somePlace(fits func(*typ) bool, needed access, depth int) (string, *typ) {
	var found []place
	var search func(place)
	search = func(p place) {
		if p.access >= needed && fits(p.typ) {
			found = append(found, p)
		}
		for _, part := range g.parts(p, depth) {
			search(part)
		}
	}
	for _, v := range g.variables {
		p := place{v.typ, addressable, func() string { return v.name }}
		if v.readOnly {
			p.access = readable
		}
		search(p)
	}
	if len(found) == 0 {
		return "", nil
	}
	p := found[max(g.rng.IntN(len(found)), g.rng.IntN(len(found)))] // inner scopes more often
	return p.text(), p.typ
}

func (g *generator) parts(p place, depth int) []place {
	inherited := p.access
	if inherited == assignable { // a part of a map's element
		inherited = readable
	}
	switch t := p.typ; t.kind {
	case array:
		return []place{{t.elem, inherited, func() string { return g.element(p.text(), depth) }}}
	case slice:
		return []place{{t.elem, addressable, func() string { return g.element(p.text(), depth) }}}
	case mapping:
		return []place{{t.elem, assignable, func() string { return p.text() + "[" + g.key(t, depth-1) + "]" }}}
	case pointer:
		target := place{t.elem, addressable, func() string { return "(*" + p.text() + ")" }}
		return append(fieldsOf(t.elem, addressable, p.text), target)
	default:
		return fieldsOf(t, inherited, p.text)
	}
}

// fieldsOf returns a struct's fields, and those promoted from one level down.
func fieldsOf(t *typ, a access, base func() string) []place {
	fields := t.fields
	if len(fields) > 0 && fields[0].embedded {
		fields = slices.Concat(fields, fields[0].typ.fields)
	}
	return mapped(fields, func(f field) place {
		return place{f.typ, a, func() string { return base() + "." + f.name }}
	})
}

func (g *generator) element(base string, depth int) string {
	if depth <= 0 || g.oneIn(3) {
		return base + "[0]"
	}
	return base + "[" + g.indexInto(base, depth) + "]"
}

func (g *generator) indexInto(base string, depth int) string {
	return fmt.Sprintf("index(%s, len(%s))", g.expression(g.someType(isInteger), depth-1), base)
}

// key returns a key for a map of type t, often one that its literal has.
func (g *generator) key(t *typ, depth int) string {
	if depth < 0 || g.oneIn(2) {
		return commonKey(t, g.rng.IntN(3))
	}
	return g.expression(t.key, depth)
}

func commonKey(t *typ, i int) string {
	if t.key.kind == text {
		return fmt.Sprintf(`"k%d"`, i)
	}
	return fmt.Sprint(i)
}

// views returns printable expressions that show the value of x.
func (g *generator) views(x string, t *typ) []string {
	switch {
	case isPrintable(t):
		return []string{x}
	case t.kind == pointer:
		return g.views("(*"+x+")", t.elem)
	case t.kind == closure:
		return []string{fmt.Sprintf("%s(%s)", x, g.literal(t.key, 0))}
	case t.kind == iface && t.eval != nil: // it may hold a pointer
		return append(g.views(x+".Eval", t.eval), `fmt.Sprintf("%T", `+x+")")
	case t.kind == iface:
		return []string{fmt.Sprintf(`fmt.Sprintf("%%T %%v", %s, %[1]s)`, x)}
	case t.kind == structure:
		return slices.Concat(mapped(t.fields, func(f field) []string { return g.views(x+"."+f.name, f.typ) })...)
	}
	return append(g.views(x+"[0]", t.elem), "len("+x+")")
}

// observeAll returns a statement that prints the variables, and so uses them.
func (g *generator) observeAll(variables []variable) string {
	shown := []string{fmt.Sprint(g.next())}
	for _, v := range variables {
		shown = append(shown, g.views(v.name, v.typ)...)
	}
	return "fmt.Println(" + list(shown...) + ")"
}
