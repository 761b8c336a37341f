package front

import (
	"embed"
	"go/ast"
	"go/parser"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// standIns holds the predeclared names, and source for the compiled functions
// that a cell cannot call as they are. A file is named after their package.
//
//go:embed standin/*.txt
var standIns embed.FS

// standIn returns the package in one of standIns, or nil if there is no such file.
func (s *Scope) standIn(name string) *types.Package {
	path := "standin/" + name
	if pkg := s.library[path]; pkg != nil {
		return pkg
	}
	source, err := standIns.ReadFile(path + ".txt")
	if err != nil {
		return nil
	}
	pkg, err := s.fromSource(path, map[string][]byte{name + ".go": source})
	if err != nil {
		panic(err) // the tests check every stand-in
	}
	return pkg
}

// substitute returns what runs in place of a library's function.
func (s *Scope) substitute(fn *types.Func) *types.Func {
	if fn.Pkg() == nil || fn.Signature().Recv() != nil {
		return fn
	}
	if pkg := s.standIn(strings.ReplaceAll(fn.Pkg().Path(), "/", "-")); pkg != nil {
		if other, ok := pkg.Scope().Lookup(fn.Name()).(*types.Func); ok {
			return other
		}
	}
	return fn
}

// fromSource checks a package of functions, which are built into each cell that uses them.
func (s *Scope) fromSource(path string, sources map[string][]byte) (*types.Package, error) {
	var files []*ast.File
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		file, err := parser.ParseFile(s.Fset, path+"/"+name, sources[name], parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	info := newInfo()
	pkg, err := (&types.Config{Importer: s}).Check(path, s.Fset, files, info)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		s.recordDocs(file, info)
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok {
				s.templates[info.Defs[decl.Name].(*types.Func)] = template{decl, info}
			}
		}
	}
	s.library[path] = pkg
	return pkg, nil
}

func newInfo() *types.Info {
	return &types.Info{
		Types:      map[ast.Expr]types.TypeAndValue{},
		Instances:  map[*ast.Ident]types.Instance{},
		Defs:       map[*ast.Ident]types.Object{},
		Uses:       map[*ast.Ident]types.Object{},
		Implicits:  map[ast.Node]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{},
		Scopes:     map[ast.Node]*types.Scope{},
	}
}
