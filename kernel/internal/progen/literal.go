package progen

import (
	"fmt"
	"strconv"
)

// literal returns a new value of type t. It is constant if t is a scalar.
func (g *generator) literal(t *typ, depth int) string {
	part := func(t *typ) string { return g.expression(t, depth-1) }
	var parts []string
	switch t.kind {
	case array, slice:
		length := t.length
		if t.kind == slice {
			length = 1 + g.rng.IntN(3)
		}
		for range length {
			parts = append(parts, part(t.elem))
		}
		if isFlat(t.elem) && g.oneIn(4) {
			parts = []string{fmt.Sprintf("%d: %s", length-1, parts[0])}
		}
	case structure:
		keyed := g.oneIn(2)
		for _, f := range t.fields {
			if !keyed {
				parts = append(parts, part(f.typ))
			} else if !isFlat(f.typ) || !g.oneIn(4) {
				parts = append(parts, f.name+": "+part(f.typ))
			}
		}
	case mapping:
		for i := range g.rng.IntN(3) {
			parts = append(parts, commonKey(t, i)+": "+part(t.elem))
		}
	case pointer:
		if t.elem.kind == structure {
			return "(&" + g.literal(t.elem, depth) + ")"
		}
		return "new(" + part(t.elem) + ")"
	case closure:
		return "func" + g.pureBody([]*typ{t.key}, t.elem, depth-1)
	case iface:
		return t.name + "(" + part(pick(g, t.holds...)) + ")"
	default:
		return t.name + "(" + g.untyped(t) + ")"
	}
	return t.name + "{" + list(parts...) + "}"
}

// untyped returns an untyped constant that a scalar type can hold, often one
// at the edge of its range.
func (g *generator) untyped(t *typ) string {
	switch t.kind {
	case boolean:
		return pick(g, "true", "false")
	case text:
		return strconv.Quote(pick(g, "", "a", "k1", "wave", "höhe", "波\x00", "\xff!"))
	case complexNumber:
		return fmt.Sprintf("(%s + %di)", g.untyped(t.elem), g.rng.IntN(5))
	case float:
		return pick(g, "0", "1", "0.1", "(-2.5)", "(1 / 2)", "(1 / 3.0)", "1e-40", "3e38", "16777217", "0x1p-20", fmt.Sprintf("%.3f", 100*g.rng.Float64()))
	}
	magnitude := t.bits
	if t.signed {
		magnitude--
	}
	switch g.rng.IntN(8) {
	case 0:
		return fmt.Sprintf("(1<<%d - 1)", magnitude)
	case 1:
		return fmt.Sprint(g.rng.Uint64() >> (64 - magnitude))
	case 2:
		return pick(g, "'a'", "2.0", "(7 / 2)", "0b101")
	case 3, 4:
		if t.signed {
			return pick(g, "(-1)", "(-7)", fmt.Sprintf("(-1 << %d)", magnitude))
		}
	}
	return fmt.Sprint(g.rng.IntN(10))
}
