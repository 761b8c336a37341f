package front

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"strings"
)

// MaxSource limits the bytes in a cell.
const MaxSource = 4 << 20

// syntax is a parsed cell. Its nodes have their positions as typed.
type syntax struct {
	file   *token.File
	source string

	imports    []ast.Decl
	decls      []ast.Decl // functions, types and constants
	statements []ast.Stmt // with the declarations of variables
	comments   []*ast.CommentGroup

	program bool // it has a package clause
	showing bool // it ends in a statement, with no semicolon
	errors  []Diagnostic
}

// A part is one of the kinds of text that a cell mixes.
type part int

const (
	partPackage part = iota
	partImport
	partDecl
	partStatement
)

// A chunk is the text up to a semicolon that is outside all brackets.
type chunk struct {
	part       part
	start, end int
}

// margin is the room around a cell's positions for the text that makes it a Go file.
const margin = 32

// parse parses each part of a cell on its own, with the others blanked out.
func parse(fset *token.FileSet, label, source string, mode parser.Mode) *syntax {
	c := &syntax{source: source, file: fset.AddFile(label, fset.Base()+margin, len(source)+margin)}
	c.file.SetLinesForContent([]byte(source + "\n"))
	chunks := c.split()

	c.imports = c.parsePart(chunks, partImport, "package p;", "", mode).Decls
	declared := c.parsePart(chunks, partDecl, "package p;\n", "", mode)
	c.decls, c.comments = declared.Decls, declared.Comments
	if wrapper := c.parsePart(chunks, partStatement, "package p;func _(){", "\n}", mode).Decls; len(wrapper) > 0 {
		if fn, ok := wrapper[0].(*ast.FuncDecl); ok && fn.Body != nil {
			c.statements = fn.Body.List
		}
	}
	return c
}

func (c *syntax) pos(offset int) token.Pos { return c.file.Pos(min(max(offset, 0), len(c.source))) }

func (c *syntax) text(node ast.Node) string {
	return c.source[c.file.Offset(node.Pos()):min(c.file.Offset(node.End()), len(c.source))]
}

func (c *syntax) fail(pos token.Pos, message string) {
	c.errors = append(c.errors, Diagnostic{Message: message, pos: pos})
}

func (c *syntax) split() []chunk {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(c.source))
	s.Init(file, []byte(c.source), nil, 0) // the parser reports its errors
	var (
		chunks       []chunk
		outer        []token.Token // the chunk's tokens outside brackets
		start, depth int
	)
	for {
		pos, tok, literal := s.Scan()
		offset := file.Offset(pos)
		if tok == token.EOF || tok == token.SEMICOLON && depth == 0 {
			if literal == ";" {
				offset++
			}
			if len(outer) > 0 {
				kind := classify(outer, len(chunks) == 0)
				chunks = append(chunks, chunk{kind, start, offset})
				c.program = c.program || kind == partPackage
				c.showing = kind == partStatement && literal != ";"
			} else if literal == ";" {
				chunks = append(chunks, chunk{partStatement, offset - 1, offset})
				c.showing = false
			}
			if outer = nil; tok == token.EOF {
				return chunks
			}
			continue
		}
		if len(outer) == 0 {
			start = offset
		}
		if depth == 0 {
			outer = append(outer, tok)
		}
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			if depth == 0 {
				c.fail(c.pos(offset), "syntax error: unexpected "+tok.String())
			}
			depth = max(depth-1, 0)
		}
	}
}

// classify tells a chunk's part from its tokens outside brackets, among which
// an opening bracket stands for all up to the closing one.
func classify(outer []token.Token, first bool) part {
	starts := func(tokens ...token.Token) bool {
		for i, tok := range tokens {
			if i >= len(outer) || outer[i] != tok {
				return false
			}
		}
		return true
	}
	switch {
	case first && len(outer) == 2 && starts(token.PACKAGE, token.IDENT):
		return partPackage
	case starts(token.IMPORT):
		return partImport
	case starts(token.TYPE), starts(token.CONST), starts(token.FUNC, token.IDENT),
		starts(token.FUNC, token.LPAREN, token.IDENT, token.LPAREN):
		return partDecl
	}
	return partStatement
}

func (c *syntax) parsePart(chunks []chunk, keep part, prefix, suffix string, mode parser.Mode) *ast.File {
	const byteOrderMark = "\uFEFF"
	text := []byte(c.source)
	if strings.HasPrefix(c.source, byteOrderMark) {
		copy(text, "   ")
	}
	for _, other := range chunks {
		for i := other.start; i < other.end && other.part != keep; i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
	}

	// In this file set the text after the prefix falls on the cell's own positions.
	scratch := token.NewFileSet()
	scratch.AddFile("", -1, c.file.Base()-len(prefix)-2)
	file, err := parser.ParseFile(scratch, "", prefix+string(text)+suffix, mode|parser.ParseComments|parser.SkipObjectResolution)
	var list scanner.ErrorList
	if errors.As(err, &list) {
		end := len(strings.TrimRight(c.source, " \t\r\n"))
		offset, message := list[0].Pos.Offset-len(prefix), list[0].Msg
		if before, _, found := strings.Cut(message, ", found"); found && offset >= end {
			message = before + ", found the end of the cell"
		}
		c.fail(c.pos(min(offset, end)), "syntax error: "+message)
	}
	return file
}
