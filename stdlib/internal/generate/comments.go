package generate

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// syntax is what go/types does not keep about a package's declarations, by the
// position of the declared name.
type syntax struct {
	overview string
	docs     map[token.Pos]string
	defined  map[token.Pos]types.Type // the right side of a type declaration
}

func readSyntax(s *source) syntax {
	x := syntax{docs: map[token.Pos]string{}, defined: map[token.Pos]types.Type{}}
	for _, file := range s.files {
		if text := file.Doc.Text(); len(text) > len(x.overview) {
			x.overview = text
		}
		var group *ast.CommentGroup
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.GenDecl:
				group = n.Doc
			case *ast.FuncDecl:
				x.note([]*ast.Ident{n.Name}, n.Doc)
			case *ast.ValueSpec:
				x.note(n.Names, n.Doc, joined(group, n.Comment))
			case *ast.TypeSpec:
				x.note([]*ast.Ident{n.Name}, n.Doc, n.Comment, group)
				x.defined[n.Name.Pos()] = s.info.TypeOf(n.Type)
			case *ast.Field:
				x.note(n.Names, n.Doc, n.Comment)
			}
			return true
		})
	}
	return x
}

// joined returns two comments as the paragraphs of one. Either may be nil.
func joined(a, b *ast.CommentGroup) *ast.CommentGroup {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return &ast.CommentGroup{List: slices.Concat(a.List, []*ast.Comment{{Text: "//"}}, b.List)}
}

// note gives the names the first of the comments that says anything.
func (x syntax) note(names []*ast.Ident, comments ...*ast.CommentGroup) {
	for _, comment := range comments {
		if text := comment.Text(); text != "" {
			for _, name := range names {
				x.docs[name.Pos()] = text
			}
			return
		}
	}
}

// asComment turns text into line comments.
func asComment(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		b.WriteString(strings.TrimRight("// "+line, " \n") + "\n")
	}
	return b.String()
}
