package front

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"strings"
	"sync"
)

// An Analysis is what can be made of a cell that may be unfinished or wrong.
// Its positions are good until the next analysis.
type Analysis struct {
	Fset *token.FileSet
	// File holds every node at its position as typed. The statements are in one
	// function, so the declarations are not in the order of the text. Nodes that
	// were not typed have no position, and names that start with "·".
	File *ast.File
	// Info resolves a package that is used with no import to a *types.PkgName too.
	Info    *types.Info
	Package *types.Package

	lock sync.Locker
	unit *Unit
	docs map[types.Object]string
}

// Analyze checks a cell as far as it can, and leaves the scope as it was. It
// and the analysis hold lock while they use the scope.
func (s *Scope) Analyze(source string, lock sync.Locker) *Analysis {
	lock.Lock()
	defer lock.Unlock()
	if s.analyzed != nil {
		s.Fset.RemoveFile(s.analyzed)
	}
	u := s.newUnit(parse(s.Fset, "In [ ]", source[:min(len(source), MaxSource)], parser.AllErrors))
	s.analyzed = u.syntax.file
	for _, object := range s.names {
		u.earlier.Insert(object)
	}
	for _, name := range s.prelude.Scope().Names() {
		u.earlier.Insert(s.prelude.Scope().Lookup(name))
	}
	u.check()
	u.Rollback()
	docs := docsIn(u.file, u.info)
	maps.Copy(docs, s.docs)
	return &Analysis{Fset: s.Fset, File: u.file, Info: u.info, Package: s.pkg, lock: lock, unit: u, docs: docs}
}

// Pos returns the position of a byte offset in the source.
func (a *Analysis) Pos(offset int) token.Pos { return a.unit.syntax.pos(offset) }

// Offset returns the byte offset in the source of a position.
func (a *Analysis) Offset(pos token.Pos) int {
	return min(a.unit.syntax.file.Offset(pos), len(a.unit.syntax.source))
}

// Visible returns all that can be named at pos, innermost first.
func (a *Analysis) Visible(pos token.Pos) []types.Object {
	a.lock.Lock()
	defer a.lock.Unlock()
	return a.unit.visible(pos)
}

// Lookup returns what a name means at pos, or nil.
func (a *Analysis) Lookup(name string, pos token.Pos) types.Object {
	for _, object := range a.Visible(pos) {
		if object.Name() == name {
			return object
		}
	}
	return nil
}

// Doc returns the doc comment of what a cell declares, of a predeclared name, or
// of a function in cmp, maps or slices.
func (a *Analysis) Doc(object types.Object) string {
	switch o := object.(type) {
	case *types.Func:
		object = o.Origin()
	case *types.Var:
		object = o.Origin()
	}
	return a.docs[object]
}

func (u *Unit) visible(pos token.Pos) (objects []types.Object) {
	innermost := u.own
	for _, scope := range u.info.Scopes {
		if scope.Pos() <= pos && pos <= scope.End() && scope.Pos().IsValid() && (innermost == u.own || inside(scope, innermost)) {
			innermost = scope
		}
	}
	seen := map[string]bool{}
	for scope := innermost; scope != nil; scope = scope.Parent() {
		if scope == u.scope.pkg.Scope() { // by now that may be another cell's
			scope = u.own
		}
		local := scope != u.own && scope != u.earlier && scope != types.Universe
		for _, name := range scope.Names() {
			if seen[name] || strings.HasPrefix(name, hidden) {
				continue
			}
			if _, found := scope.LookupParent(name, pos); !local || found == scope.Lookup(name) {
				seen[name] = true
				objects = append(objects, scope.Lookup(name))
			}
		}
	}
	return objects
}

// inside reports whether a is the more local of two scopes that hold one position.
func inside(a, b *types.Scope) bool {
	for outer := b; outer != nil; outer = outer.Parent() {
		if outer == a {
			return false
		}
	}
	for outer := a; outer != nil; outer = outer.Parent() {
		if outer == b {
			return true
		}
	}
	return a.Pos() > b.Pos() // a function among the statements
}
