package front

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/typewalk"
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

func (u *Unit) hasStatements() bool {
	return slices.ContainsFunc(u.syntax.statements, func(statement ast.Stmt) bool {
		decl, ok := statement.(*ast.DeclStmt)
		_, empty := statement.(*ast.EmptyStmt)
		return !empty && !(ok && slices.Contains(u.file.Decls, decl.Decl))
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

// A gatherer collects the declarations that a cell's program needs, so that
// the work for a cell does not grow with the session or with what it imports.
type gatherer struct {
	unit     *Unit
	info     *types.Info
	files    map[*types.Package]*ast.File
	included map[types.Object]bool
	walker   typewalk.Walker
}

func (g *gatherer) addOwn(decls []ast.Decl) {
	for _, object := range g.unit.info.Defs {
		g.included[object] = true
	}
	for _, decl := range decls {
		g.add(g.unit.scope.pkg, decl, g.unit.info)
	}
}

// add adds a declaration, and all that it uses.
func (g *gatherer) add(pkg *types.Package, decl ast.Decl, from *types.Info) {
	if g.files[pkg] == nil {
		g.files[pkg] = &ast.File{Name: ast.NewIdent(pkg.Name())}
	}
	g.files[pkg].Decls = append(g.files[pkg].Decls, decl)
	for node := range ast.Preorder(decl) {
		copyEntry(g.info.Implicits, from.Implicits, node)
		copyEntry(g.info.Scopes, from.Scopes, node)
		if e, ok := node.(ast.Expr); ok {
			copyEntry(g.info.Types, from.Types, e)
			g.walker.Walk(from.TypeOf(e))
		}
		switch node := node.(type) {
		case *ast.SelectorExpr:
			copyEntry(g.info.Selections, from.Selections, node)
		case *ast.Ident:
			copyEntry(g.info.Defs, from.Defs, node)
			copyEntry(g.info.Instances, from.Instances, node)
			if object := from.Uses[node]; object != nil {
				g.info.Uses[node] = g.current(object)
				g.include(g.info.Uses[node])
			}
		}
	}
}

func copyEntry[K comparable, V any](dst, src map[K]V, key K) {
	if value, ok := src[key]; ok {
		dst[key] = value
	}
}

// current returns what runs today in place of object.
func (g *gatherer) current(object types.Object) types.Object {
	s := g.unit.scope
	fn, ok := object.(*types.Func)
	if !ok {
		return object
	}
	if !s.global(fn) {
		return s.substitute(fn)
	}
	for _, later := range []types.Object{g.unit.own.Lookup(fn.Name()), s.names[fn.Name()]} {
		if later != nil && standsIn(later, fn) {
			return later
		}
	}
	return fn
}

// include adds the declaration of a function or a global variable.
func (g *gatherer) include(object types.Object) {
	s := g.unit.scope
	if fn, ok := object.(*types.Func); ok {
		object = fn.Origin()
	}
	if g.included[object] || object.Pkg() == nil {
		return
	}
	g.included[object] = true
	name := ast.NewIdent(object.Name())
	stub := &types.Info{Defs: map[*ast.Ident]types.Object{name: object}}
	switch object := object.(type) {
	case *types.Func:
		if t, ok := s.templates[object]; ok {
			g.add(object.Pkg(), t.decl, t.info)
		} else if object.Signature().Recv() == nil {
			g.add(object.Pkg(), &ast.FuncDecl{Name: name, Type: &ast.FuncType{Params: &ast.FieldList{}}}, stub)
		}
	case *types.Var:
		if s.global(object) || object.Parent() == object.Pkg().Scope() {
			spec := &ast.ValueSpec{Names: []*ast.Ident{name}}
			g.add(object.Pkg(), &ast.GenDecl{Tok: token.VAR, Specs: []ast.Spec{spec}}, stub)
		}
	}
}

// visit includes the methods of a generic type, which an interface may call.
func (g *gatherer) visit(named *types.Named) bool {
	s := g.unit.scope
	if s.Compiled(named.Obj().Pkg()) {
		return false
	}
	s.watch(named)
	for method := range named.Origin().Methods() {
		g.include(method)
	}
	return true
}

// build builds the packages, and returns main.
func (g *gatherer) build(program *ssa.Program) *ssa.Package {
	main := g.unit.scope.pkg
	for pkg, file := range g.files {
		info := *g.info
		if pkg == main {
			info.InitOrder = g.unit.info.InitOrder
		}
		program.CreatePackage(pkg, []*ast.File{file}, &info, false)
	}
	for _, pkg := range program.AllPackages() {
		pkg.Build() // in turn, so that a panic can be recovered
	}
	return program.Package(main)
}
