package main

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// writePlain writes the kernel in Go, with one lane.
func writePlain(w *bytes.Buffer, k *kernel) {
	line := func(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }
	line("func %s(a *stage.Args) {", k.function("Go"))
	line("cells := a.Cells")
	for _, n := range k.order {
		if n.Op == stencil.Uniform && n.Field == scaleField {
			line("scale := a.Scale")
		} else if n.Op == stencil.Uniform {
			line("%s := a.Constants[%d]", n.Name, n.Field)
		}
	}
	if k.probing() {
		line("probe := a.Probe[0]")
	}
	line("for i := range a.Rows {")
	for _, name := range k.stencils() {
		line("%[1]sWest, %[1]sEast := row(a, &a.%[2]s, i-1)[:cells], row(a, &a.%[2]s, i+1)[:cells]", lower(name), name)
	}
	for _, name := range append(k.stencils(), k.plainRings()...) {
		line("%sHere := row(a, &a.%s, i)[:cells]", lower(name), name)
	}
	for _, name := range k.sheets() {
		for _, at := range []direction{here, east, west} {
			if at == here || k.reads(name, at) {
				line("%s%s := sheetPart[[%d]float64](&a.%s, i%s, cells)[:cells]", lower(name), directionNames[at], k.fields(name), name, sheetSteps[at])
			}
		}
	}
	// The two ends are written out, so that the loop between has no branch and few pointers.
	for _, part := range []plainCell{
		{opening: "{", column: "0", south: "cells-1", north: "1"},
		{opening: "for j := 1; j < cells-1; j++ {", column: "j"},
		{opening: "{", column: "cells-1", south: "cells-2", north: "0"},
	} {
		part.write(line, k)
	}
	line("}")
	if k.probing() {
		line("a.Probe[0] = probe")
	}
	line("}\n")
}

// writeShare writes the function that fills a cell of Shared for the kernel.
func writeShare(w *bytes.Buffer, k *kernel) {
	fmt.Fprintf(w, "// SharedFields is the length of a cell of [stage.Args.Shared].\nconst SharedFields = %d\n\n", len(k.coefficients))
	w.WriteString("// Share fills a cell of [stage.Args.Shared].\nfunc Share(dst *[SharedFields]float64, a *Around) {\n")
	for field, n := range k.coefficients {
		fmt.Fprintf(w, "dst[%d] = %s\n", field, goExpression(n, nil, func(n *stencil.Node) string {
			if n.Name == "Physics" {
				return "a.Physics"
			}
			return "a." + directionNames[n.At]
		}))
	}
	w.WriteString("}\n\n")
}

var directionNames = map[direction]string{here: "Here", east: "East", west: "West", north: "North", south: "South"}

// sheetSteps completes the row for sheetPart.
var sheetSteps = map[direction]string{here: "+1", east: "+2"}

func (k *kernel) reads(array string, at direction) bool {
	for _, n := range k.order {
		if n.Op == stencil.Load && n.Name == array && n.At == at {
			return true
		}
	}
	return false
}

// plainCell is the work for one cell of a row, or for a run of them. At an end
// of the row, south and north are the columns of its neighbours.
type plainCell struct{ opening, column, south, north string }

func (c plainCell) write(line func(string, ...any), k *kernel) {
	line(c.opening)
	shared := map[*stencil.Node]string{}
	var share func(n *stencil.Node)
	share = func(n *stencil.Node) {
		if n.A == nil || shared[n] != "" {
			return
		}
		share(n.A)
		share(n.B)
		if k.uses[n] > 1 {
			name := fmt.Sprint("t", len(shared))
			line("%s := %s", name, goExpression(n, shared, c.source))
			shared[n] = name
		}
	}
	for field, result := range k.results {
		share(result)
		line("out%d := %s", field, goExpression(result, shared, c.source))
	}
	// Storing last lets the compiler load each value once.
	line("out := &outHere[%s]", c.column)
	line("out[0], out[1], out[2] = out0, out1, out2")
	if k.probing() {
		line("probe += 0 * (out0 + out1 + out2)")
	}
	line("}")
}

var signs = map[stencil.Op]string{stencil.Add: "+", stencil.Subtract: "-", stencil.Multiply: "*"}

func goExpression(n *stencil.Node, shared map[*stencil.Node]string, cell func(*stencil.Node) string) string {
	switch {
	case shared[n] != "":
		return shared[n]
	case n.Op == stencil.Uniform:
		return n.Name
	case n.Op == stencil.Load:
		return fmt.Sprintf("%s[%d]", cell(n), n.Field)
	}
	operand := func(x *stencil.Node, loose bool) string {
		if loose && shared[x] == "" && (x.Op == stencil.Add || x.Op == stencil.Subtract) {
			return "(" + goExpression(x, shared, cell) + ")"
		}
		return goExpression(x, shared, cell)
	}
	return operand(n.A, n.Op == stencil.Multiply) + signs[n.Op] + operand(n.B, true)
}

// source returns the expression for the cell that n loads from.
func (c plainCell) source(n *stencil.Node) string {
	step, row := columnSteps[n.At], lower(n.Name)
	if step == 0 {
		return fmt.Sprintf("%s%s[%s]", row, directionNames[n.At], c.column)
	}
	// A sheet has a spare cell at each end of a row.
	if c.south == "" || n.Name != "In" && n.Name != "About" {
		return fmt.Sprintf("beside(&%sHere[%s], %d)", row, c.column, step)
	}
	return fmt.Sprintf("%sHere[%s]", row, map[direction]string{south: c.south, north: c.north}[n.At])
}

func lower(name string) string { return strings.ToLower(name) }
