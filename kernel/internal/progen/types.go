package progen

import (
	"fmt"
	"slices"
)

type kind int

const (
	integer kind = iota
	float
	complexNumber
	boolean
	text
	array
	structure
	slice
	mapping
	pointer
	closure
	iface
)

// A typ is a Go type. Two are identical if their names are.
type typ struct {
	name   string
	kind   kind
	bits   int
	signed bool
	length int     // of an array
	key    *typ    // of a map; the parameter of a function or of an interface's method
	elem   *typ    // also the result of those
	fields []field // of a struct
	holds  []*typ  // the dynamic types of an interface
	eval   *typ    // the signature of its method Eval, if it has one
}

type field struct {
	name     string
	typ      *typ
	embedded bool
}

var (
	intType     = &typ{name: "int", bits: 64, signed: true}
	byteType    = &typ{name: "uint8", bits: 8}
	runeType    = &typ{name: "int32", bits: 32, signed: true}
	float32Type = &typ{name: "float32", kind: float, bits: 32}
	float64Type = &typ{name: "float64", kind: float, bits: 64}
	boolType    = &typ{name: "bool", kind: boolean}
	stringType  = &typ{name: "string", kind: text}
	complexes   = []*typ{{name: "complex64", kind: complexNumber, elem: float32Type}, {name: "complex128", kind: complexNumber, elem: float64Type}}
	integers    = []*typ{
		intType, byteType, runeType,
		{name: "int8", bits: 8, signed: true}, {name: "int16", bits: 16, signed: true}, {name: "int64", bits: 64, signed: true},
		{name: "uint16", bits: 16}, {name: "uint32", bits: 32}, {name: "uint64", bits: 64}, {name: "uint", bits: 64}, {name: "uintptr", bits: 64},
	}
)

func sliceOf(t *typ) *typ   { return &typ{name: "[]" + t.name, kind: slice, elem: t} }
func pointerTo(t *typ) *typ { return &typ{name: "*" + t.name, kind: pointer, elem: t} }

func funcOf(parameter, result *typ) *typ {
	return &typ{name: fmt.Sprintf("func(%s) %s", parameter.name, result.name), kind: closure, key: parameter, elem: result}
}

// builtFrom reports whether t and all its parts are of the kinds up to last.
func (t *typ) builtFrom(last kind) bool {
	return t.kind <= last && (t.elem == nil || t.elem.builtFrom(last)) &&
		!slices.ContainsFunc(t.fields, func(f field) bool { return !f.typ.builtFrom(last) })
}

func isInteger(t *typ) bool   { return t.kind == integer }
func isReal(t *typ) bool      { return t.kind <= float }
func isScalar(t *typ) bool    { return t.kind <= text }
func isOrdered(t *typ) bool   { return isReal(t) || t.kind == text }
func isKey(t *typ) bool       { return t.kind == integer || t.kind == text }
func isFlat(t *typ) bool      { return t.builtFrom(structure) }
func isPrintable(t *typ) bool { return t.builtFrom(mapping) }
func isAny(*typ) bool         { return true }

func isComparable(t *typ) bool { return isFlat(t) || t.kind == pointer || t.kind == iface }

func ofKind(k kind) func(*typ) bool { return func(t *typ) bool { return t.kind == k } }

func (t *typ) same(u *typ) bool { return t.name == u.name }

// someType returns one of the program's types that fits, or nil.
func (g *generator) someType(fits func(*typ) bool) *typ {
	for _, i := range g.rng.Perm(len(g.types)) {
		if fits(g.types[i]) {
			return g.types[i]
		}
	}
	return nil
}

// declareTypes gives the program few enough types that values often meet.
func (g *generator) declareTypes() {
	g.types = []*typ{intType, boolType, stringType, float64Type, pick(g, integers...), pick(g, integers...), pick(g, integers...)}
	g.types = append(g.types, pick(g, float32Type, float32Type, pick(g, complexes...)))
	signature := funcOf(g.someType(isScalar), g.someType(isScalar))
	evaluator := &typ{name: g.global("I"), kind: iface, key: signature.key, elem: signature.elem, eval: signature}
	g.declare("type %s interface{ Eval(%s) %s }", evaluator.name, signature.key.name, signature.elem.name)
	for range 3 {
		g.declareEvaluator(evaluator)
	}
	empty := &typ{name: "any", kind: iface, holds: distinct(g.someType(isFlat), g.someType(isFlat), g.someType(isScalar))}
	g.types = append(g.types, signature, evaluator, empty, sliceOf(g.someType(isFlat)))
	for range 6 {
		g.types = append(g.types, g.compositeType())
	}
}

func distinct(types ...*typ) []*typ {
	var kept []*typ
	for _, t := range types {
		if !slices.ContainsFunc(kept, t.same) {
			kept = append(kept, t)
		}
	}
	return kept
}

func (g *generator) compositeType() *typ {
	switch elem := g.someType(isAny); g.rng.IntN(7) {
	case 0:
		return g.arrayOf(elem)
	case 1:
		return sliceOf(elem)
	case 2:
		key, elem := g.someType(isKey), g.someType(isFlat)
		return &typ{name: fmt.Sprintf("map[%s]%s", key.name, elem.name), kind: mapping, key: key, elem: elem}
	case 3:
		return pointerTo(elem)
	case 4:
		return funcOf(g.someType(isFlat), g.someType(isFlat))
	case 5:
		other := g.someType(isAny)
		return &typ{name: fmt.Sprintf("Pair[%s, %s]", elem.name, other.name), kind: structure, fields: []field{{name: "First", typ: elem}, {name: "second", typ: other}}}
	}
	return g.named(g.structOf(isAny))
}

func (g *generator) arrayOf(elem *typ) *typ {
	length := 1 + g.rng.IntN(3)
	return &typ{name: fmt.Sprintf("[%d]%s", length, elem.name), kind: array, length: length, elem: elem}
}

func (g *generator) structOf(fits func(*typ) bool) *typ {
	t := &typ{kind: structure}
	if base := g.someType(func(t *typ) bool { return t.eval != nil && isFlat(t) }); base != nil && g.oneIn(2) {
		t.fields = append(t.fields, field{name: base.name, typ: base, embedded: true})
	}
	for range 1 + g.rng.IntN(3) {
		t.fields = append(t.fields, field{name: g.local(pick(g, "F", "f")), typ: g.someType(fits)})
	}
	t.name = lines("struct {", lines(mapped(t.fields, func(f field) string {
		if f.embedded {
			return f.name
		}
		return f.name + " " + f.typ.name
	})...), "}")
	return t
}

func (g *generator) named(underlying *typ) *typ {
	t := *underlying
	t.name, t.eval = g.global("T"), nil
	g.declare("type %s %s", t.name, underlying.name)
	return &t
}

// declareEvaluator adds a flat type that implements the interface, itself or
// by its pointer, with a method of its own or an embedded one.
func (g *generator) declareEvaluator(evaluator *typ) {
	t := g.named(pick(g, g.someType(isOrdered), g.arrayOf(g.someType(isScalar)), g.structOf(isFlat), g.structOf(isFlat)))
	g.types = append(g.types, t)
	receiver := pick(g, t, t, pointerTo(t))
	if promoted := t.kind == structure && t.fields[0].embedded; !promoted || g.oneIn(3) {
		r := variable{name: g.local("r"), typ: receiver}
		g.declare("func (%s %s) Eval%s", r.name, receiver.name, g.pureBody([]*typ{evaluator.key}, evaluator.elem, 2, r))
	}
	receiver.eval = evaluator.eval
	evaluator.holds = append(evaluator.holds, receiver)
	if t.kind == integer && g.oneIn(2) {
		g.declare("func (r %s) String() string { return fmt.Sprint(\"<\", int64(r), \">\") }", t.name)
	}
}

func (g *generator) declare(format string, arguments ...any) {
	g.declarations = append(g.declarations, fmt.Sprintf(format, arguments...))
}
