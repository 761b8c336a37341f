package progen

import (
	"fmt"
	"math"
)

// expression returns an operand of type t, which may be a constant.
func (g *generator) expression(t *typ, depth int) string {
	if depth < -1 || g.oneIn(5) {
		return g.literal(t, depth)
	}
	return g.value(t, depth)
}

// value returns an operand of type t that is not constant, so that the compiler
// cannot reject an operation on it for overflow.
func (g *generator) value(t *typ, depth int) string {
	if depth <= 0 || g.oneIn(5) {
		if p, _ := g.somePlace(t.same, readable, depth); p != "" {
			return p
		}
		if isScalar(t) {
			return "id(" + g.literal(t, depth) + ")"
		}
		return g.literal(t, depth)
	}
	depth--
	if g.oneIn(4) {
		return g.call(t, depth)
	}
	switch t.kind {
	case integer:
		return g.integerValue(t, depth)
	case float:
		return g.floatValue(t, depth)
	case complexNumber:
		return g.firstOf(
			func() string { return g.binary(t, depth, "+", "-") },
			func() string { return "complex(" + list(g.value(t.elem, depth), g.expression(t.elem, depth)) + ")" },
			func() string { return g.converted(t, pick(g, complexes...), depth) },
		)
	case boolean:
		return g.condition(depth)
	case text:
		return g.stringValue(t, depth)
	}
	if alias := g.alias(t, depth); alias != "" && !g.oneIn(3) {
		return alias
	}
	return g.literal(t, depth)
}

func (g *generator) binary(t *typ, depth int, operators ...string) string {
	a, b := g.value(t, depth), g.expression(t, depth)
	if isScalar(t) && g.oneIn(4) {
		b = g.untyped(t)
	}
	if g.oneIn(2) {
		a, b = b, a
	}
	return fmt.Sprintf("(%s %s %s)", a, pick(g, operators...), b)
}

func (g *generator) converted(to, from *typ, depth int) string {
	return to.name + "(" + g.value(from, depth) + ")"
}

func (g *generator) extreme(t *typ, depth int) string {
	return pick(g, "min(", "max(") + list(g.value(t, depth), g.expression(t, depth)) + ")"
}

func (g *generator) divisor(t *typ, depth int) string {
	return pick(g, "("+g.value(t, depth)+" | 1)", fmt.Sprint(1+g.rng.IntN(9)))
}

func (g *generator) shiftCount(depth int) string {
	if g.oneIn(3) {
		return fmt.Sprint(g.rng.IntN(9))
	}
	return fmt.Sprintf("(%s & %d)", g.value(g.someType(isInteger), depth), pick(g, 7, 31, 127))
}

func (g *generator) integerValue(t *typ, depth int) string {
	return g.firstOf(
		func() string { return g.binary(t, depth, "+", "-", "*") },
		func() string { return g.binary(t, depth, "+", "&", "|", "^", "&^") },
		func() string { return "(" + g.value(t, depth) + pick(g, " / ", " % ") + g.divisor(t, depth) + ")" },
		func() string { return "(" + g.value(t, depth) + pick(g, " << ", " >> ") + g.shiftCount(depth) + ")" },
		func() string { return "(" + pick(g, "-", "^", "+") + g.value(t, depth) + ")" },
		func() string { return g.converted(t, g.someType(isInteger), depth) },
		func() string { return g.extreme(t, depth) },
		func() string { // the untyped 1 takes its type from the other operand
			return fmt.Sprintf("(%s + 1<<(%s & 63))", g.value(t, depth), g.value(intType, depth))
		},
		func() string {
			low, high := 0.0, 0.99*math.Ldexp(1, t.bits)
			if t.signed {
				low, high = -high/2, high/2
			}
			return fmt.Sprintf("%s(clamp(%s, %g, %g))", t.name, g.converted(float64Type, g.someType(ofKind(float)), depth), low, high)
		},
		func() string {
			sized := g.someType(func(t *typ) bool { return t.kind == text || t.kind == slice || t.kind == mapping })
			return fmt.Sprintf("%s(len(%s))", t.name, g.value(sized, depth))
		},
		func() string {
			return fmt.Sprintf(`%s((%s + "xyz")[%d])`, t.name, g.value(stringType, depth), g.rng.IntN(3))
		},
	)
}

func (g *generator) floatValue(t *typ, depth int) string {
	return g.firstOf(
		func() string { return g.binary(t, depth, "+", "-") },
		func() string { return t.name + g.binary(t, depth, "*") }, // the conversion rounds, and forbids fusing
		func() string { return fmt.Sprintf("%s(%s / %s)", t.name, g.expression(t, depth), g.value(t, depth)) },
		func() string { return "(-" + g.value(t, depth) + ")" },
		func() string { return g.converted(t, g.someType(isReal), depth) },
		func() string { return g.extreme(t, depth) },
		func() string {
			if c := g.someType(ofKind(complexNumber)); c != nil {
				return fmt.Sprintf("%s(%s(%s))", t.name, pick(g, "real", "imag"), g.value(c, depth))
			}
			return ""
		},
	)
}

func (g *generator) stringValue(t *typ, depth int) string {
	return g.firstOf(
		func() string { return "cut" + g.binary(t, depth, "+") },
		func() string { return g.extreme(t, depth) },
		func() string { return fmt.Sprintf(`(%s + "é")[%d:]`, g.value(t, depth), 1+g.rng.IntN(2)) },
		func() string { return t.name + "(" + g.converted(runeType, g.someType(isInteger), depth) + ")" },
		func() string {
			return fmt.Sprintf("%s(%s(%s))", t.name, pick(g, "[]byte", "[]rune"), g.value(stringType, depth))
		},
		func() string {
			return fmt.Sprintf("%s(cut(fmt.Sprint(%s)))", t.name, g.expression(g.someType(isPrintable), depth))
		},
	)
}

func (g *generator) condition(depth int) string {
	return g.firstOf(
		func() string { return g.binary(g.someType(isOrdered), depth, "<", "<=", ">", ">=") },
		func() string { return g.binary(g.someType(isComparable), depth, "==", "!=") },
		func() string { return g.binary(boolType, depth, "&&", "||") },
		func() string { return "(!" + g.value(boolType, depth) + ")" },
	)
}

// alias returns a value of type t that is made from a place, or "".
func (g *generator) alias(t *typ, depth int) string {
	switch t.kind {
	case pointer:
		if p, _ := g.somePlace(t.elem.same, addressable, depth); p != "" {
			return "(&" + p + ")"
		}
	case closure:
		if p, _ := g.somePlace(func(u *typ) bool { return u.eval != nil && u.eval.same(t) }, readable, depth); p != "" {
			return p + ".Eval"
		}
	case array:
		if p, _ := g.somePlace(sliceOf(t.elem).same, readable, depth); p != "" && t.length == 1 {
			return "(" + t.name + ")(" + p + ")"
		}
	case slice:
		p, _ := g.somePlace(func(u *typ) bool { return (u.kind == array || u.kind == slice) && u.elem.same(t.elem) }, addressable, depth)
		if p == "" {
			return ""
		}
		return g.firstOf(
			func() string { return fmt.Sprintf("%s[%s:]", p, g.indexInto(p, depth)) },
			func() string { return fmt.Sprintf("%s[:1+%s]", p, g.indexInto(p, depth)) },
			func() string {
				return fmt.Sprintf("append(slices.Clip(few(%s[:])), %s)", p, g.expression(t.elem, depth))
			},
			func() string { return fmt.Sprintf("append(%s[:1:1], few(%s)...)", p, g.value(t, depth)) },
		)
	}
	return ""
}

// call returns a call that has no effect but, for trace, to print.
func (g *generator) call(t *typ, depth int) string {
	return g.firstOf(
		func() string {
			if g.silent {
				return ""
			}
			return fmt.Sprintf("trace(%d, %s)", g.next(), g.expression(t, depth))
		},
		func() string {
			return "choose(" + list(g.value(boolType, depth), g.expression(t, depth), g.expression(t, depth)) + ")"
		},
		func() string {
			return fmt.Sprintf("last[%s](%s, %s)", t.name, g.expression(t, depth), g.expression(t, depth))
		},
		func() string { return fmt.Sprintf("any(%s).(%s)", g.expression(t, depth), t.name) },
		func() string { return g.dynamicCall(t, depth) },
		func() string {
			f := g.someFunction(func(f *function) bool { return f.pure && f.results[0].same(t) })
			if f == nil || g.silent {
				return ""
			}
			return f.name + g.arguments(f.parameters, depth)
		},
	)
}

func (g *generator) dynamicCall(t *typ, depth int) string {
	callee := g.someType(func(u *typ) bool {
		return u.kind == closure && u.elem.same(t) || u.eval != nil && u.eval.elem.same(t)
	})
	if callee == nil || g.leaf || g.silent {
		return ""
	}
	if callee.kind == closure {
		return g.value(callee, depth) + g.arguments([]*typ{callee.key}, depth)
	}
	if g.oneIn(3) {
		return callee.name + ".Eval" + g.arguments([]*typ{callee, callee.eval.key}, depth)
	}
	return g.value(callee, depth) + ".Eval" + g.arguments([]*typ{callee.eval.key}, depth)
}

func (g *generator) expressions(types []*typ, depth int) string {
	return list(mapped(types, func(t *typ) string { return g.expression(t, depth) })...)
}

func (g *generator) arguments(types []*typ, depth int) string {
	return "(" + g.expressions(types, depth) + ")"
}
