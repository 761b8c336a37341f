// Package progen writes random, well-typed Go programs, so that what a cell
// prints can be compared with what the Go compiler's program prints.
//
// A program's output does not depend on any choice that the language leaves to
// an implementation. These rules see to that:
//
//   - Expressions change no variable and never panic. Calls with effects, and
//     faults, are statements of their own.
//   - Slices are never empty, and maps, pointers, functions and interfaces
//     never nil. Only flat types, which hold none of these, take zero values.
//   - No product of floats can be fused with a sum, and no float is converted
//     to an integer type that cannot hold it.
//   - Neither the order of a map, nor the room that append leaves, nor an
//     address is ever observed.
package progen

import (
	_ "embed" // for the prelude
	"fmt"
	"go/format"
	"math/rand/v2"
	"strings"
)

// prelude holds the imports and helpers that all programs share.
//
//go:embed prelude.txt
var prelude string

// A Program is a list of declarations and the statements of its main function.
// Its names are unique to its seed, so that many programs fit in one package.
type Program struct {
	Seed         uint64
	Declarations []string
	Statements   []string
	// Faults are further cells, which may panic. Go has nothing to say of their
	// tracebacks, but those must be the same whether or not cells are compiled.
	Faults []string
}

// Generate returns the program for a seed. An odd seed gives numeric loops,
// and an even one a little of all the language.
func Generate(seed uint64) Program {
	g := &generator{rng: rand.New(rand.NewPCG(seed, 0)), prefix: fmt.Sprintf("P%d", seed), frame: frame{repeat: 1}}
	if seed%2 == 1 {
		statements, faults := g.numericProgram()
		if seed%3 == 0 { // the statements' variables are then local to main
			faults = nil
		}
		return Program{seed, mapped(g.declarations, formatted), mapped(statements, formattedStatement), mapped(faults, formattedStatement)}
	}
	g.declareTypes()
	g.declareGlobals()
	g.declareFunctions()
	var statements []string
	for range 3 {
		statements = append(statements, g.declaration())
	}
	for range 8 {
		g.cost = 0
		statements = append(statements, g.statement(pick(g, 1, 2, 2, 3)))
	}
	statements = append(statements, g.observeAll(g.variables))
	return Program{Seed: seed, Declarations: mapped(g.declarations, formatted), Statements: mapped(statements, formattedStatement)}
}

func formatted(source string) string {
	text, err := format.Source([]byte(source))
	if err != nil {
		panic(fmt.Sprintf("progen wrote bad syntax: %v\n%s", err, source))
	}
	return string(text)
}

// formattedStatement formats inside a block, where func cannot start a declaration.
func formattedStatement(source string) string {
	block := formatted(lines("{", source, "}"))
	return strings.TrimSpace(strings.ReplaceAll(block[1:len(block)-1], "\n\t", "\n"))
}

// Source returns the program as a Go file.
func (p Program) Source() string {
	return lines("package main", prelude, p.as("main"))
}

// as returns the program's own code, with another name for its main function.
func (p Program) as(main string) string {
	return lines(lines(p.Declarations...), "func "+main+"() {", lines(p.Statements...), "}")
}

// Cells returns the program as a notebook. Seeds take turns between a pasted
// file, one cell of declarations and statements, and a cell for each of those.
func (p Program) Cells() []string {
	pieces := append(append([]string{prelude}, p.Declarations...), p.Statements...)
	switch p.Seed % 3 {
	case 0:
		return []string{p.Source()}
	case 1:
		return []string{lines(pieces...)}
	}
	return pieces
}

type generator struct {
	rng          *rand.Rand
	prefix       string
	serial       int
	declarations []string
	types        []*typ
	functions    []*function
	variables    []variable // those in scope
	frame
}

// A frame is the state of the function that is being written.
type frame struct {
	inFunction bool
	results    []*typ
	loops      []*loop
	mayPanic   bool // a caller will recover
	leaf       bool // it calls no function value or interface, so it cannot recur
	silent     bool // it runs before main, and must not print
	repeat     int  // how often the current statement can run in one call
	cost       int  // a rough bound on the statements that one call runs
}

// budget is the cost past which a function makes no further calls.
const budget = 400

type variable struct {
	name     string
	typ      *typ
	readOnly bool
}

// next returns a number that the program has not used yet.
func (g *generator) next() int {
	g.serial++
	return g.serial
}

func (g *generator) local(stem string) string  { return fmt.Sprint(stem, g.next()) }
func (g *generator) global(stem string) string { return g.prefix + g.local(stem) }
func (g *generator) oneIn(n int) bool          { return g.rng.IntN(n) == 0 }

func pick[T any](g *generator, choices ...T) T { return choices[g.rng.IntN(len(choices))] }

// firstOf tries random forms until one applies, which it shows by giving text.
func (g *generator) firstOf(forms ...func() string) string {
	for {
		if text := pick(g, forms...)(); text != "" {
			return text
		}
	}
}

func lines(texts ...string) string { return strings.Join(texts, "\n") }
func list(texts ...string) string  { return strings.Join(texts, ", ") }

func mapped[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}
