// Package magic tells the parts of a cell that are not Go from those that are.
package magic

import (
	"go/scanner"
	"go/token"
	"regexp"
	"strings"
	"unicode"
)

// Kind is what a part of a cell is.
type Kind int

// The kinds of part.
const (
	Go         Kind = iota
	Line            // %name args
	Cell            // %%name args, and the rest of the cell
	Shell           // !args
	Help            // ?args or args?
	Parameters      // the cell that papermill injects
)

// Part is Go code, or one magic.
type Part struct {
	Kind       Kind
	Name, Args string
	// Body is the Go code, or the lines after the first of a Cell or Parameters.
	Body string
	// Start and End are the part's place in the cell, in bytes.
	Start, End int
}

const parametersHeading = "# Parameters"

var helpLine = regexp.MustCompile(`^(?:\?\??\s*(.*)|([%\pL_][\pL\pN_./]*)\?\??)$`)

// Split divides a cell. A magic is a line that starts with one of % ! ? where
// a top-level statement could start; so not in a block, a comment or a string.
func Split(cell string) []Part {
	var parts []Part
	start, next := 0, 0 // of the Go code so far, and of the next line
	addGo := func(end int) {
		if strings.TrimSpace(cell[start:end]) != "" {
			parts = append(parts, Part{Body: cell[start:end], Start: start, End: end})
		}
	}
	var code nesting
	for line := range strings.Lines(cell) {
		at := next
		next += len(line)
		part := classify(strings.TrimSpace(line))
		if part.Kind == Go || !code.closedAt(cell, at) {
			continue
		}
		addGo(at)
		part.Start, part.End = at, at+len(strings.TrimRight(line, "\r\n"))
		if part.Kind == Cell || part.Kind == Parameters {
			part.Body, part.End = cell[next:], len(cell)
			return append(parts, part)
		}
		parts, start, code = append(parts, part), next, nesting{scanned: next}
	}
	addGo(len(cell))
	return parts
}

func classify(line string) Part {
	switch help := helpLine.FindStringSubmatch(line); {
	case help != nil:
		return Part{Kind: Help, Args: help[1] + help[2]}
	case line == parametersHeading:
		return Part{Kind: Parameters}
	case strings.HasPrefix(line, "!"):
		return Part{Kind: Shell, Args: line[1:]}
	case strings.HasPrefix(line, "%"):
		part := Part{Kind: Line, Name: line[1:]}
		if name, ok := strings.CutPrefix(part.Name, "%"); ok {
			part.Kind, part.Name = Cell, name
		}
		if at := strings.IndexFunc(part.Name, unicode.IsSpace); at >= 0 {
			part.Name, part.Args = part.Name[:at], strings.TrimSpace(part.Name[at:])
		}
		return part
	}
	return Part{}
}

// nesting follows Go code through a cell, scanning each stretch once.
type nesting struct {
	scanned   int
	depth     int
	continues bool // the last token cannot end a statement
}

// closedAt reports whether the code before offset is whole statements.
func (n *nesting) closedAt(cell string, offset int) bool {
	if offset < n.scanned {
		return false
	}
	base, text := n.scanned, cell[n.scanned:offset]
	n.scanned = offset
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	for {
		pos, kind, literal := s.Scan()
		switch kind {
		case token.EOF:
			return n.depth <= 0 && !n.continues
		case token.LPAREN, token.LBRACK, token.LBRACE:
			n.depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			n.depth--
		case token.STRING, token.COMMENT:
			if end := base + file.Offset(pos) + quotedLength(cell[base+file.Offset(pos):]); end > offset {
				n.scanned = end
				n.continues = n.continues && literal[0] != '`'
				return false
			}
		}
		if kind != token.COMMENT {
			n.continues = kind != token.SEMICOLON
		}
	}
}

// quotedLength measures the raw string or block comment that text starts with.
func quotedLength(text string) int {
	for _, quotes := range [][2]string{{"`", "`"}, {"/*", "*/"}} {
		if inside, ok := strings.CutPrefix(text, quotes[0]); ok {
			_, after, _ := strings.Cut(inside, quotes[1])
			return len(text) - len(after)
		}
	}
	return 0
}

// Blank returns the cell with spaces for all but its Go code, so that offsets
// stay the same. The code that %time and %timeit measure is kept.
func Blank(cell string) string {
	blanked := []byte(cell)
	for _, part := range Split(cell) {
		end := part.End
		switch timed := part.Name == "time" || part.Name == "timeit"; {
		case part.Kind == Go:
			continue
		case timed || part.Kind == Help:
			heading, _, _ := strings.Cut(cell[part.Start:end], "\n")
			end = part.Start + strings.LastIndex(heading, part.Args)
		}
		for i := part.Start; i < end; i++ {
			if blanked[i] != '\n' {
				blanked[i] = ' '
			}
		}
	}
	return string(blanked)
}
