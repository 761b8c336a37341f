package front

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/seiche-go/seiche/stdlib"
)

// An origin is the declaration that made some types or constants.
type origin struct {
	text    string
	objects []types.Object // what it declares
	uses    []types.Object // the names from outside it
	methods []string       // the methods that came in the same cell, as "T.M"
}

// namesIn returns the names that a top-level declaration declares, blanks aside.
func namesIn(decl ast.Decl) (names []*ast.Ident) {
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		if decl.Recv == nil {
			names = append(names, decl.Name)
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				names = append(names, spec.Name)
			case *ast.ValueSpec:
				names = append(names, spec.Names...)
			}
		}
	}
	return slices.DeleteFunc(names, func(name *ast.Ident) bool { return name.Name == "_" })
}

// methodsOf returns the methods that the cell declares for the types of decl, as "T.M".
func (c *syntax) methodsOf(decl ast.Decl) (methods []string) {
	names := namesIn(decl)
	for _, other := range c.decls {
		method, ok := other.(*ast.FuncDecl)
		if !ok || method.Recv.NumFields() != 1 {
			continue
		}
		for node := range ast.Preorder(method.Recv.List[0].Type) {
			if base, ok := node.(*ast.Ident); ok {
				if slices.ContainsFunc(names, func(name *ast.Ident) bool { return name.Name == base.Name }) {
					methods = append(methods, base.Name+"."+method.Name.Name)
				}
				break
			}
		}
	}
	return methods
}

// keepUnchanged drops the declarations of types and constants that say just
// what they said before. Running a cell again then keeps its types, and with
// them the values and functions of other cells that have those types.
func (u *Unit) keepUnchanged() {
	c := u.syntax
	if c.program {
		return
	}
	declared, kept := map[string]int{}, map[ast.Decl]*origin{}
	for _, decl := range c.decls {
		for _, name := range namesIn(decl) {
			declared[name.Name]++
		}
	}
	for _, statement := range c.statements {
		for _, name := range declaredBy(statement) {
			declared[name.Name]++
		}
	}
	keptNames := map[string]bool{}
	for _, decl := range c.decls {
		if o := u.repeats(decl); o != nil && !slices.ContainsFunc(o.objects, func(x types.Object) bool { return declared[x.Name()] > 1 }) {
			kept[decl] = o
			for _, object := range o.objects {
				keptNames[object.Name()] = true
			}
		}
	}
	changes := func(used types.Object) bool {
		return declared[used.Name()] > 0 && !keptNames[used.Name()] || !u.stillMeans(used)
	}
	for again := true; again; {
		again = false
		for decl, o := range kept {
			if slices.ContainsFunc(o.uses, changes) {
				again = true
				delete(kept, decl)
				for _, object := range o.objects {
					delete(keptNames, object.Name())
				}
			}
		}
	}
	c.decls = slices.DeleteFunc(c.decls, func(decl ast.Decl) bool {
		if kept[decl] != nil {
			u.kept = append(u.kept, decl)
		}
		return kept[decl] != nil
	})
}

// repeats returns the origin that decl repeats, if that is still in force and
// the cell leaves out none of its methods.
func (u *Unit) repeats(decl ast.Decl) *origin {
	names := namesIn(decl)
	if len(names) == 0 {
		return nil
	}
	o := u.scope.origins[u.scope.names[names[0].Name]]
	if o == nil || o.text != u.syntax.text(decl) {
		return nil
	}
	methods := u.syntax.methodsOf(decl)
	if slices.ContainsFunc(o.objects, func(x types.Object) bool { return u.scope.names[x.Name()] != x }) ||
		slices.ContainsFunc(o.methods, func(m string) bool { return !slices.Contains(methods, m) }) {
		return nil
	}
	return o
}

// stillMeans reports whether an object's name still leads to it, unless the cell declares that name.
func (u *Unit) stillMeans(object types.Object) bool {
	now := u.scope.Lookup(object.Name())
	pkg, ok := object.(*types.PkgName)
	if !ok {
		return now == object || now == nil && object.Pkg() == nil
	}
	path, _ := stdlib.PathOf(pkg.Name())
	if imported, ok := now.(*types.PkgName); ok {
		path = imported.Imported().Path()
	} else if now != nil {
		path = ""
	}
	for _, decl := range u.syntax.imports {
		for _, spec := range decl.(*ast.GenDecl).Specs {
			spec := spec.(*ast.ImportSpec)
			other, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			imported, err := u.scope.Import(other)
			if err == nil && (spec.Name == nil && imported.Name() == pkg.Name() || spec.Name != nil && spec.Name.Name == pkg.Name()) {
				path = other
			}
		}
	}
	return path == pkg.Imported().Path()
}

// recordOrigins notes the cell's declarations of types and constants.
func (u *Unit) recordOrigins() {
	s, c := u.scope, u.syntax
	for _, decl := range u.kept {
		s.origins[s.names[namesIn(decl)[0].Name]].methods = c.methodsOf(decl)
	}
	for _, decl := range c.decls {
		if decl, ok := decl.(*ast.GenDecl); !ok || decl.Tok == token.VAR {
			continue
		}
		o := &origin{text: c.text(decl), methods: c.methodsOf(decl)}
		for _, name := range namesIn(decl) {
			o.objects = append(o.objects, u.info.Defs[name])
			s.origins[u.info.Defs[name]] = o
		}
		for node := range ast.Preorder(decl) {
			name, _ := node.(*ast.Ident)
			object := u.info.Uses[name]
			if _, pkg := object.(*types.PkgName); pkg || s.global(object) || object != nil && object.Parent() == types.Universe {
				o.uses = append(o.uses, object)
			}
		}
	}
}
