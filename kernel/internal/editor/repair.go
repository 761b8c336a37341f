package editor

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

// placeholder stands for a name that has not been typed yet.
const placeholder = "_cursor_"

// A site is a name in a cell that has been checked.
type site struct {
	*cell.Analysis
	session *cell.Session
	pos     token.Pos
	name    *ast.Ident // nil if the parser dropped it
	parents []ast.Node // innermost first
}

// analyze checks source as if name stood between two offsets.
func analyze(s *cell.Session, source string, start, end int, name string) site {
	at := locate(s, repair(source[:start]+name, source[end:]), start, name)
	if at.name == nil { // the parser keeps a list of operands only if it is assigned to
		at = locate(s, repair(source[:start]+name+" = 0", source[end:]), start, name)
	}
	return at
}

func locate(s *cell.Session, source string, start int, name string) site {
	analysis := s.Analyze(source)
	at := site{Analysis: analysis, session: s, pos: analysis.Pos(start)}
	ast.PreorderStack(analysis.File, nil, func(node ast.Node, stack []ast.Node) bool {
		if ident, ok := node.(*ast.Ident); ok && ident.Pos() == at.pos && ident.Name == name {
			at.name, at.parents = ident, slices.Clone(stack)
			slices.Reverse(at.parents)
		}
		return at.name == nil
	})
	return at
}

// parent returns the node that is so many levels above the name, or nil.
func (at site) parent(levels int) ast.Node {
	if levels > len(at.parents) {
		return nil
	}
	return at.parents[levels-1]
}

// repair makes whole the statement or declaration that head breaks off in, and
// adds those that follow it in tail, since head may use what they declare.
func repair(head, tail string) string {
	lexemes, _ := scan(head + tail)
	open := []level{{}}
	depth, rest := 0, ""
	for _, l := range lexemes {
		depth += l.nesting()
		if l.start < len(head) {
			open = advance(open, l)
		} else if depth <= 0 && l.endsLine() {
			rest = tail[l.start-len(head):]
			break
		}
	}
	var closing strings.Builder
	for _, l := range slices.Backward(open) {
		closing.WriteString(l.ending())
	}
	return head + closing.String() + "\n" + rest
}

// A level is an open bracket, or the cell itself.
type level struct {
	closer     token.Token
	keyword    token.Token // of a statement that lacks its block, colon or call so far
	semicolons int         // since the keyword
}

func (l level) awaitsCall() bool { return l.keyword == token.GO || l.keyword == token.DEFER }

func advance(open []level, l lexeme) []level {
	top := &open[len(open)-1]
	switch l.token {
	case token.IF, token.FOR, token.SWITCH, token.CASE, token.GO, token.DEFER:
		top.keyword, top.semicolons = l.token, 0
	case token.SEMICOLON:
		if top.semicolons++; l.endsLine() || top.awaitsCall() {
			top.keyword = token.ILLEGAL
		}
	case token.COLON, token.LBRACE:
		if !top.awaitsCall() {
			top.keyword = token.ILLEGAL
		}
	}
	if l.nesting() > 0 {
		return append(open, level{closer: closers[l.token]})
	}
	if l.nesting() < 0 && len(open) > 1 {
		return open[:len(open)-1]
	}
	return open
}

func (l level) ending() string {
	var text string
	switch {
	case l.keyword == token.CASE:
		text = ":"
	case l.awaitsCall():
		text = "()"
	case (l.keyword == token.IF || l.keyword == token.SWITCH) && l.semicolons == 0:
		text = "; true {}"
	case l.keyword == token.FOR && l.semicolons == 1:
		text = "; {}"
	case l.keyword != token.ILLEGAL:
		text = " {}"
	}
	if l.closer != token.ILLEGAL {
		text += l.closer.String()
	}
	return text
}
