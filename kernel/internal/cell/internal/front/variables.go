package front

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// A declaring is a top-level statement that declares variables.
type declaring struct {
	block     *ast.BlockStmt
	statement ast.Stmt
}

// A variable is declared by a statement. It is checked as a local one, and
// lives as a global one.
type variable struct {
	local, global *types.Var
	stage         int
	statement     ast.Stmt
}

// A cell counts its stages as it passes them, so that a variable is declared
// only if its declaration has run. The statements that declare follow on from
// StageInitialized.
const (
	// StageInitialized is passed once the package-level variables are set.
	StageInitialized = 1
	firstStatement   = 2
)

// exportVariables shows the statements' variables to the cell's functions.
func (u *Unit) exportVariables() {
	for i, d := range u.declaring {
		for _, name := range declaredBy(d.statement) {
			local, ok := u.info.Defs[name].(*types.Var)
			if !ok || local.Type() == nil {
				continue
			}
			if u.own.Lookup(name.Name) != nil {
				u.syntax.fail(name.Pos(), name.Name+" redeclared in this cell")
			}
			global := types.NewVar(local.Pos(), local.Pkg(), local.Name(), local.Type())
			u.variables = append(u.variables, variable{local, global, firstStatement + i, d.statement})
		}
	}
	for _, v := range slices.Backward(u.variables) {
		if u.own.Insert(v.global) != nil { // the cell declares it again later
			types.NewScope(u.earlier, token.NoPos, token.NoPos, "").Insert(v.global)
		}
	}
}

// use returns a new identifier that refers to object.
func (u *Unit) use(object types.Object) *ast.Ident {
	name := ast.NewIdent(object.Name())
	u.info.Uses[name] = object
	return name
}

// temporary returns a global variable that belongs to this cell alone.
func (u *Unit) temporary(name string, t types.Type) *types.Var {
	v := types.NewVar(token.NoPos, u.scope.pkg, hidden+name, t)
	types.NewScope(u.earlier, token.NoPos, token.NoPos, "").Insert(v)
	return v
}

// Temporary reports whether a global variable belongs to one cell alone.
func Temporary(v types.Object) bool { return strings.HasPrefix(v.Name(), hidden) || v.Name() == "_" }

func assign(left []ast.Expr, right ...ast.Expr) ast.Stmt {
	return &ast.AssignStmt{Lhs: left, Tok: token.ASSIGN, Rhs: right}
}

// globalize rewrites the checked cell to assign global variables where it
// declared local ones, and to count its stages in stage.
func (u *Unit) globalize(stage *types.Var) {
	globals := map[types.Object]*types.Var{}
	for _, v := range u.variables {
		globals[v.local] = v.global
	}
	for name, object := range u.info.Uses {
		if global := globals[object]; global != nil {
			u.info.Uses[name] = global
		}
	}
	for i, d := range u.declaring {
		for _, name := range declaredBy(d.statement) {
			if global := globals[u.info.Defs[name]]; global != nil {
				delete(u.info.Defs, name)
				u.info.Uses[name] = global
			}
		}
		number := ast.NewIdent(hidden + "number")
		u.info.Types[number] = types.TypeAndValue{Type: stage.Type(), Value: constant.MakeInt64(int64(firstStatement + i))}
		replacement := append(u.assignments(d.statement), assign([]ast.Expr{u.use(stage)}, number))
		d.block.List[slices.Index(d.block.List, d.statement)] = &ast.BlockStmt{List: replacement}
	}
}

// assignments returns statements that assign what a declaration does.
func (u *Unit) assignments(statement ast.Stmt) []ast.Stmt {
	if short, ok := statement.(*ast.AssignStmt); ok {
		return []ast.Stmt{assign(short.Lhs, short.Rhs...)}
	}
	var list []ast.Stmt
	for _, spec := range statement.(*ast.DeclStmt).Decl.(*ast.GenDecl).Specs {
		spec := spec.(*ast.ValueSpec)
		var left []ast.Expr
		right := spec.Values
		for _, name := range spec.Names {
			left = append(left, name)
			if spec.Values == nil {
				right = append(right, u.use(u.temporary("zero", u.info.TypeOf(spec.Type))))
			}
		}
		list = append(list, assign(left, right...))
	}
	return list
}

// A Shown is a value of the cell's last expression.
type Shown struct {
	// Variable has type any, and receives the value.
	Variable *types.Var
	// Error is whether the value's type is an error.
	Error bool
	// Quiet is whether the value is not for display.
	Quiet bool
	Pos   token.Pos
}

// keepLast rewrites the checked cell to keep the values of its last expression.
func (u *Unit) keepLast() []Shown {
	if u.last == nil || u.prints(u.last) {
		return nil
	}
	results, ok := u.info.TypeOf(u.last).(*types.Tuple)
	if !ok {
		results = types.NewTuple(types.NewVar(token.NoPos, nil, "", u.info.TypeOf(u.last)))
	}
	errorType := types.Universe.Lookup("error").Type().Underlying().(*types.Interface)
	var shown []Shown
	var left []ast.Expr
	for result := range results.Variables() {
		v := u.temporary("shown"+strconv.Itoa(len(shown)), types.Universe.Lookup("any").Type())
		signal := types.Identical(result.Type(), types.NewStruct(nil, nil)) // as of <-done
		shown = append(shown, Shown{v, types.Implements(result.Type(), errorType), signal || !u.syntax.showing, u.last.Pos()})
		left = append(left, u.use(v))
	}
	for block := u.body.Body; left != nil; block = block.List[len(block.List)-1].(*ast.BlockStmt) {
		if i := slices.Index(block.List, u.lastStatement); i >= 0 {
			block.List[i] = assign(left, u.last)
			break
		}
	}
	return shown
}

// prints reports whether an expression is a call of one of fmt's printing functions.
func (u *Unit) prints(e ast.Expr) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	if !ok {
		return false
	}
	fn, ok := typeutil.Callee(u.info, call).(*types.Func)
	return ok && fn.Pkg() != nil && fn.Pkg().Path() == "fmt" &&
		(strings.HasPrefix(fn.Name(), "Print") || strings.HasPrefix(fn.Name(), "Fprint"))
}

// Bind declares the variables of the stages that the cell has passed, and
// returns warnings about the functions that go on using earlier ones.
func (u *Unit) Bind(stage int) (warnings []string) {
	for _, decl := range u.file.Decls {
		decl, ok := decl.(*ast.GenDecl)
		if !ok || decl.Tok != token.VAR || stage < StageInitialized {
			continue
		}
		for _, spec := range decl.Specs {
			for _, name := range spec.(*ast.ValueSpec).Names {
				u.recordUses(name.Name, spec, true)
				warnings = append(warnings, u.scope.bind(u.info.Defs[name])...)
			}
		}
	}
	for _, v := range u.variables {
		if v.stage <= stage {
			u.recordUses(v.global.Name(), v.statement, true)
			warnings = append(warnings, u.scope.bind(v.global)...)
		}
	}
	return warnings
}
