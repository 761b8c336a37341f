package front

import (
	"go/ast"
	"go/types"
)

// Names returns the names that the cell declares or imports.
func (u *Unit) Names() []string {
	names := u.own.Names()
	if imports := u.info.Scopes[u.file]; imports != nil {
		names = append(names, imports.Names()...)
	}
	return names
}

// Needs reports whether code that is still to be built can reach the variable
// or function with this name and type. Either the name still means it, or it is
// used by a generic function, which each cell builds anew.
func (s *Scope) Needs(name string, t types.Type) bool {
	is := func(object types.Object) bool { return s.global(object) && types.Identical(object.Type(), t) }
	switch object := s.names[name].(type) {
	case *types.Var, *types.Func:
		if is(object) {
			return true
		}
	}
	for fn, template := range s.templates {
		if fn.Pkg() != s.pkg {
			continue
		}
		for node := range ast.Preorder(template.decl) {
			if ident, ok := node.(*ast.Ident); ok && ident.Name == name && is(template.info.Uses[ident]) {
				return true
			}
		}
	}
	return false
}
