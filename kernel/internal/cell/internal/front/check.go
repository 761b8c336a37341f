package front

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"runtime"
	"strings"

	"github.com/seiche-go/seiche/stdlib"
)

// A Unit is a checked cell. It leaves the scope as it was if it ends with
// Rollback, and adds to it with Commit and Bind.
type Unit struct {
	scope  *Scope
	syntax *syntax
	file   *ast.File
	info   *types.Info

	earlier     *types.Scope // the earlier names, as far as the cell may use them
	own         *types.Scope // the package's scope for this cell
	checkpoints checkpoints

	body          *ast.FuncDecl
	declaring     []declaring
	variables     []variable
	last          ast.Expr // the expression that ends the cell, if one does
	lastStatement ast.Stmt

	kept     []ast.Decl
	attached []attachment
}

// Check checks the cell with the given execution count. Its error is Diagnostics.
func (s *Scope) Check(count int, source string) (*Unit, error) {
	label := fmt.Sprintf("In [%d]", count)
	if len(source) > MaxSource {
		return nil, Diagnostics{{
			Message: fmt.Sprintf("the cell has %d bytes, and the limit is %d", len(source), MaxSource),
			Place:   Place{Cell: label, Line: 1, Column: 1},
		}}
	}
	u := s.newUnit(parse(s.Fset, label, source, 0))
	if len(u.syntax.errors) > 0 {
		return nil, u.diagnostics()[:1] // the rest usually follow from the first
	}
	u.keepUnchanged()
	u.check()
	if len(u.syntax.errors) == 0 {
		u.refuse()
	}
	if len(u.syntax.errors) > 0 {
		u.Rollback()
		return nil, u.diagnostics()
	}
	s.cells[u.syntax.file] = source
	return u, nil
}

func (s *Scope) newUnit(c *syntax) *Unit {
	return &Unit{
		scope: s, syntax: c, info: newInfo(),
		earlier:     detachedScope(),
		checkpoints: checkpoints{types.SizesFor("gc", runtime.GOARCH), map[types.Type]func(){}},
	}
}

// detachedScope returns a child of the universe, which does not list its children.
func detachedScope() *types.Scope {
	return types.NewScope(types.Universe, token.NoPos, token.NoPos, "")
}

func (u *Unit) check() {
	s := u.scope
	u.assemble()
	u.earlier.Insert(types.NewPkgName(token.NoPos, s.pkg, unsafeDot, types.Unsafe))
	u.offerNames()

	// The scope is emptied in place, as the checker expects it to be the parent of earlier types.
	u.own = s.pkg.Scope()
	*u.own = *types.NewScope(u.earlier, token.NoPos, token.NoPos, "")
	s.pkg.SetImports(nil)

	defer func() {
		own := *u.own
		u.own = &own
		if failure := recover(); failure != nil {
			u.syntax.fail(u.syntax.pos(0), fmt.Sprint("internal error of the type checker: ", failure))
		}
	}()
	config := &types.Config{Importer: s, Sizes: u.checkpoints}
	checker := types.NewChecker(config, s.Fset, s.pkg, u.info)
	config.Error = func(err error) {
		if u.report(err); len(u.syntax.errors) == 0 {
			forgive(checker)
		}
	}
	_ = checker.Files([]*ast.File{u.file}) // its errors went to config.Error
}

// forgive makes a checker forget its errors so far. After any error, even an
// unused variable, it would not look for generics that expand without end.
func forgive(checker *types.Checker) {
	if first := reflect.ValueOf(checker).Elem().FieldByName("firstErr"); first.IsValid() {
		reflect.NewAt(first.Type(), first.Addr().UnsafePointer()).Elem().SetZero()
	}
}

// offerNames makes visible the earlier names that the cell mentions, and the
// packages that it seems to use without importing them.
func (u *Unit) offerNames() {
	for node := range ast.Preorder(u.file) {
		switch node := node.(type) {
		case *ast.Ident:
			if object := u.scope.Lookup(node.Name); object != nil {
				u.earlier.Insert(object)
			}
		case *ast.SelectorExpr:
			name, ok := node.X.(*ast.Ident)
			if !ok || u.scope.Lookup(name.Name) != nil || u.earlier.Lookup(name.Name) != nil {
				continue
			}
			if path, ok := stdlib.PathOf(name.Name); ok {
				if pkg, err := u.scope.Import(path); err == nil {
					u.earlier.Insert(types.NewPkgName(token.NoPos, u.scope.pkg, name.Name, pkg))
				}
			}
		}
	}
}

// report notes an error of the checker, unless a notebook allows what it is about.
func (u *Unit) report(err error) {
	var e types.Error
	errors.As(err, &e)
	switch {
	case e.Soft && strings.Contains(e.Msg, "and not used"):
	case u.last != nil && e.Pos == u.last.Pos() && strings.HasSuffix(e.Msg, "is not used"):
	case strings.HasPrefix(e.Msg, "\t"): // it continues the last one
	default:
		u.syntax.fail(e.Pos, strings.TrimSuffix(e.Msg, ":"))
	}
}

// refused says why a cell cannot use certain compiled functions.
var refused = map[string]string{
	"runtime.Caller":    "a cell's calls are not on the native stack",
	"runtime.Callers":   "a cell's calls are not on the native stack",
	"runtime.FuncForPC": "a cell's functions have no native code",
}

// refuse reports what is valid Go, but would not run in a cell as it does in Go.
func (u *Unit) refuse() {
	s, c := u.scope, u.syntax
	for _, group := range c.comments {
		for _, comment := range group.List {
			if name, _, _ := strings.Cut(comment.Text, " "); name == "//go:embed" || name == "//go:linkname" {
				c.fail(comment.Pos(), "a cell cannot use "+name+": only the Go compiler can")
			}
		}
	}
	for _, decl := range c.decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body == nil {
			c.fail(fn.Name.Pos(), "missing function body")
		}
		for node := range ast.Preorder(decl) {
			// Types and constants are checked before the statements, and so find an earlier cell's variable.
			name, _ := node.(*ast.Ident)
			if v, ok := u.info.Uses[name].(*types.Var); ok && s.global(v) {
				if own := u.own.Lookup(v.Name()); own != nil && own != types.Object(v) {
					c.fail(name.Pos(), "a type or constant cannot use "+v.Name()+", which a statement of this cell declares")
				}
			}
		}
	}
	for name, object := range u.info.Uses {
		fn, ok := object.(*types.Func)
		if !ok || !s.Compiled(fn.Pkg()) {
			continue
		}
		fn = fn.Origin()
		reason := refused[fn.FullName()]
		if generic(fn) && s.substitute(fn) == fn && fn.Pkg().Path() != "sync/atomic" && !abstract(fn) {
			reason = "it is generic, and this kernel has only its compiled package"
		}
		if reason != "" {
			c.fail(name.Pos(), "a cell cannot use "+fn.FullName()+": "+reason)
		}
	}
}

func generic(fn *types.Func) bool {
	return fn.Signature().TypeParams().Len()+fn.Signature().RecvTypeParams().Len() > 0
}

func abstract(fn *types.Func) bool {
	receiver := fn.Signature().Recv()
	return receiver != nil && types.IsInterface(receiver.Type())
}
