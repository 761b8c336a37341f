package display

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxText  = 20000 // bytes of one value's text
	maxItems = 100   // elements of a slice or a map shown in full
	endItems = 5     // elements shown at each end of a longer one
	maxDepth = 8     // levels of nesting; it also ends cycles
	ellipsis = "…"
)

// abridge cuts text to about limit bytes, and says so.
func abridge(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return fmt.Sprintf("%s%s (%d more bytes)", text[:limit], ellipsis, len(text)-limit)
}

// gap stands, in a list of indexes, for those that are left out.
const gap = -1

// shownIndexes lists 0 to n-1, or if n is past limit, each end around a gap.
func shownIndexes(n, limit, end int) []int {
	var indexes []int
	for i := 0; i < n; i++ {
		if n > limit && i == end {
			indexes, i = append(indexes, gap), n-end
		}
		indexes = append(indexes, i)
	}
	return indexes
}

// plainText is fmt's %+v, but bounded in length and in depth.
func plainText(v any) string {
	var p printer
	p.value(reflect.ValueOf(v), 0)
	return abridge(p.String(), maxText)
}

type printer struct{ strings.Builder }

func (p *printer) value(v reflect.Value, depth int) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch kind := v.Kind(); {
	case !v.IsValid() || kind == reflect.Pointer && v.IsNil():
		p.WriteString("<nil>")
	case depth > maxDepth || p.Len() > maxText:
		p.WriteString(ellipsis)
	case p.ownText(v):
	case kind == reflect.Slice || kind == reflect.Array:
		p.list(v.Len(), func(i int) { p.value(v.Index(i), depth+1) })
	case kind == reflect.Map:
		p.entries(v, depth)
	case kind == reflect.Struct:
		p.fields(v, depth)
	case kind == reflect.Pointer && depth == 0:
		p.WriteByte('&')
		p.value(v.Elem(), depth+1)
	case kind == reflect.Pointer:
		fmt.Fprintf(p, "%#x", v.Pointer())
	default:
		fmt.Fprint(p, v)
	}
}

// ownText prints v by a method of its own, and reports whether it has one.
func (p *printer) ownText(v reflect.Value) bool {
	if !v.CanInterface() {
		return false
	}
	switch v := v.Interface().(type) {
	case fmt.Formatter:
		fmt.Fprint(p, v)
	case error:
		p.WriteString(v.Error())
	case fmt.Stringer:
		p.WriteString(v.String())
	default:
		return false
	}
	return true
}

func (p *printer) list(n int, element func(i int)) {
	p.WriteByte('[')
	for k, i := range shownIndexes(n, maxItems, endItems) {
		if k > 0 {
			p.WriteByte(' ')
		}
		if i == gap {
			fmt.Fprintf(p, "%s %d more %[1]s", ellipsis, n-2*endItems)
		} else {
			element(i)
		}
	}
	p.WriteByte(']')
}

func (p *printer) entries(m reflect.Value, depth int) {
	var entries [][2]reflect.Value
	for key, value := range m.Seq2() {
		entries = append(entries, [2]reflect.Value{key, value})
	}
	slices.SortFunc(entries, func(a, b [2]reflect.Value) int { return compareKeys(a[0], b[0]) })
	p.WriteString("map")
	p.list(len(entries), func(i int) {
		p.value(entries[i][0], depth+1)
		p.WriteByte(':')
		p.value(entries[i][1], depth+1)
	})
}

func compareKeys(a, b reflect.Value) int {
	switch {
	case a.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	case a.CanFloat():
		return cmp.Compare(a.Float(), b.Float())
	case a.Kind() == reflect.String:
		return cmp.Compare(a.String(), b.String())
	}
	return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
}

func (p *printer) fields(v reflect.Value, depth int) {
	p.WriteByte('{')
	for i := range v.NumField() {
		if i > 0 {
			p.WriteByte(' ')
		}
		p.WriteString(v.Type().Field(i).Name + ":")
		p.value(v.Field(i), depth+1)
	}
	p.WriteByte('}')
}
