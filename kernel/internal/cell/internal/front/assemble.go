package front

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// The names of what a cell does not spell start with a character that it cannot.
const (
	hidden    = "·"
	bodyName  = hidden + "cell"
	unsafeDot = hidden + "unsafe"
)

// assemble makes one Go file of a cell.
//
// Its statements become the body of a function. That comes first, so that it is
// checked before the other functions, which can then see its variables.
// Variables declared ahead of all statements stay at package level, where they
// may depend on each other in any order.
func (u *Unit) assemble() {
	c := u.syntax
	leading := u.leadingVariables()
	statements := c.statements[len(leading):]
	u.findShown(statements)

	start, end := c.pos(0)-1, c.pos(len(c.source))+1
	u.body = &ast.FuncDecl{
		Name: ast.NewIdent(bodyName),
		Type: &ast.FuncType{Func: start, Params: &ast.FieldList{}},
		Body: &ast.BlockStmt{Lbrace: start, Rbrace: end},
	}
	block, declared := u.body.Body, map[string]bool{}
	for _, statement := range statements {
		if redeclares(statement, declared) {
			inner := &ast.BlockStmt{Lbrace: statement.Pos(), Rbrace: end}
			block.List = append(block.List, inner)
			block, declared = inner, map[string]bool{}
		}
		if names := declaredBy(statement); names != nil {
			u.declaring = append(u.declaring, declaring{block, statement})
			for _, name := range names {
				declared[name.Name] = true
			}
		}
		block.List = append(block.List, statement)
	}
	block.List = append(block.List, &ast.DeclStmt{Decl: u.checkpoint("export", u.exportVariables)})

	u.file = &ast.File{
		Package: c.pos(0), Name: ast.NewIdent("main"), FileStart: c.pos(0), FileEnd: end, Comments: c.comments,
		Decls: slices.Concat(c.imports, []ast.Decl{u.body}, c.decls, []ast.Decl{u.checkpoint("attach", u.attachMethods)}, leading),
	}
	keepDefers(u.file)
}

// leadingVariables returns the declarations that can stay at package level.
func (u *Unit) leadingVariables() []ast.Decl {
	count := map[string]int{}
	for _, statement := range u.syntax.statements {
		for _, name := range declaredBy(statement) {
			count[name.Name]++
		}
	}
	var decls []ast.Decl
	for _, statement := range u.syntax.statements {
		decl, ok := statement.(*ast.DeclStmt)
		if !ok || slices.ContainsFunc(declaredBy(statement), func(name *ast.Ident) bool {
			return count[name.Name] > 1 || !u.syntax.program && u.scope.names[name.Name] != nil && usesItself(decl, name)
		}) {
			break
		}
		decls = append(decls, decl.Decl)
	}
	return decls
}

// usesItself reports whether a declaration is like "var x = x + 1".
func usesItself(decl *ast.DeclStmt, name *ast.Ident) bool {
	labels := map[ast.Node]bool{name: true}
	for node := range ast.Preorder(decl) {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			labels[node.Sel] = true
		case *ast.KeyValueExpr:
			labels[node.Key] = true
		case *ast.ValueSpec:
			if !slices.Contains(node.Names, name) && node.Pos() > name.Pos() {
				return false
			}
		case *ast.Ident:
			if node.Name == name.Name && node.Pos() > name.Pos() && !labels[node] {
				return true
			}
		}
	}
	return false
}

// declaredBy returns the names on the left of a var or := statement, blanks aside.
func declaredBy(statement ast.Stmt) []*ast.Ident {
	var names []*ast.Ident
	switch s := statement.(type) {
	case *ast.AssignStmt:
		for _, left := range s.Lhs {
			if name, ok := left.(*ast.Ident); ok && s.Tok == token.DEFINE {
				names = append(names, name)
			}
		}
	case *ast.DeclStmt:
		if decl, ok := s.Decl.(*ast.GenDecl); ok && decl.Tok == token.VAR {
			for _, spec := range decl.Specs {
				names = append(names, spec.(*ast.ValueSpec).Names...)
			}
		}
	}
	names = slices.DeleteFunc(names, func(name *ast.Ident) bool { return name.Name == "_" })
	if len(names) == 0 {
		return nil
	}
	return names
}

// redeclares reports whether Go would reject a statement for declaring names again.
func redeclares(statement ast.Stmt, declared map[string]bool) bool {
	names, old := declaredBy(statement), 0
	for _, name := range names {
		if declared[name.Name] {
			old++
		}
	}
	_, short := statement.(*ast.AssignStmt)
	return old > 0 && (!short || old == len(names))
}

// findShown notes the expression whose values the cell shows. Unless it is a
// call, which may have any number, it is assigned to give it its default type.
func (u *Unit) findShown(statements []ast.Stmt) {
	last := len(statements) - 1
	if last < 0 {
		return
	}
	statement, ok := statements[last].(*ast.ExprStmt)
	if !ok {
		return
	}
	u.last = statement.X
	if _, call := ast.Unparen(statement.X).(*ast.CallExpr); !call {
		blank := &ast.Ident{Name: "_", NamePos: statement.Pos()}
		statements[last] = &ast.AssignStmt{Lhs: []ast.Expr{blank}, Tok: token.ASSIGN, Rhs: []ast.Expr{statement.X}}
	}
	u.lastStatement = statements[last]
}

// keepDefers gives a defer statement of its own to each function that defers
// within a range loop. If that loop is over a function and holds all the defers,
// go/ssa would neither run them on return nor let them recover.
func keepDefers(file *ast.File) {
	var bodies []*ast.BlockStmt
	ast.PreorderStack(file, nil, func(node ast.Node, stack []ast.Node) bool {
		if _, ok := node.(*ast.DeferStmt); !ok {
			return true
		}
		inRange := false
		for i := len(stack) - 1; i >= 0; i-- {
			switch stack[i].(type) {
			case *ast.RangeStmt:
				inRange = true
			case *ast.FuncDecl, *ast.FuncLit:
				if body := stack[i+1].(*ast.BlockStmt); inRange && !slices.Contains(bodies, body) {
					bodies = append(bodies, body)
				}
				return true
			}
		}
		return true
	})
	for _, body := range bodies {
		nothing := &ast.FuncLit{Type: &ast.FuncType{Params: &ast.FieldList{}}, Body: &ast.BlockStmt{}}
		body.List = slices.Insert(body.List, 0, ast.Stmt(&ast.DeferStmt{Call: &ast.CallExpr{Fun: nothing}}))
	}
}

// checkpoints lets the front end act in the middle of type checking. Asking for
// a size is the one way in which the checker calls back without an error.
type checkpoints struct {
	types.Sizes
	actions map[types.Type]func()
}

func (c checkpoints) Sizeof(t types.Type) int64 {
	if action := c.actions[t]; action != nil {
		action()
	}
	return c.Sizes.Sizeof(t)
}

// checkpoint returns a declaration on whose checking action runs.
func (u *Unit) checkpoint(name string, action func()) ast.Decl {
	marker := types.NewVar(token.NoPos, u.scope.pkg, hidden+name, types.NewStruct(nil, nil))
	u.earlier.Insert(marker)
	u.checkpoints.actions[marker.Type()] = action
	size := &ast.CallExpr{
		Fun:  &ast.SelectorExpr{X: ast.NewIdent(unsafeDot), Sel: ast.NewIdent("Sizeof")},
		Args: []ast.Expr{ast.NewIdent(marker.Name())},
	}
	return &ast.GenDecl{Tok: token.CONST, Specs: []ast.Spec{
		&ast.ValueSpec{Names: []*ast.Ident{ast.NewIdent("_")}, Values: []ast.Expr{size}},
	}}
}
