package editor

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

// Inspect returns the declaration and doc comment of the name that the cursor
// is on. Among a call's arguments or in a composite literal, where the cursor
// is on no name or just past one, it describes the function or the type.
func Inspect(s *cell.Session, source string, cursor int) (text string, found bool) {
	cursor = inRange(source, cursor)
	before, current := scanTo(source, cursor)
	if current.token == token.STRING && inImport(before) {
		path := source[current.start+1:]
		path = path[:strings.IndexAny(path+"\n", "\"`\n")]
		at := analyze(s, "", 0, 0, placeholder)
		return at.describe(at.packageName(path))
	}
	if end := nameEnd(source, cursor); current.token == token.IDENT && token.IsIdentifier(source[current.start:end]) {
		at := analyze(s, source, current.start, end, source[current.start:end])
		object := at.meaning()
		if object != nil && (cursor < end || strings.HasPrefix(source[end:], "(")) {
			return at.describe(object)
		}
		if callee := at.enclosing(); callee != nil {
			object = callee
		}
		return at.describe(object)
	}
	bracket, ok := innermostBracket(before)
	if !ok {
		return "", false
	}
	at := analyze(s, source, bracket.start+1, bracket.start+1, placeholder)
	return at.describe(at.enclosing())
}

// innermostBracket returns the bracket that is open after the tokens, or else
// the one that the last of them closes.
func innermostBracket(lexemes []lexeme) (lexeme, bool) {
	var open []lexeme
	var closed lexeme
	for _, l := range lexemes {
		closed = lexeme{}
		if l.nesting() > 0 {
			open = append(open, l)
		} else if l.nesting() < 0 && len(open) > 0 {
			open, closed = open[:len(open)-1], open[len(open)-1]
		}
	}
	if len(open) == 0 || closed.token == token.LPAREN && open[len(open)-1].token == token.LBRACE {
		return closed, closed.token != token.ILLEGAL
	}
	return open[len(open)-1], true
}

// meaning returns the object that the site's name stands for, or nil.
func (at site) meaning() types.Object {
	if at.name == nil {
		return nil
	}
	if selector, ok := at.parent(1).(*ast.SelectorExpr); ok && selector.Sel == at.name {
		return at.selected(selector)
	}
	if keys, _ := at.structKeys(); withName(keys, at.name.Name) != nil {
		return withName(keys, at.name.Name)
	}
	return at.object(at.name)
}

// selected also finds what the checker rejects, such as a field of a type.
func (at site) selected(selector *ast.SelectorExpr) types.Object {
	if object := at.Info.Uses[selector.Sel]; object != nil {
		return object
	}
	if t := at.Info.TypeOf(selector.X); t != nil && at.Info.Types[selector.X].IsType() {
		return withName(at.members(t), selector.Sel.Name)
	}
	return withName(at.selectable(selector.X), selector.Sel.Name)
}

func withName(objects []types.Object, name string) types.Object {
	if i := slices.IndexFunc(objects, func(o types.Object) bool { return o.Name() == name }); i >= 0 {
		return objects[i]
	}
	return nil
}

// enclosing returns the function or type of the innermost call or composite
// literal whose brackets hold the site, or nil.
func (at site) enclosing() types.Object {
	for _, parent := range at.parents {
		switch node := parent.(type) {
		case *ast.BlockStmt:
			return nil
		case *ast.CallExpr:
			if node.Lparen.IsValid() && node.Lparen < at.pos {
				return at.callee(node.Fun)
			}
		case *ast.CompositeLit:
			if named, ok := at.Info.TypeOf(node).(*types.Named); ok && node.Lbrace < at.pos {
				return named.Obj()
			}
		}
	}
	return nil
}

func (at site) callee(function ast.Expr) types.Object {
	switch f := ast.Unparen(function).(type) {
	case *ast.Ident:
		return at.object(f)
	case *ast.SelectorExpr:
		return at.selected(f)
	case *ast.IndexExpr:
		return at.callee(f.X)
	case *ast.IndexListExpr:
		return at.callee(f.X)
	}
	return nil
}
