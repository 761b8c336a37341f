package front

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Commit declares the cell's imports, types, constants and functions, and
// returns warnings about the functions that go on using earlier ones.
func (u *Unit) Commit() (warnings []string) {
	s := u.scope
	s.recordDocs(u.file, u.info)
	for _, v := range u.variables {
		if decl, ok := v.statement.(*ast.DeclStmt); ok {
			s.docs[v.global] = decl.Decl.(*ast.GenDecl).Doc.Text()
		}
	}
	u.recordOrigins()
	for _, decl := range u.syntax.decls {
		decl, ok := decl.(*ast.FuncDecl)
		if !ok {
			continue
		}
		fn := u.info.Defs[decl.Name].(*types.Func)
		if generic(fn) {
			s.templates[fn] = template{decl, u.info}
		}
		if name := FuncName(fn); name != "init" && name != "main" {
			u.recordUses(name, decl, false)
		}
	}
	// What the cell is about to replace needs no warning.
	for _, name := range u.own.Names() {
		if _, ok := u.own.Lookup(name).(*types.Func); !ok {
			delete(s.users, name)
		}
	}

	for _, a := range u.attached {
		if a.changed {
			users := s.usersOf(func(used types.Object) bool { return used == a.method })
			users = slices.DeleteFunc(users, u.declares)
			warnings = append(warnings, warning(FuncName(a.method), "a new signature", users)...)
		}
	}
	if imports := u.info.Scopes[u.file]; imports != nil {
		for _, name := range imports.Names() {
			s.names[name] = imports.Lookup(name)
		}
	}
	for _, name := range u.own.Names() {
		if _, variable := u.own.Lookup(name).(*types.Var); !variable {
			warnings = append(warnings, s.bind(u.own.Lookup(name))...)
		}
	}
	return warnings
}

// declares reports whether the cell declares the function with this FuncName.
func (u *Unit) declares(name string) bool {
	return slices.ContainsFunc(u.syntax.decls, func(decl ast.Decl) bool {
		fn, ok := decl.(*ast.FuncDecl)
		return ok && FuncName(u.info.Defs[fn.Name].(*types.Func)) == name
	})
}

// FuncName returns "f" for a function and "T.M" for a method.
func FuncName(fn *types.Func) string {
	if named := receiverOf(fn); named != nil {
		return named.Obj().Name() + "." + fn.Name()
	}
	return fn.Name()
}

// recordUses notes which of the cells' declarations are used in node, or only
// in its function literals.
func (u *Unit) recordUses(name string, node ast.Node, inLiterals bool) {
	var uses []types.Object
	ast.PreorderStack(node, nil, func(node ast.Node, stack []ast.Node) bool {
		ident, _ := node.(*ast.Ident)
		object := u.info.Uses[ident]
		fn, isFunc := object.(*types.Func)
		if isFunc {
			object = fn.Origin()
		}
		if (u.scope.global(object) || isFunc && fn.Pkg() == u.scope.pkg) && !slices.Contains(uses, object) &&
			(!inLiterals || slices.ContainsFunc(stack, isLiteral)) {
			uses = append(uses, object)
		}
		return true
	})
	if delete(u.scope.users, name); uses != nil && name != "_" {
		u.scope.users[name] = uses
	}
}

func isLiteral(node ast.Node) bool {
	_, ok := node.(*ast.FuncLit)
	return ok
}

func (s *Scope) usersOf(matches func(used types.Object) bool) (names []string) {
	for name, uses := range s.users {
		if slices.ContainsFunc(uses, matches) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// bind gives object its name. If that named something that object cannot
// stand in for, it warns of the functions that keep it.
func (s *Scope) bind(object types.Object) []string {
	name := object.Name()
	if name == "_" || strings.HasPrefix(name, hidden) {
		return nil
	}
	old := s.names[name]
	s.names[name] = object
	if old == object {
		return nil
	}
	if o := s.origins[old]; o != nil {
		for _, method := range o.methods { // they go with their type
			if strings.HasPrefix(method, name+".") && slices.Contains(s.users[method], old) {
				delete(s.users, method)
			}
		}
	}
	delete(s.origins, old)
	delete(s.docs, old)
	if !s.global(old) || standsIn(object, old) {
		return nil
	}
	users := s.usersOf(func(used types.Object) bool { return used.Name() == name && s.global(used) && standsIn(used, old) })
	change := "a new definition"
	switch object.(type) {
	case *types.Func:
		change = "a new signature"
	case *types.Var:
		change = "a new type"
	case *types.Const:
		change = "a new value"
	case *types.TypeName:
		s.replaced[name] = true
	}
	return warning(name, change, users)
}

// standsIn reports whether the code that uses b gets a in its place.
func standsIn(a, b types.Object) bool {
	if !types.Identical(a.Type(), b.Type()) || fmt.Sprintf("%T", a) != fmt.Sprintf("%T", b) {
		return false
	}
	c, ok := a.(*types.Const)
	return !ok || constant.Compare(c.Val(), token.EQL, b.(*types.Const).Val())
}

func warning(name, change string, users []string) []string {
	const named = 8
	switch {
	case len(users) == 0:
		return nil
	case len(users) == 1:
		return []string{fmt.Sprintf("%s has %s, so %s keeps the old one until its cell is run again", name, change, users[0])}
	case len(users) > named:
		users = append(users[:named-1], fmt.Sprint(len(users)-named+1, " more"))
	}
	last := len(users) - 1
	return []string{fmt.Sprintf("%s has %s, so %s and %s keep the old one until their cells are run again",
		name, change, strings.Join(users[:last], ", "), users[last])}
}

// recordDocs notes the doc comments of a file's declarations.
func (s *Scope) recordDocs(file *ast.File, info *types.Info) {
	for object, doc := range docsIn(file, info) {
		s.docs[object] = doc
	}
}

func docsIn(file *ast.File, info *types.Info) map[types.Object]string {
	docs := map[types.Object]string{}
	add := func(names []*ast.Ident, comments ...*ast.CommentGroup) {
		for _, name := range names {
			if doc := cmp.Or(comments...); doc != nil && info.Defs[name] != nil {
				docs[info.Defs[name]] = doc.Text()
			}
		}
	}
	var group *ast.CommentGroup
	for node := range ast.Preorder(file) {
		switch node := node.(type) {
		case *ast.FuncDecl:
			add([]*ast.Ident{node.Name}, node.Doc)
		case *ast.GenDecl:
			group = node.Doc
		case *ast.TypeSpec:
			add([]*ast.Ident{node.Name}, node.Doc, group, node.Comment)
		case *ast.ValueSpec:
			add(node.Names, node.Doc, node.Comment, group)
		case *ast.Field:
			add(node.Names, node.Doc, node.Comment)
		}
	}
	return docs
}
