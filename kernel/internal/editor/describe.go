package editor

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib"
)

// builtins holds the signature and a description of each built-in function.
var builtins = map[string][2]string{
	"append":  {"(s []T, values ...T) []T", "Returns s with the values added, in a new array if s has no room."},
	"cap":     {"(v T) int", "Returns how many elements a slice, array or channel has room for."},
	"clear":   {"(v T)", "Empties a map, or sets a slice's elements to zero."},
	"close":   {"(c chan<- T)", "Marks a channel as having no more values to send."},
	"complex": {"(re, im Float) Complex", "Returns the complex number with these parts."},
	"copy":    {"(dst, src []T) int", "Copies as many elements as both slices have, and returns that number."},
	"delete":  {"(m map[K]V, key K)", "Removes a key from a map, if it is there."},
	"imag":    {"(c Complex) Float", "Returns the imaginary part."},
	"len":     {"(v T) int", "Returns the number of elements, or of a string's bytes."},
	"make":    {"(T, size ...int) T", "Returns a new slice, map or channel. A slice takes a length and, optionally, a capacity."},
	"max":     {"(x T, others ...T) T", "Returns the largest argument, or NaN if one is NaN."},
	"min":     {"(x T, others ...T) T", "Returns the smallest argument, or NaN if one is NaN."},
	"new":     {"(T) *T", "Returns a pointer to a new variable: the zero of a type, or a copy of a value."},
	"panic":   {"(v any)", "Stops the goroutine, running its deferred calls, unless one of them recovers."},
	"print":   {"(values ...T)", "Writes the values to standard error."},
	"println": {"(values ...T)", "Writes the values to standard error, with spaces between and a newline after."},
	"real":    {"(c Complex) Float", "Returns the real part."},
	"recover": {"() any", "In a deferred function, ends a panic and returns its value. Otherwise returns nil."},
}

// unqualified reports whether a package's names are predeclared or the cells' own.
func (at site) unqualified(pkg *types.Package) bool {
	return pkg == nil || at.fromCell(pkg) || pkg.Name() == "prelude" && pkg.Scope().Lookup("must") != nil
}

// qualifier names packages as a cell does.
func (at site) qualifier(pkg *types.Package) string {
	if at.unqualified(pkg) {
		return ""
	}
	return pkg.Name()
}

// summary returns the few words that stand beside a name in a list.
func (at site) summary(object types.Object) string {
	t := object.Type()
	switch o := object.(type) {
	case *types.PkgName:
		return o.Imported().Path()
	case *types.Builtin:
		return "func" + builtins[o.Name()][0]
	case *types.TypeName:
		switch t = t.Underlying(); t.(type) {
		case *types.Struct:
			return "struct"
		case *types.Interface:
			return "interface"
		}
	}
	if t == nil || t == types.Typ[types.Invalid] {
		return ""
	}
	return types.TypeString(t, at.qualifier)
}

// describe returns an object's declaration, its doc comment, and for a type or
// package what it offers. The object may be nil.
func (at site) describe(object types.Object) (string, bool) {
	if object == nil {
		return "", false
	}
	sections := []string{at.declaration(object), at.doc(object)}
	switch o := object.(type) {
	case *types.PkgName:
		sections = append(sections, at.index(exported(o.Imported())))
	case *types.TypeName:
		methods := slices.DeleteFunc(at.members(o.Type()), func(member types.Object) bool { return kindOf(member) != "method" })
		sections = append(sections, at.index(methods))
	}
	for i := range sections {
		sections[i] = strings.TrimSpace(sections[i])
	}
	return strings.Join(slices.DeleteFunc(sections, func(s string) bool { return s == "" }), "\n\n"), true
}

func (at site) index(objects []types.Object) string {
	var b strings.Builder
	for _, object := range objects {
		if _, isType := object.(*types.TypeName); isType {
			fmt.Fprintf(&b, "type %s %s\n", at.qualified(object), at.summary(object))
		} else {
			b.WriteString(at.declaration(object) + "\n")
		}
	}
	return b.String()
}

func (at site) qualified(object types.Object) string {
	if at.unqualified(object.Pkg()) {
		return object.Name()
	}
	return object.Pkg().Name() + "." + object.Name()
}

func (at site) declaration(object types.Object) string {
	switch o := object.(type) {
	case *types.PkgName:
		return fmt.Sprintf("package %s // import %q", o.Imported().Name(), o.Imported().Path())
	case *types.Builtin:
		return "func " + o.Name() + builtins[o.Name()][0]
	case *types.Const:
		return types.ObjectString(o, at.qualifier) + " = " + o.Val().String()
	case *types.TypeName:
		name, _, _ := strings.Cut(types.ObjectString(o, at.qualifier), " "+types.TypeString(o.Type().Underlying(), at.qualifier))
		switch underlying := o.Type().Underlying().(type) {
		case *types.Struct:
			return name + " struct {\n" + at.fields(underlying) + "}"
		case *types.Interface:
			if underlying.IsMethodSet() && underlying.NumMethods() > 0 {
				return name + " interface" // its methods are listed after the doc comment
			}
		}
	}
	return types.ObjectString(object, at.qualifier)
}

// fields lists the fields that a cell can use, with their doc comments.
func (at site) fields(structure *types.Struct) string {
	var b strings.Builder
	var previous string // fields that are declared together share a comment
	for field := range structure.Fields() {
		if !at.accessible(field) {
			continue
		}
		if doc := at.doc(field); doc != previous {
			for line := range strings.Lines(doc) {
				b.WriteString(strings.TrimRight("    // "+line, " \n") + "\n")
			}
			previous = doc
		}
		b.WriteString("    ")
		if !field.Embedded() {
			b.WriteString(field.Name() + " ")
		}
		b.WriteString(at.summary(field) + "\n")
	}
	return b.String()
}

func (at site) doc(object types.Object) string {
	switch o := object.(type) {
	case *types.PkgName:
		return stdlib.Doc(o.Imported().Path(), "")
	case *types.Builtin:
		return builtins[o.Name()][1]
	}
	if at.unqualified(object.Pkg()) {
		return at.Doc(object)
	}
	if kind := kindOf(object); kind == "field" || kind == "method" {
		return memberDoc(object)
	}
	return stdlib.Doc(object.Pkg().Path(), object.Name())
}

// memberDoc looks for the type that declares a compiled field or method.
func memberDoc(object types.Object) string {
	pkg := object.Pkg()
	for _, name := range pkg.Scope().Names() {
		t, ok := pkg.Scope().Lookup(name).(*types.TypeName)
		if !ok {
			continue
		}
		// Unlike objects, positions match between a generic type and its instances.
		member, path, _ := types.LookupFieldOrMethod(t.Type(), true, pkg, object.Name())
		if member != nil && member.Pos() == object.Pos() && len(path) == 1 {
			if doc := stdlib.Doc(pkg.Path(), name+"."+object.Name()); doc != "" {
				return doc
			}
		}
	}
	return ""
}
