// Package editor answers what an editor asks about a cell while it is being
// typed: how a name may go on, what a name means, and whether the cell is whole.
//
// All offsets are in bytes.
package editor

import (
	"go/scanner"
	"go/token"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A lexeme is a token and where it starts.
type lexeme struct {
	token token.Token
	text  string // of a name, literal or comment; "\n" for the semicolon at a line's end
	start int
}

func (l lexeme) endsLine() bool { return l.token == token.SEMICOLON && l.text == "\n" }

// nesting is 1 for a bracket that opens, -1 for one that closes, and else 0.
func (l lexeme) nesting() int {
	switch l.token {
	case token.LPAREN, token.LBRACK, token.LBRACE:
		return 1
	case token.RPAREN, token.RBRACK, token.RBRACE:
		return -1
	}
	return 0
}

var closers = map[token.Token]token.Token{token.LPAREN: token.RPAREN, token.LBRACK: token.RBRACK, token.LBRACE: token.RBRACE}

// scan returns the tokens of source but for comments, and the scanner's complaints.
func scan(source string) ([]lexeme, []string) {
	lexemes, complaints := scanWithComments(source)
	return slices.DeleteFunc(lexemes, func(l lexeme) bool { return l.token == token.COMMENT }), complaints
}

func scanWithComments(source string) (lexemes []lexeme, complaints []string) {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(source))
	s.Init(file, []byte(source), func(_ token.Position, message string) { complaints = append(complaints, message) }, scanner.ScanComments)
	for {
		pos, tok, text := s.Scan()
		if tok == token.EOF {
			return lexemes, complaints
		}
		l := lexeme{tok, text, file.Offset(pos)}
		if last := len(lexemes) - 1; l.endsLine() && lexemes[last].token == token.COMMENT {
			l.start = lexemes[last].start // the line may end inside the comment
		}
		lexemes = append(lexemes, l)
	}
}

// scanTo returns the tokens before an offset, and the one that a letter typed
// there would belong to: a name, a number, a string or a comment.
func scanTo(source string, offset int) (before []lexeme, current lexeme) {
	lexemes, _ := scanWithComments(source[:offset] + placeholder)
	for _, l := range lexemes {
		if l.start > offset || l.endsLine() && l.start == offset {
			break
		}
		if l.endsLine() && current.token == token.COMMENT {
			before = append(before, l)
			continue
		}
		if current.token != token.COMMENT && current.token != token.ILLEGAL {
			before = append(before, current)
		}
		current = l
	}
	return before, current
}

// inRange moves a cursor into source, and to the start of a character.
func inRange(source string, cursor int) int {
	cursor = min(max(cursor, 0), len(source))
	for 0 < cursor && cursor < len(source) && !utf8.RuneStart(source[cursor]) {
		cursor--
	}
	return cursor
}

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// nameEnd returns the end of the name that goes on at an offset.
func nameEnd(source string, offset int) int {
	return len(source) - len(strings.TrimLeftFunc(source[offset:], isNamePart))
}
