package stdlib

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
)

// Doc returns the doc comment of a package's declaration, or "" if it has none.
// A method or field is named like "Builder.Len", and the package itself by "".
func Doc(path, name string) string {
	file, err := parseAPI(token.NewFileSet(), path, parser.ParseComments)
	if err != nil {
		return ""
	}
	if name == "" {
		return file.Doc.Text()
	}
	owner, member, _ := strings.Cut(name, ".")
	for _, decl := range file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil && d.Name.Name == name || d.Recv != nil && d.Name.Name == member && firstName(d.Recv.List[0].Type) == owner {
				return d.Doc.Text()
			}
		case *ast.GenDecl: // the generator writes one name to a declaration
			if d.Tok == token.IMPORT || firstName(d.Specs[0]) != owner {
				continue
			}
			if member == "" {
				return d.Doc.Text()
			}
			if field := findField(d, member); field != nil {
				return field.Doc.Text()
			}
		}
	}
	return ""
}

func firstName(node ast.Node) string {
	for n := range ast.Preorder(node) {
		if ident, ok := n.(*ast.Ident); ok {
			return ident.Name
		}
	}
	return ""
}

// findField returns the documented struct field or interface method called name.
func findField(node ast.Node, name string) *ast.Field {
	for n := range ast.Preorder(node) {
		if field, ok := n.(*ast.Field); ok && field.Doc != nil && firstName(field) == name {
			return field
		}
	}
	return nil
}
