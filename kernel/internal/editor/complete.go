package editor

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/stdlib"
)

// A Completion lists what can replace the source between two offsets.
type Completion struct {
	Start, End int
	Matches    []Match
}

// A Match is one way to go on.
type Match struct {
	Text string
	// Kind is function, method, field, variable, constant, type, package, keyword or path.
	Kind string
	// Signature is a value's type, or a package's import path.
	Signature string
}

// Complete returns the ways to finish what stands before the cursor: a name, a
// field or method, a key of a struct literal, an import path, or a file's name
// in a string. It runs no code.
func Complete(s *cell.Session, source string, cursor int) Completion {
	cursor = inRange(source, cursor)
	before, current := scanTo(source, cursor)
	switch current.token {
	case token.STRING:
		if inImport(before) {
			return Completion{current.start + 1, cursor, importPaths(source[current.start+1 : cursor])}
		}
		return completeFileName(source, current.start+1, cursor)
	case token.IDENT:
		at := analyze(s, source, current.start, nameEnd(source, cursor), placeholder)
		return Completion{current.start, cursor, matching(at.candidates(), source[current.start:cursor])}
	}
	return Completion{Start: cursor, End: cursor}
}

// matching keeps the first of each text that starts with prefix. It minds case
// unless nothing would be left.
func matching(candidates []Match, prefix string) []Match {
	for _, fold := range []func(string) string{strings.Clone, strings.ToLower} {
		var matches []Match
		seen := map[string]bool{placeholder: true, "_": true}
		for _, m := range candidates {
			if !seen[m.Text] && strings.HasPrefix(fold(m.Text), fold(prefix)) {
				seen[m.Text] = true
				matches = append(matches, m)
			}
		}
		if len(matches) > 0 {
			return matches
		}
	}
	return nil
}

// candidates returns all that could stand at the site, the likeliest first.
func (at site) candidates() []Match {
	if selector, ok := at.parent(1).(*ast.SelectorExpr); ok && selector.Sel == at.name {
		return at.matches(at.selectable(selector.X))
	}
	keys, onlyKeys := at.structKeys()
	if onlyKeys {
		return at.matches(keys)
	}
	return slices.Concat(at.matches(keys), at.matches(at.Visible(at.pos)), packageNames(), keywords())
}

func (at site) matches(objects []types.Object) []Match {
	var matches []Match
	for _, object := range objects {
		if token.IsIdentifier(object.Name()) {
			matches = append(matches, Match{object.Name(), kindOf(object), at.summary(object)})
		}
	}
	return matches
}

// selectable returns what can follow x and a dot.
func (at site) selectable(x ast.Expr) []types.Object {
	if ident, ok := x.(*ast.Ident); ok {
		if name, ok := at.object(ident).(*types.PkgName); ok {
			return exported(name.Imported())
		}
	}
	t := at.Info.TypeOf(x)
	if t == nil {
		return nil
	}
	members := at.members(t)
	if at.Info.Types[x].IsType() {
		members = slices.DeleteFunc(members, func(member types.Object) bool { return kindOf(member) == "field" })
	}
	return members
}

// structKeys returns the fields that can be named at the site, if it is an
// element of a struct literal, and whether an earlier element has a key.
func (at site) structKeys() (fields []types.Object, keyed bool) {
	literal, ok := at.parent(1).(*ast.CompositeLit)
	if !ok || literal.Type == ast.Expr(at.name) {
		return nil, false
	}
	structure := structOf(at.Info.TypeOf(literal))
	if structure == nil {
		return nil, false
	}
	given := map[string]bool{}
	for _, element := range literal.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok {
			given[types.ExprString(pair.Key)] = true
		} else if element != ast.Expr(at.name) {
			return nil, false
		}
	}
	for field := range structure.Fields() {
		if at.accessible(field) && !given[field.Name()] {
			fields = append(fields, field)
		}
	}
	return fields, len(given) > 0
}

// packageNames returns the packages that a cell can use with no import.
func packageNames() []Match {
	var matches []Match
	for _, name := range stdlib.Names() {
		path, _ := stdlib.PathOf(name)
		matches = append(matches, Match{name, "package", path})
	}
	return matches
}

func keywords() []Match {
	var matches []Match
	for t := token.BREAK; t.IsKeyword(); t++ {
		matches = append(matches, Match{Text: t.String(), Kind: "keyword"})
	}
	return matches
}
