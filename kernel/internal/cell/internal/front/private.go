package front

import (
	"go/ast"
	"go/types"
	"slices"
	"strconv"
)

// HideVariables gives a checked cell's variables storage of their own, where
// they would share that of earlier variables with the same name and type.
func (u *Unit) HideVariables() {
	private := map[types.Object]*types.Var{}
	hide := func(v *types.Var) *types.Var {
		private[v] = u.temporary(v.Name()+hidden+strconv.Itoa(len(private)), v.Type())
		return private[v]
	}
	for i, v := range u.variables {
		u.variables[i].global = hide(v.global)
	}
	for _, decl := range u.file.Decls {
		for _, name := range namesIn(decl) {
			if v, ok := u.info.Defs[name].(*types.Var); ok && !Temporary(v) {
				u.info.Defs[name] = hide(v)
			}
		}
	}
	for name, object := range u.info.Uses {
		if v := private[object]; v != nil {
			u.info.Uses[name] = v
		}
	}
	for _, initializer := range u.info.InitOrder {
		for i, object := range initializer.Lhs {
			if v := private[object]; v != nil {
				initializer.Lhs[i] = v
			}
		}
	}
}

// CommitFunctions stands for Commit after HideVariables. It declares nothing
// unless the cell has functions, which linking has put in place of the earlier
// ones, and which need the cell's types and constants.
func (u *Unit) CommitFunctions() (warnings []string) {
	if slices.ContainsFunc(u.syntax.decls, func(decl ast.Decl) bool { _, ok := decl.(*ast.FuncDecl); return ok }) {
		warnings = u.Commit()
	}
	u.variables, u.file.Decls = nil, nil // which leaves nothing for Bind
	return warnings
}
