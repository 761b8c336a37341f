package notebook

import (
	"go/scanner"
	"go/token"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// place is where in the Go code a line of a script starts.
type place int

const (
	elsewhere     place = iota
	inString            // a raw one
	atTopLevel          // a comment where a cell's next statement could start
	beforeOperand       // a comment in the middle of an expression
)

// linePlaces returns the places of a script's lines, by their index.
func linePlaces(text string) map[int]place {
	places := map[int]place{}
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	depth, last := 0, token.SEMICOLON
	for {
		pos, kind, literal := s.Scan()
		line := file.PositionFor(pos, false).Line - 1
		switch kind {
		case token.EOF:
			return places
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.STRING:
			for i := 0; strings.HasSuffix(literal, "`") && i < strings.Count(literal, "\n"); i++ {
				places[line+1+i] = inString
			}
		case token.COMMENT:
			switch {
			case places[line] == inString:
			case cellMarker.MatchString(literal):
				depth, last = 0, token.SEMICOLON
			case last == token.SEMICOLON && depth <= 0:
				places[line] = atTopLevel
			case last != token.SEMICOLON && last != token.LBRACE && last != token.COLON:
				places[line] = beforeOperand
			}
			continue
		}
		last = kind
	}
}

var (
	commented = regexp.MustCompile(`^(// ?)+(!|%%?)[a-zA-Z]`)
	// magicName leaves out the verbs of package fmt, which have one letter.
	magicName = regexp.MustCompile(`^%%?\w{2,}\?*(\s|$)`)
	// These are signs of prose: a first word with punctuation after it, which no
	// program's name has; one that heads a remark; and the small words of a sentence.
	punctuated = regexp.MustCompile(`^[\pL\pN_-]+[:,.!?…]+(\s|$)`)
	heading    = regexp.MustCompile(`^(?i:important|note|nb|todo|fixme|warning|caution|attention|danger)(\s|$)`)
	sentence   = regexp.MustCompile(`^\pL+(\s+[\pL',.-]+)*\s+(is|are|was|means|the|this|that|if|when|not|must|should)\s`)
)

// shellWords are commands that are no files.
var shellWords = strings.Fields("alias case cd command echo eval exec exit export for if printf read set source test time trap type ulimit umask unset until wait while")

// isCommentedCode reports whether jupytext made a line a comment, as it does to
// all that start with % or !, or whether it was written as one.
func isCommentedCode(line string, at place) bool {
	if !commented.MatchString(line) {
		return false
	}
	switch code := strings.TrimPrefix(line[len("//"):], " "); code[0] {
	case '%':
		return at == atTopLevel && magicName.MatchString(code)
	case '!':
		return at != elsewhere && !isProse(code[1:], at)
	}
	return true // it stays a comment
}

// isProse tells a remark from a command, or in an expression from what Go negates.
func isProse(text string, at place) bool {
	if at == beforeOperand {
		return sentence.MatchString(text) || strings.HasSuffix(strings.Fields(text)[0], ":")
	}
	if punctuated.MatchString(text) {
		return true
	}
	if !heading.MatchString(text) && !sentence.MatchString(text) {
		return false
	}
	name := strings.Fields(text)[0]
	_, err := exec.LookPath(name)
	return err != nil && !slices.Contains(shellWords, name)
}
