package editor

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/seiche-go/seiche/stdlib"
)

// object returns what a name means, which may be a package that the cell has
// not imported, or nil.
func (at site) object(name *ast.Ident) types.Object {
	if object := at.Info.ObjectOf(name); object != nil {
		return object
	}
	if object := at.Lookup(name.Name, name.Pos()); object != nil {
		return object
	}
	path, _ := stdlib.PathOf(name.Name)
	return at.packageName(path)
}

// packageName returns the package at path as an object, or nil.
func (at site) packageName(path string) types.Object {
	pkg, err := at.session.Import(path)
	if err != nil {
		return nil
	}
	return types.NewPkgName(token.NoPos, at.Package, pkg.Name(), pkg)
}

func (at site) fromCell(pkg *types.Package) bool {
	return pkg != nil && pkg.Path() == at.Package.Path()
}

func (at site) accessible(object types.Object) bool {
	return object.Exported() || at.fromCell(object.Pkg())
}

func exported(pkg *types.Package) []types.Object {
	var objects []types.Object
	for _, name := range pkg.Scope().Names() {
		if token.IsExported(name) {
			objects = append(objects, pkg.Scope().Lookup(name))
		}
	}
	return objects
}

// structOf returns the struct that t is or points to, or nil.
func structOf(t types.Type) *types.Struct {
	if t == nil {
		return nil
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	structure, _ := t.Underlying().(*types.Struct)
	return structure
}

// members returns the fields and methods that a cell can select from a variable
// of type t, promoted ones included, by name.
func (at site) members(t types.Type) []types.Object {
	named := map[string]types.Object{}
	for _, holder := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(holder).Methods() {
			named[method.Obj().Id()] = method.Obj()
		}
	}
	var addFields func(*types.Struct)
	addFields = func(structure *types.Struct) {
		for i := 0; structure != nil && i < structure.NumFields(); i++ {
			field := structure.Field(i)
			if named[field.Id()] != nil {
				continue // which also ends a cycle of embedded pointers
			}
			if named[field.Id()] = field; field.Embedded() {
				addFields(structOf(field.Type()))
			}
		}
	}
	addFields(structOf(t))

	var members []types.Object
	for _, id := range slices.Sorted(maps.Keys(named)) {
		// The lookup settles which of several depths wins, and drops what is ambiguous.
		member, _, _ := types.LookupFieldOrMethod(t, true, named[id].Pkg(), named[id].Name())
		if member != nil && at.accessible(member) {
			members = append(members, member)
		}
	}
	return members
}

func kindOf(object types.Object) string {
	switch o := object.(type) {
	case *types.PkgName:
		return "package"
	case *types.TypeName:
		return "type"
	case *types.Const, *types.Nil:
		return "constant"
	case *types.Builtin:
		return "function"
	case *types.Func:
		if o.Signature().Recv() != nil {
			return "method"
		}
		return "function"
	case *types.Var:
		if o.IsField() {
			return "field"
		}
	}
	return "variable"
}
