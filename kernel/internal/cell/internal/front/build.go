package front

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A template is a function that has to be built anew by each cell that uses it,
// as a generic one does.
type template struct {
	decl *ast.FuncDecl
	info *types.Info
}

// Built is a cell in SSA form, in a program of its own. Whatever else it uses
// is there without a body, unless it is generic or comes from library source.
type Built struct {
	Program *ssa.Program
	// Init sets the package-level variables, and Body runs the statements or main.
	Init, Body *ssa.Function
	// Declared holds the cell's functions and methods.
	Declared []*ssa.Function
	// Again is not to be run: it names the earlier instances of generic
	// functions that the cell defines again.
	Again *ssa.Function
	// Changed holds the earlier types that have a new set of methods.
	Changed []*types.Named

	// Cleared holds the variables that Init expects to be zero.
	Cleared []*types.Var
	// Stage is the int in which Body counts the stages for [Unit.Bind].
	Stage *types.Var
	Shown []Shown
}

// Build builds the cell. The type arguments with which earlier cells
// instantiated a function are given by instances.
func (u *Unit) Build(instances func(*types.Func) [][]types.Type) *Built {
	s := u.scope
	b := &Built{
		Program: ssa.NewProgram(s.Fset, ssa.InstantiateGenerics|ssa.BareInits),
		Stage:   u.temporary("stage", types.Typ[types.Int]),
		Shown:   u.keepLast(),
		Cleared: u.cleared(),
	}
	u.globalize(b.Stage)
	u.spareRanges()
	again := u.instantiateAgain(instances)
	for _, a := range u.attached {
		if a.changed {
			b.Changed = append(b.Changed, a.named)
		}
	}

	g := &gatherer{unit: u, info: newInfo(), files: map[*types.Package]*ast.File{}, included: map[types.Object]bool{}}
	g.walker.Visit = g.visit
	g.addOwn(append(slices.Clone(u.file.Decls), again))
	g.include(b.Stage)
	if len(u.attached) > 0 || len(again.Body.List) > 0 {
		// Earlier types may be made anew, along with their methods.
		for fn := range s.templates {
			if fn.Pkg() == s.pkg && fn.Signature().Recv() != nil {
				g.include(fn)
			}
		}
	}
	main := g.build(b.Program)

	function := func(decl *ast.FuncDecl) *ssa.Function {
		return b.Program.FuncValue(u.info.Defs[decl.Name].(*types.Func))
	}
	b.Init, b.Body, b.Again = main.Func("init"), function(u.body), function(again)
	for _, decl := range u.syntax.decls {
		if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.Name != "_" {
			b.Declared = append(b.Declared, function(decl))
			if decl.Recv == nil && decl.Name.Name == "main" && !u.hasStatements() {
				b.Body = function(decl)
			}
		}
	}
	return b
}

// spareRanges rewrites "for i := range *p" over an array to range over p. Go does
// not follow the pointer, which may be nil, unless it comes from a call or a receive.
func (u *Unit) spareRanges() {
	for node := range ast.Preorder(u.file) {
		loop, ok := node.(*ast.RangeStmt)
		if !ok || loop.Value != nil {
			continue
		}
		if star, ok := ast.Unparen(loop.X).(*ast.StarExpr); ok {
			_, array := u.info.TypeOf(star).Underlying().(*types.Array)
			if _, plain := ast.Unparen(star.X).(*ast.Ident); array && plain {
				loop.X = star.X
			}
		}
	}
}

func (u *Unit) hasStatements() bool {
	return slices.ContainsFunc(u.syntax.statements, func(statement ast.Stmt) bool {
		decl, ok := statement.(*ast.DeclStmt)
		_, empty := statement.(*ast.EmptyStmt)
		return !empty && (!ok || !slices.Contains(u.file.Decls, decl.Decl))
	})
}

// cleared returns the package-level variables that are set in part or not at all.
func (u *Unit) cleared() (variables []*types.Var) {
	whole := map[types.Object]bool{}
	for _, initializer := range u.info.InitOrder {
		_, literal := ast.Unparen(initializer.Rhs).(*ast.CompositeLit)
		for _, v := range initializer.Lhs {
			whole[v] = !literal && !u.syntax.program
		}
	}
	for _, decl := range u.file.Decls {
		for _, name := range namesIn(decl) {
			if v, ok := u.info.Defs[name].(*types.Var); ok && !whole[v] {
				variables = append(variables, v)
			}
		}
	}
	return variables
}

// instantiateAgain returns a function that mentions the earlier instances of
// the cell's generic functions, which makes go/ssa build them.
func (u *Unit) instantiateAgain(instances func(*types.Func) [][]types.Type) *ast.FuncDecl {
	decl := &ast.FuncDecl{
		Name: ast.NewIdent(hidden + "again"), Type: &ast.FuncType{Params: &ast.FieldList{}}, Body: &ast.BlockStmt{},
	}
	u.info.Defs[decl.Name] = types.NewFunc(token.NoPos, u.scope.pkg, decl.Name.Name, new(types.Signature))
	for _, name := range u.own.Names() {
		fn, ok := u.own.Lookup(name).(*types.Func)
		if !ok || !generic(fn) {
			continue
		}
		for _, arguments := range instances(fn) {
			if len(arguments) != fn.Signature().TypeParams().Len() {
				continue
			}
			if signature, err := types.Instantiate(nil, fn.Type(), arguments, true); err == nil {
				use := u.use(fn)
				u.info.Instances[use] = types.Instance{TypeArgs: typeList(arguments), Type: signature}
				u.info.Types[use] = types.TypeAndValue{Type: signature}
				decl.Body.List = append(decl.Body.List, assign([]ast.Expr{u.use(u.temporary("instance", signature))}, use))
			}
		}
	}
	return decl
}

// typeList makes a TypeList in the only way there is, by instantiating a type.
func typeList(list []types.Type) *types.TypeList {
	params := make([]*types.TypeParam, len(list))
	for i := range params {
		params[i] = types.NewTypeParam(types.NewTypeName(token.NoPos, nil, "T", nil), types.NewInterfaceType(nil, nil))
	}
	holder := types.NewNamed(types.NewTypeName(token.NoPos, nil, "holder", nil), types.NewStruct(nil, nil), nil)
	holder.SetTypeParams(params)
	instance, _ := types.Instantiate(nil, holder, list, false) // it fails only when asked to validate
	return instance.(*types.Named).TypeArgs()
}
