package rtype

import (
	"fmt"
	"go/types"
	"strconv"
	"strings"
)

// argumentName writes a type argument as the compiler does in an instance's name.
func argumentName(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return basic(t).String()
	case *types.Named:
		if t.Obj().Pkg() == nil {
			return t.Obj().Name()
		}
		return t.Obj().Pkg().Path() + "." + typeName(t)
	case *types.Pointer:
		return "*" + argumentName(t.Elem())
	case *types.Slice:
		return "[]" + argumentName(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), argumentName(t.Elem()))
	case *types.Map:
		return "map[" + argumentName(t.Key()) + "]" + argumentName(t.Elem())
	case *types.Chan:
		return directions[t.Dir()].String() + " " + argumentName(t.Elem())
	case *types.Signature:
		return "func" + signatureName(t)
	case *types.Struct:
		var fields []string
		for i := range t.NumFields() {
			fields = append(fields, fieldText(t, i, qualified(t.Field(i)), argumentName(t.Field(i).Type())))
		}
		return braced("struct", fields)
	case *types.Interface:
		var methods []string
		for m := range t.Methods() {
			methods = append(methods, qualified(m)+signatureName(m.Signature()))
		}
		return braced("interface", methods)
	}
	return t.String()
}

func qualified(object types.Object) string {
	if path := privateTo(object); path != "" {
		return path + "." + object.Name()
	}
	return object.Name()
}

func signatureName(t *types.Signature) string {
	list := func(tuple *types.Tuple) (names []string) {
		for v := range tuple.Variables() {
			names = append(names, argumentName(v.Type()))
		}
		return names
	}
	params, results := list(t.Params()), list(t.Results())
	if last := len(params) - 1; t.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	text := "(" + strings.Join(params, ", ") + ")"
	switch len(results) {
	case 0:
		return text
	case 1:
		return text + " " + results[0]
	}
	return text + " (" + strings.Join(results, ", ") + ")"
}

func fieldText(t *types.Struct, i int, name, typ string) string {
	if !t.Field(i).Embedded() {
		typ = name + " " + typ
	}
	if t.Tag(i) != "" {
		typ += " " + strconv.Quote(t.Tag(i))
	}
	return typ
}

func braced(keyword string, parts []string) string {
	if len(parts) == 0 {
		return keyword + " {}"
	}
	return keyword + " { " + strings.Join(parts, "; ") + " }"
}
