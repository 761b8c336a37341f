package generate

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// A namedType is a defined type or an alias.
type namedType interface {
	types.Type
	Obj() *types.TypeName
	TypeArgs() *types.TypeList
}

// typ prints a type.
func (w *apiWriter) typ(t types.Type) string {
	switch t := t.(type) {
	case namedType:
		// The type of a variable can be inferred from one that is private elsewhere.
		if name := t.Obj(); name.Pkg() != nil && name.Pkg() != w.pkg && !name.Exported() {
			return w.layout(t)
		}
		if t.TypeArgs().Len() == 0 {
			return w.qualified(t.Obj())
		}
		return w.qualified(t.Obj()) + "[" + join(slices.Collect(t.TypeArgs().Types()), w.typ, ", ") + "]"
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return w.importName(types.Unsafe) + ".Pointer"
		}
		return t.Name()
	case *types.TypeParam:
		return t.Obj().Name()
	case *types.Pointer:
		return "*" + w.typ(t.Elem())
	case *types.Slice:
		return "[]" + w.typ(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), w.typ(t.Elem()))
	case *types.Map:
		return "map[" + w.typ(t.Key()) + "]" + w.typ(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()] + " (" + w.typ(t.Elem()) + ")"
	case *types.Signature:
		return "func" + w.signature(t)
	case *types.Struct:
		return w.structType(t)
	case *types.Interface:
		return w.interfaceType(t)
	case *types.Union:
		return join(slices.Collect(t.Terms()), func(term *types.Term) string {
			if term.Tilde() {
				return "~" + w.typ(term.Type())
			}
			return w.typ(term.Type())
		}, " | ")
	}
	panic(fmt.Sprintf("unknown kind of type %T", t))
}

func join[T any](items []T, format func(T) string, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, separator)
}

func (w *apiWriter) typeParams(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	return "[" + join(slices.Collect(list.TypeParams()), func(p *types.TypeParam) string {
		return p.Obj().Name() + " " + w.typ(p.Constraint())
	}, ", ") + ",]" // the comma keeps [T *U] from being read as an array's length
}

func (w *apiWriter) signature(s *types.Signature) string {
	variable := func(v *types.Var) string {
		if s.Variadic() && v == s.Params().At(s.Params().Len()-1) {
			return strings.TrimSpace(v.Name() + " ..." + w.typ(v.Type().(*types.Slice).Elem()))
		}
		return strings.TrimSpace(v.Name() + " " + w.typ(v.Type()))
	}
	text := "(" + join(slices.Collect(s.Params().Variables()), variable, ", ") + ")"
	if s.Results().Len() > 0 {
		text += " (" + join(slices.Collect(s.Results().Variables()), variable, ", ") + ")"
	}
	return text
}

func (w *apiWriter) structType(s *types.Struct) string {
	var body strings.Builder
	for i := range s.NumFields() {
		field := s.Field(i)
		body.WriteString(w.doc(field))
		switch {
		case field.Embedded():
			body.WriteString(w.typ(field.Type()))
		case field.Exported():
			body.WriteString(field.Name() + " " + w.typ(field.Type()))
		default:
			body.WriteString(field.Name() + " " + w.layout(field.Type()))
		}
		if tag := s.Tag(i); tag != "" {
			body.WriteString(" " + strconv.Quote(tag))
		}
		body.WriteString("\n")
	}
	return block("struct", body.String())
}

func (w *apiWriter) interfaceType(t *types.Interface) string {
	if t.IsImplicit() {
		return w.typ(t.EmbeddedType(0))
	}
	var body strings.Builder
	for embedded := range t.EmbeddedTypes() {
		body.WriteString(w.typ(embedded) + "\n")
	}
	for method := range t.ExplicitMethods() {
		w.sealing[method.Name()] = true
		body.WriteString(w.doc(method) + method.Name() + w.signature(method.Signature()) + "\n")
	}
	return block("interface", body.String())
}

func block(keyword, body string) string {
	if body == "" {
		return keyword + "{}"
	}
	return keyword + " {\n\t" + strings.ReplaceAll(strings.TrimSuffix(body, "\n"), "\n", "\n\t") + "\n}"
}

// layout prints the type of an unexported field. One that mentions anything
// private gives way to a type of the same size, pointers and comparability, so
// that a package's inner workings stay out of its API.
func (w *apiWriter) layout(t types.Type) string {
	if w.public(t) {
		return w.typ(t)
	}
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return w.typ(t)
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), w.layout(t.Elem()))
	case *types.Struct:
		return "struct{" + join(slices.Collect(t.Fields()), func(field *types.Var) string {
			return field.Name() + " " + w.layout(field.Type())
		}, "; ") + "}"
	case *types.Interface:
		if t.Empty() {
			return "any"
		}
		return "interface{ opaque() }"
	case *types.Slice:
		return "[]struct{}"
	case *types.Map:
		return "map[struct{}]struct{}"
	case *types.Signature:
		return "func()"
	default: // a pointer or a channel
		return "*struct{}"
	}
}

// public reports whether a cell could spell t. It may err towards no.
func (w *apiWriter) public(t types.Type) bool {
	switch t := t.(type) {
	case namedType:
		name := t.Obj()
		visible := name.Pkg() == nil || name.Exported() && (name.Pkg() == w.pkg || w.bound(name.Pkg().Path()))
		for argument := range t.TypeArgs().Types() {
			visible = visible && w.public(argument)
		}
		return visible
	case *types.Basic, *types.TypeParam:
		return true
	case *types.Map:
		return w.public(t.Key()) && w.public(t.Elem())
	case interface{ Elem() types.Type }:
		return w.public(t.Elem())
	}
	return false
}
