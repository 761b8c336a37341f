package generate

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/seiche-go/seiche/stdlib/internal/catalog"
)

// ListingPath is where the listing is kept, from the module's root.
const ListingPath = "docs/api.txt"

// Listing returns every name that this module exports with its signature, a
// line each, so that a change to what it promises shows in a diff.
func Listing() ([]byte, error) {
	l := newLoader()
	matched, err := l.list("linux/amd64", []string{catalog.Module + "/..."})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(matched, func(a, b *packages.Package) int { return strings.Compare(a.PkgPath, b.PkgPath) })
	var b strings.Builder
	b.WriteString(header + "// Every name that the module exports. Format 1.\n")
	for _, p := range matched {
		if !isLibrary(p) {
			continue
		}
		s, err := l.check(p.PkgPath)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.PkgPath, err)
		}
		fmt.Fprintf(&b, "\npackage %s\n", p.PkgPath)
		for _, name := range s.pkg.Scope().Names() {
			if object := s.pkg.Scope().Lookup(name); object.Exported() {
				b.WriteString("\t" + strings.Join(promises(object), "\n\t") + "\n")
			}
		}
	}
	return []byte(b.String()), nil
}

// promises returns the lines for an object, and for a type's fields and methods.
func promises(object types.Object) []string {
	qualifier := func(pkg *types.Package) string {
		if pkg == object.Pkg() {
			return ""
		}
		return pkg.Name()
	}
	declaration := types.ObjectString(object, qualifier)
	if constant, ok := object.(*types.Const); ok {
		return []string{declaration + " = " + constant.Val().ExactString()}
	}
	name, ok := object.(*types.TypeName)
	if !ok || name.IsAlias() {
		return []string{declaration}
	}

	t := name.Type()
	lines := []string{declaration}
	heading := strings.TrimSuffix(declaration, types.TypeString(t.Underlying(), qualifier))
	if types.IsInterface(t) {
		lines[0] = heading + "interface"
	} else if structure, ok := t.Underlying().(*types.Struct); ok {
		lines[0] = heading + "struct"
		for _, field := range exportedFields(structure) {
			kind := "field"
			if field.Embedded() {
				kind = "embedded"
			}
			lines = append(lines, fmt.Sprintf("%s %s.%s %s", kind, name.Name(), field.Name(), types.TypeString(field.Type(), qualifier)))
		}
	}
	for _, method := range typeutil.IntuitiveMethodSet(t, nil) {
		if method.Obj().Exported() {
			signature := strings.TrimPrefix(types.TypeString(method.Type(), qualifier), "func")
			lines = append(lines, fmt.Sprintf("method (%s) %s%s", types.TypeString(method.Recv(), qualifier), method.Obj().Name(), signature))
		}
	}
	return lines
}

// exportedFields includes those that an unexported embedded struct promotes.
func exportedFields(structure *types.Struct) []*types.Var {
	var fields []*types.Var
	for field := range structure.Fields() {
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() && !field.Exported() {
			fields = append(fields, exportedFields(inner)...)
		} else if field.Exported() {
			fields = append(fields, field)
		}
	}
	return fields
}
