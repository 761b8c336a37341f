// Package front turns a cell into checked Go and then into go/ssa, and keeps
// the names that earlier cells declared.
//
// Every cell is checked as the same package main, with a fresh package scope.
// Earlier names stand in a scope between that and the universe, so a cell can
// both use them and declare them again.
package front

import (
	"errors"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/seiche-go/seiche/stdlib"
)

// A Scope is what the cells of one session have declared. It is not safe for
// concurrent use.
type Scope struct {
	Fset *token.FileSet

	pkg      *types.Package
	importer types.Importer
	library  map[string]*types.Package // built from source, by path
	prelude  *types.Package

	names     map[string]types.Object
	cells     map[*token.File]string // their sources
	templates map[*types.Func]template
	origins   map[types.Object]*origin
	docs      map[types.Object]string
	users     map[string][]types.Object // what each function uses, by its name
	replaced  map[string]bool           // the names of types that have had two definitions
	instances map[*types.Named]bool     // of the cells' generic types
	analyzed  *token.File
}

// NewScope returns a scope with only the predeclared names.
func NewScope() *Scope {
	s := &Scope{
		Fset:      token.NewFileSet(),
		pkg:       types.NewPackage("main", "main"),
		library:   map[string]*types.Package{},
		names:     map[string]types.Object{},
		cells:     map[*token.File]string{},
		templates: map[*types.Func]template{},
		origins:   map[types.Object]*origin{},
		docs:      map[types.Object]string{},
		users:     map[string][]types.Object{},
		replaced:  map[string]bool{},
		instances: map[*types.Named]bool{},
	}
	s.importer = stdlib.NewImporter(s.Fset)
	s.prelude = s.standIn("prelude")
	return s
}

// Import returns a package that a cell can import.
func (s *Scope) Import(path string) (*types.Package, error) {
	if pkg := s.library[path]; pkg != nil {
		return pkg, nil
	}
	if files, ok := stdlib.Source(path); ok {
		return s.fromSource(path, files)
	}
	pkg, err := s.importer.Import(path)
	if err != nil && !slices.Contains(stdlib.Paths(), path) {
		return nil, errors.New("it is not bundled with this kernel; docs/packages.md shows how to build a kernel that has it")
	}
	return pkg, err
}

// Compiled reports whether a package is part of the kernel's binary.
func (s *Scope) Compiled(pkg *types.Package) bool {
	return pkg == nil || pkg != s.pkg && s.library[pkg.Path()] != pkg
}

// Lookup returns what a name means after the cells so far, leaving aside the
// universe and packages that are not imported.
func (s *Scope) Lookup(name string) types.Object {
	if object := s.names[name]; object != nil {
		return object
	}
	return s.prelude.Scope().Lookup(name)
}

// Context returns the predeclared variable ctx.
func (s *Scope) Context() *types.Var { return s.prelude.Scope().Lookup("ctx").(*types.Var) }

// Declared returns what the cells have declared, sorted by name.
func (s *Scope) Declared() []types.Object {
	var objects []types.Object
	for _, name := range slices.Sorted(maps.Keys(s.names)) {
		if object := s.names[name]; s.global(object) {
			objects = append(objects, object)
		}
	}
	return objects
}

// global reports whether a cell declared object at its top level.
func (s *Scope) global(object types.Object) bool {
	if object == nil || object.Pkg() != s.pkg {
		return false
	}
	scope := object.Parent()
	for range 2 { // past the package's scope and that of the earlier names
		if scope == nil {
			return false
		}
		scope = scope.Parent()
	}
	return scope == types.Universe
}

// Qualifier names packages as a cell does.
func (s *Scope) Qualifier(pkg *types.Package) string {
	if pkg == s.pkg {
		return ""
	}
	return pkg.Name()
}

// A Place is a position in a cell as it was typed.
type Place struct {
	// Cell is the cell's label, such as "In [3]".
	Cell string
	// Line and Column count from 1, the latter in characters.
	Line, Column int
	// Text is the line.
	Text string
}

// Place returns where pos is, if that is in a cell.
func (s *Scope) Place(pos token.Pos) (Place, bool) {
	file := s.Fset.File(pos)
	source, ok := s.cells[file]
	if !ok {
		return Place{}, false
	}
	return placeIn(file.Name(), source, file.Offset(pos)), true
}
