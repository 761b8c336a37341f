package generate

import (
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// An apiWriter prints what a package shows to its importers as one Go file:
// its exported declarations with their doc comments, and the unexported types
// that those mention.
type apiWriter struct {
	syntax
	pkg      *types.Package
	bound    func(path string) bool // whether cells can import the package
	imports  map[string]string      // path to local name
	declared map[string]string      // name to declaration
	sealing  map[string]bool        // unexported methods that some interface asks for
}

// writeAPI returns the API text of s and the paths that it imports.
func writeAPI(s *source, bound func(string) bool) (string, []string) {
	w := &apiWriter{
		syntax: readSyntax(s), pkg: s.pkg, bound: bound,
		imports: map[string]string{}, declared: map[string]string{}, sealing: map[string]bool{},
	}
	scope := s.pkg.Scope()
	for _, name := range scope.Names() {
		if object := scope.Lookup(name); object.Exported() {
			w.declare(object)
		}
	}
	methods := w.declareMethods()

	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%spackage %s\n\n", header, asComment(w.overview), s.pkg.Name())
	paths := slices.Sorted(maps.Keys(w.imports))
	for _, path := range paths {
		fmt.Fprintf(&b, "import %s %q\n", w.imports[path], path)
	}
	maps.Copy(w.declared, methods)
	for _, name := range slices.Sorted(maps.Keys(w.declared)) {
		b.WriteString("\n" + w.declared[name] + "\n")
	}
	return b.String(), slices.DeleteFunc(paths, func(path string) bool { return path == "unsafe" })
}

func (w *apiWriter) declare(object types.Object) {
	name := object.Name()
	if _, done := w.declared[name]; done {
		return
	}
	w.declared[name] = ""
	var text string
	switch o := object.(type) {
	case *types.Const:
		text = "const " + name + w.constant(o)
	case *types.Var:
		text = "var " + name + " " + w.typ(o.Type())
	case *types.Func:
		text = "func " + name + w.typeParams(o.Signature().TypeParams()) + w.signature(o.Signature())
	case *types.TypeName:
		text = "type " + name + w.definition(o)
	}
	w.declared[name] = w.doc(object) + text
}

// declareMethods returns the methods of the declared types. A method can
// mention further types and interfaces, so it repeats until nothing is new.
func (w *apiWriter) declareMethods() map[string]string {
	methods := map[string]string{}
	for before := -1; before != len(methods); {
		before = len(methods)
		for _, name := range slices.Sorted(maps.Keys(w.declared)) {
			object := w.pkg.Scope().Lookup(name)
			named, ok := object.Type().(*types.Named)
			if !ok || named.Obj() != object {
				continue
			}
			for m := range named.Methods() {
				if key := name + "." + m.Name(); methods[key] == "" && (m.Exported() || w.sealing[m.Name()]) {
					receiver := m.Signature().Recv()
					methods[key] = fmt.Sprintf("%sfunc (%s) %s%s", w.doc(m),
						strings.TrimSpace(receiver.Name()+" "+w.typ(receiver.Type())), m.Name(), w.signature(m.Signature()))
				}
			}
		}
	}
	return methods
}

func (w *apiWriter) doc(object types.Object) string {
	if !object.Exported() {
		return ""
	}
	return asComment(w.docs[object.Pos()])
}

// definition prints what follows the name in a type declaration.
func (w *apiWriter) definition(name *types.TypeName) string {
	var text string
	if generic, ok := name.Type().(interface{ TypeParams() *types.TypeParamList }); ok {
		text = w.typeParams(generic.TypeParams())
	}
	if name.IsAlias() {
		text += " ="
	}
	return text + " " + w.typ(w.defined[name.Pos()])
}

// constant prints what follows the name in a constant's declaration, keeping
// its exact value and, if it is untyped, its kind.
func (w *apiWriter) constant(c *types.Const) string {
	value, basic := c.Val(), c.Type().Underlying().(*types.Basic)
	text := value.ExactString()
	switch {
	case basic.Kind() == types.UntypedRune:
		text = `'\x00' + ` + text
	case basic.Info()&types.IsFloat != 0:
		text = floatLiteral(value)
	case basic.Info()&types.IsComplex != 0:
		text = floatLiteral(constant.Real(value)) + " + 1i * " + floatLiteral(constant.Imag(value))
	}
	if basic.Info()&types.IsUntyped != 0 {
		return " = " + text
	}
	return " " + w.typ(c.Type()) + " = " + text
}

func floatLiteral(value constant.Value) string {
	text := value.ExactString()
	if strings.Contains(text, "p") { // hexadecimal, with an exponent
		return text
	}
	return strings.Replace(text, "/", ".0 / ", 1) + ".0"
}

// qualified prints a type's name, and sees that it is declared or imported.
func (w *apiWriter) qualified(name *types.TypeName) string {
	switch name.Pkg() {
	case nil:
		return name.Name()
	case w.pkg:
		w.declare(name)
		return name.Name()
	}
	return w.importName(name.Pkg()) + "." + name.Name()
}

func (w *apiWriter) importName(pkg *types.Package) string {
	if name, ok := w.imports[pkg.Path()]; ok {
		return name
	}
	taken := slices.Collect(maps.Values(w.imports))
	name := pkg.Name()
	for n := 2; w.pkg.Scope().Lookup(name) != nil || slices.Contains(taken, name); n++ {
		name = pkg.Name() + strconv.Itoa(n)
	}
	w.imports[pkg.Path()] = name
	return name
}
