package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
)

type operation int

const (
	load operation = iota
	constant
	add
	subtract
	multiply
	negate
	// The rest appear only in a listing.
	multiplyAdd
	multiplySubtract
	blend
	permute
	store
	watch
)

// direction leads from a cell to a neighbour, or to itself.
type direction string

const (
	here  direction = "Here"
	east  direction = "East"
	west  direction = "West"
	north direction = "North"
	south direction = "South"
	// These are the cells from which one beyond the row is picked.
	firstOfRow      direction = "First"
	secondOfRow     direction = "Second"
	secondLastOfRow direction = "SecondLast"
	lastOfRow       direction = "Last"
)

// node is a value computed for each cell. Equal values share one node.
type node struct {
	op   operation
	a, b *node
	// name is that of a constant, or of the field of stage.Args to load from.
	name  string
	field int
	at    direction
}

// scope holds the nodes of one kernel, and the names that equations give them.
type scope struct {
	nodes map[node]*node
	names map[string]*node
}

func (s *scope) intern(n node) *node {
	if s.nodes[n] == nil {
		s.nodes[n] = &n
	}
	return s.nodes[n]
}

func (s *scope) load(array string, field int) *node {
	return s.intern(node{op: load, name: array, field: field, at: here})
}

// combine returns a op b, moving a sign on b outwards so that it costs nothing.
func (s *scope) combine(op operation, a, b *node) *node {
	switch {
	case b.op == negate && op == multiply:
		return s.intern(node{op: negate, a: s.combine(multiply, a, b.a)})
	case b.op == negate && op == add:
		return s.combine(subtract, a, b.a)
	}
	return s.intern(node{op: op, a: a, b: b})
}

// shift returns the value of n in a neighbouring cell.
func (s *scope) shift(n *node, to direction) *node {
	switch {
	case n.op == constant:
		return n
	case n.op != load:
		return s.combine(n.op, s.shift(n.a, to), s.shift(n.b, to))
	case n.at != here:
		panic("an equation reaches past the next cell")
	}
	moved := *n
	moved.at = to
	return s.intern(moved)
}

// difference takes sums apart, so that a small h is not lost beside a large H.
func (s *scope) difference(n *node, ahead, behind direction) *node {
	if n.op == add || n.op == subtract {
		return s.combine(n.op, s.difference(n.a, ahead, behind), s.difference(n.b, ahead, behind))
	}
	return s.combine(subtract, s.shift(n, ahead), s.shift(n, behind))
}

// define reads assignments, and names their values.
func (s *scope) define(equations string) {
	parsed, err := parser.ParseExpr("func() {" + equations + "}")
	if err != nil {
		panic(err)
	}
	for _, statement := range parsed.(*ast.FuncLit).Body.List {
		assignment := statement.(*ast.AssignStmt)
		for k, name := range assignment.Lhs {
			s.names[name.(*ast.Ident).Name] = s.read(assignment.Rhs[k])
		}
	}
}

var operations = map[token.Token]operation{token.ADD: add, token.SUB: subtract, token.MUL: multiply}

func (s *scope) read(e ast.Expr) *node {
	switch e := e.(type) {
	case *ast.Ident:
		if n := s.names[e.Name]; n != nil {
			return n
		}
	case *ast.ParenExpr:
		return s.read(e.X)
	case *ast.UnaryExpr:
		if e.Op == token.SUB {
			return s.intern(node{op: negate, a: s.read(e.X)})
		}
	case *ast.BinaryExpr:
		if op, ok := operations[e.Op]; ok {
			return s.combine(op, s.read(e.X), s.read(e.Y))
		}
	case *ast.CallExpr:
		return s.call(e.Fun.(*ast.Ident).Name, s.read(e.Args[0]))
	}
	panic(fmt.Sprintf("cannot read %v in an equation", e))
}

var shifts = map[string]direction{"east": east, "west": west, "north": north, "south": south}

func (s *scope) call(function string, n *node) *node {
	if to, ok := shifts[function]; ok {
		return s.shift(n, to)
	}
	switch function {
	case "dx":
		return s.difference(n, east, west)
	case "dy":
		return s.difference(n, north, south)
	case "around":
		return s.combine(add, s.combine(add, s.shift(n, east), s.shift(n, west)), s.combine(add, s.shift(n, north), s.shift(n, south)))
	}
	panic("an equation calls the unknown function " + function)
}
