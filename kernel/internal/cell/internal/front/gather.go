package front

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/typewalk"
)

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
