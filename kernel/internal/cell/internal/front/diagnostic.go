package front

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/seiche-go/seiche/stdlib"
)

// A Diagnostic is one reason why a cell does not compile.
type Diagnostic struct {
	Message string
	Place   Place

	pos token.Pos
}

// Diagnostics is the error of a cell that does not compile, in the order of the text.
type Diagnostics []Diagnostic

func (d Diagnostics) Error() string { return d[0].Message }

// maxDiagnostics limits how many errors are reported for one cell.
const maxDiagnostics = 10

func (u *Unit) diagnostics() Diagnostics {
	c := u.syntax
	list := slices.Clone(c.errors)
	slices.SortStableFunc(list, func(a, b Diagnostic) int { return cmp.Compare(a.pos, b.pos) })
	list = slices.Compact(list)
	list = list[:min(len(list), maxDiagnostics)]
	for i, d := range list {
		list[i].Place = placeIn(c.file.Name(), c.source, c.file.Offset(d.pos))
		list[i].Message += u.hint(d)
	}
	return list
}

func placeIn(label, source string, offset int) Place {
	offset = min(offset, len(source))
	start := strings.LastIndexByte(source[:offset], '\n') + 1
	text, _, _ := strings.Cut(source[start:], "\n")
	return Place{
		Cell:   label,
		Line:   1 + strings.Count(source[:start], "\n"),
		Column: 1 + utf8.RuneCountInString(source[start:offset]),
		Text:   strings.TrimSuffix(text, "\r"),
	}
}

var word = regexp.MustCompile(`[\pL_][\pL\pN_]*`)

// hint returns what to add to a message to help with it.
func (u *Unit) hint(d Diagnostic) string {
	if u.own == nil {
		return ""
	}
	if strings.HasPrefix(d.Message, "undefined: ") || strings.Contains(d.Message, "has no field or method") ||
		strings.HasPrefix(d.Message, "unknown field ") {
		name := word.FindString(u.syntax.source[min(u.syntax.file.Offset(d.pos), len(u.syntax.source)):])
		if near := nearest(name, u.candidates(d.pos)); near != nil && !strings.Contains(d.Message, "but does have") {
			return "; did you mean " + strings.Join(near, " or ") + "?"
		}
		return ""
	}
	count := map[string]int{}
	for _, name := range word.FindAllString(d.Message, -1) {
		count[name]++
		_, wasType := u.scope.names[name].(*types.TypeName)
		if count[name] == 2 && (u.scope.replaced[name] || wasType && u.own.Lookup(name) != nil) {
			return "; type " + name + " has been defined anew, so run again the cells that use the old one"
		}
	}
	return ""
}

// candidates returns the names that could stand at pos.
func (u *Unit) candidates(pos token.Pos) []string {
	var names []string
	for node := range ast.Preorder(u.file) {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			if node.X.Pos() == pos {
				names = packageNames()
			}
			if node.Sel.Pos() != pos {
				continue
			}
			if name, ok := node.X.(*ast.Ident); ok {
				if pkg, ok := u.info.Uses[name].(*types.PkgName); ok {
					return slices.DeleteFunc(pkg.Imported().Scope().Names(), func(n string) bool { return !token.IsExported(n) })
				}
			}
			return u.members(u.info.TypeOf(node.X))
		case *ast.CompositeLit:
			for _, element := range node.Elts {
				if _, keyed := element.(*ast.KeyValueExpr); keyed && element.Pos() == pos {
					if names := u.members(u.info.TypeOf(node)); names != nil {
						return names
					}
				}
			}
		}
	}
	names = slices.Concat(names, slices.Collect(maps.Keys(u.scope.names)), u.scope.prelude.Scope().Names())
	for _, object := range u.visible(pos) {
		names = append(names, object.Name())
	}
	return names
}

// packageNames returns the names that need no import.
func packageNames() (names []string) {
	for _, importPath := range stdlib.Paths() {
		if _, ok := stdlib.PathOf(path.Base(importPath)); ok {
			names = append(names, path.Base(importPath))
		}
	}
	return names
}

// members returns the names of t's methods and own fields that a cell can use.
func (u *Unit) members(t types.Type) (names []string) {
	if t == nil {
		return nil
	}
	add := func(object types.Object) {
		if object.Exported() || object.Pkg() == u.scope.pkg {
			names = append(names, object.Name())
		}
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	for _, receiver := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			add(method.Obj())
		}
	}
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			add(field)
		}
	}
	return names
}

// nearest returns up to three of the candidates that are closest to name, if they are close.
func nearest(name string, candidates []string) (near []string) {
	typed := []rune(strings.ToLower(name))
	best := (len(typed) + 1) / 3
	slices.Sort(candidates)
	for _, candidate := range slices.Compact(candidates) {
		other := []rune(strings.ToLower(candidate))
		if candidate == name || max(len(typed)-len(other), len(other)-len(typed)) > best {
			continue
		}
		if d := editDistance(typed, other); d < best {
			best, near = d, []string{candidate}
		} else if d == best && len(near) < 3 {
			near = append(near, candidate)
		}
	}
	return near
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b []rune) int {
	before, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			replace := last[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}
