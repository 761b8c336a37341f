package stencil

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits on the text of equations.
const (
	MaxLength = 20_000 // bytes
	MaxDepth  = 64     // of brackets, calls, signs and powers within one another
)

// Position is the offset of a byte in the text.
type Position int

// Error is a mistake in the text.
type Error struct {
	At      Position
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf returns the mistake at a position.
func (p Position) Errorf(format string, args ...any) *Error {
	return &Error{p, fmt.Sprintf(format, args...)}
}

// Line returns the number of the position's line in the text, from 1.
func (p Position) Line(text string) int { return 1 + strings.Count(text[:p], "\n") }

// In describes the mistake with its line and its column, in characters from 1,
// and points at it in a copy of that part of the text.
func (e *Error) In(text string) string {
	const shown = 60 // characters on each side
	before := []rune(text[strings.LastIndexByte(text[:e.At], '\n')+1 : e.At])
	rest, _, _ := strings.Cut(text[e.At:], "\n")
	after := []rune(rest)
	visible := func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}
	left := strings.TrimLeft(strings.Map(visible, string(before[max(0, len(before)-shown):])), " ")
	right := strings.Map(visible, string(after[:min(shown, len(after))]))
	return fmt.Sprintf("line %d, column %d: %s\n\t%s%s\n\t%*s", e.At.Line(text), len(before)+1, e.Message,
		left, right, utf8.RuneCountInString(left)+1, "^")
}

// Statement is "Name = Value", or "dt(Name) = Value" if it gives a rate.
type Statement struct {
	At    Position
	Name  string
	Rate  bool
	Value *Expression
}

// Kind is a kind of expression.
type Kind int

// The kinds of expression.
const (
	Number   Kind = iota
	Name          // Text
	Call          // of the function Text
	Operator      // Text is one of + - * / ^, with two arguments, or - with one
)

// Expression is a node of the syntax tree.
type Expression struct {
	Kind      Kind
	At        Position
	Text      string
	Value     float64
	Arguments []*Expression
}

// Parse reads statements, which end at a semicolon or with their line. A line
// runs on within brackets, and if it ends or the next one starts with an
// operator. Comments run from // or # to the end of the line.
func Parse(text string) (statements []Statement, mistake *Error) {
	if len(text) > MaxLength {
		return nil, Position(MaxLength).Errorf("the text has %d bytes, past the limit of %d", len(text), MaxLength)
	}
	p := parser{text: text}
	for p.next(); p.token != "" && p.mistake == nil; {
		if p.token == ";" {
			p.next()
			continue
		}
		statements = append(statements, p.statement())
		if p.token != "" && p.token != ";" && !p.startsLine {
			p.fail("expected an operator or the end of the line, but found %s", p.found())
		}
	}
	return statements, p.mistake
}

// parser stops at its first mistake, and from then on sees the end of the text.
type parser struct {
	text string
	// token is empty at the end of the text. It runs from at to end, and the one
	// before it ended at previous.
	token             string
	at, end, previous Position
	startsLine        bool
	depth             int
	mistake           *Error
}

var (
	blankPattern = regexp.MustCompile(`^(?:[\s\p{Zs}]|(?://|#).*)*`)
	tokenPattern = regexp.MustCompile(`^(?:[\pL_][\pL\p{Nd}_]*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\*\*|.|$)`)
)

func (p *parser) next() {
	if p.mistake != nil {
		return
	}
	blank := blankPattern.FindString(p.text[p.end:])
	p.previous, p.at, p.startsLine = p.end, p.end+Position(len(blank)), strings.Contains(blank, "\n")
	p.token = tokenPattern.FindString(p.text[p.at:])
	if p.end = p.at + Position(len(p.token)); p.token == "**" {
		p.token = "^"
	}
}

func (p *parser) failAt(at Position, format string, args ...any) {
	if p.mistake == nil {
		p.mistake, p.token = at.Errorf(format, args...), ""
	}
}

func (p *parser) fail(format string, args ...any) {
	if p.token == "" {
		p.at = p.previous
	}
	p.failAt(p.at, format, args...)
}

func (p *parser) found() string {
	if p.token == "" {
		return "the end of the text"
	}
	return fmt.Sprintf("%.40q", p.token)
}

func (p *parser) accept(token string) bool {
	found := p.token == token
	if found {
		p.next()
	}
	return found
}

func (p *parser) atName() bool {
	first, _ := utf8.DecodeRuneInString(p.token)
	return first == '_' || unicode.IsLetter(first)
}

func (p *parser) statement() Statement {
	const forms = `an equation is "name = …" or "dt(name) = …", but here is %s`
	name := func() (at Position, text string) {
		if !p.atName() {
			p.fail(forms, p.found())
		}
		defer p.next()
		return p.at, p.token
	}
	var s Statement
	if s.At, s.Name = name(); s.Name == "dt" && p.accept("(") {
		s.At, s.Name = name()
		if s.Rate = true; !p.accept(")") {
			p.fail(forms, p.found())
		}
	}
	if !p.accept("=") {
		p.fail(forms, p.found())
	}
	s.Value = p.sum()
	return s
}

func (p *parser) sum() *Expression     { return p.chain("+", "-", p.product) }
func (p *parser) product() *Expression { return p.chain("*", "/", p.signed) }

func (p *parser) chain(one, other string, operand func() *Expression) *Expression {
	e := operand()
	for p.token == one || p.token == other {
		e = p.operator(operand, e)
	}
	return e
}

// operator reads an operator and the operand after it.
func (p *parser) operator(operand func() *Expression, before ...*Expression) *Expression {
	e := &Expression{Kind: Operator, At: p.at, Text: p.token}
	p.next()
	e.Arguments = append(before, operand())
	return e
}

// signed reads a power with any signs before it: -a^-b^c is -(a^(-(b^c))).
func (p *parser) signed() *Expression {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > MaxDepth {
		p.fail("the nesting is deeper than the limit of %d", MaxDepth)
	}
	if p.accept("+") {
		return p.signed()
	}
	if p.token == "-" {
		return p.operator(p.signed)
	}
	e := p.operand()
	if p.token == "^" {
		return p.operator(p.signed, e)
	}
	return e
}

func (p *parser) operand() *Expression {
	e := &Expression{At: p.at, Text: p.token}
	switch {
	case p.accept("("):
		inner := p.sum()
		p.close(e.At)
		return inner
	case p.atName():
		ended, first := p.previous, p.startsLine
		if p.next(); first && (p.token == "=" || e.Text == "dt" && p.token == "(") {
			p.failAt(ended, "the equation stops short: expected a number, a name or a bracket")
		}
		if e.Kind = Name; p.token == "(" && !p.startsLine {
			opened := p.at
			for e.Kind = Call; len(e.Arguments) == 0 || p.token == ","; {
				p.next()
				e.Arguments = append(e.Arguments, p.sum())
			}
			p.close(opened)
		}
	case strings.ContainsAny(p.token, "0123456789"):
		var err error
		if e.Value, err = strconv.ParseFloat(p.token, 64); err != nil {
			p.fail("the number %s is too large", p.found())
		}
		p.next()
	default:
		p.fail("expected a number, a name or a bracket, but found %s", p.found())
	}
	return e
}

func (p *parser) close(opened Position) {
	switch {
	case p.accept(")"):
	case p.token == "" || p.token == ";" || p.startsLine:
		p.failAt(opened, "this bracket is not closed")
	default:
		p.fail("expected an operator or a closing bracket, but found %s", p.found())
	}
}
