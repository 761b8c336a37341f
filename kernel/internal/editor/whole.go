package editor

import (
	"go/parser"
	"go/token"
	"strings"
)

// IsComplete tells a console what to do when Enter is pressed after source. The
// status is "complete", "invalid" if no further line could mend its syntax, or
// "incomplete", which comes with the indent for the next line.
func IsComplete(source string) (status, indent string) {
	lexemes, complaints := scan(source)
	for _, complaint := range complaints {
		if complaint == "raw string literal not terminated" || complaint == "comment not terminated" {
			return "incomplete", ""
		}
	}
	if len(complaints) > 0 {
		return "invalid", ""
	}
	var awaited []token.Token
	start := 0
	for _, l := range lexemes {
		switch {
		case l.nesting() > 0:
			awaited = append(awaited, closers[l.token])
		case l.nesting() < 0:
			if len(awaited) == 0 || awaited[len(awaited)-1] != l.token {
				return "invalid", ""
			}
			awaited = awaited[:len(awaited)-1]
		case l.endsLine() && len(awaited) == 0:
			if !parses(source[start:l.start]) {
				return "invalid", ""
			}
			start = l.start
		}
	}
	switch {
	case len(awaited) > 0:
		return "incomplete", strings.Repeat("\t", len(awaited))
	case len(lexemes) == 0 || lexemes[len(lexemes)-1].endsLine():
		return "complete", ""
	case lexemes[len(lexemes)-1].token == token.SEMICOLON && parses(source[start:]):
		return "complete", ""
	}
	return "incomplete", "\t" // after an operator, say
}

// parses reports whether text is a run of declarations and statements. A
// semicolon may divide the two kinds, or be part of a statement's header.
func parses(text string) bool {
	lexemes, _ := scan(text)
	start, depth := 0, 0
	for _, l := range lexemes {
		if depth += l.nesting(); depth == 0 && l.token == token.SEMICOLON && parsesAsOneKind(text[start:l.start]) {
			start = min(l.start+1, len(text))
		}
	}
	return strings.TrimSpace(text[start:]) == "" || parsesAsOneKind(text[start:])
}

func parsesAsOneKind(text string) bool {
	for _, file := range []string{"package p; func _() {" + text + "\n}", "package p;" + text, text} {
		if _, err := parser.ParseFile(token.NewFileSet(), "", file, parser.SkipObjectResolution); err == nil {
			return true
		}
	}
	return false
}
