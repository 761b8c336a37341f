package main

import (
	"bytes"
	"fmt"
	"strings"
)

// writePlain writes the kernel in Go, with one lane.
func writePlain(w *bytes.Buffer, k *kernel) {
	line := func(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }
	line("func %s(a *stage.Args) {", k.function("Go"))
	line("cells := a.Cells")
	for _, n := range k.order {
		if n.op == constant && n.field == scaleField {
			line("scale := a.Scale")
		} else if n.op == constant {
			line("%s := a.Constants[%d]", n.name, n.field)
		}
	}
	if k.probing() {
		line("probe := a.Probe[0]")
	}
	line("for i := range a.Rows {")
	for _, name := range k.stencils() {
		line("%[1]sWest, %[1]sEast := row(a, &a.%[2]s, i-1)[:cells], row(a, &a.%[2]s, i+1)[:cells]", lower(name), name)
		line("%[1]sRow := row(a, &a.%[2]s, i)[:cells]", lower(name), name)
		line("%[1]sSouth, %[1]sEnd := &%[1]sRow[cells-1], &%[1]sRow[0]", lower(name))
	}
	for _, name := range k.plainRings() {
		line("%sRow := row(a, &a.%s, i)[:cells]", lower(name), name)
	}
	for _, name := range k.sheets() {
		for _, at := range []direction{here, east, west} {
			if at == here || k.reads(name, at) {
				line("%s%s := sheetPart[[%d]float64](&a.%s, i%s, cells)[:cells]", lower(name), at, k.fields(name), name, sheetSteps[at])
			}
		}
	}
	line("for j := range cells {")
	writePlainCell(line, k)
	line("}\n}")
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
		fmt.Fprintf(w, "dst[%d] = %s\n", field, goExpression(n, nil, func(n *node) string {
			if n.name == "Physics" {
				return "a.Physics"
			}
			return "a." + string(n.at)
		}))
	}
	w.WriteString("}\n\n")
}

// sheetSteps completes the row for sheetPart.
var sheetSteps = map[direction]string{here: "+1", east: "+2"}

func (k *kernel) reads(array string, at direction) bool {
	for _, n := range k.order {
		if n.op == load && n.name == array && n.at == at {
			return true
		}
	}
	return false
}

func writePlainCell(line func(string, ...any), k *kernel) {
	for _, name := range k.stencils() {
		line("%[1]sHere, %[1]sNorth := &%[1]sRow[j], %[1]sEnd", lower(name))
	}
	line("if next := uint(j + 1); next < uint(cells) {")
	for _, name := range k.stencils() {
		line("%[1]sNorth = &%[1]sRow[next]", lower(name))
	}
	line("}")
	shared := map[*node]string{}
	var share func(n *node)
	share = func(n *node) {
		if n.a == nil || shared[n] != "" {
			return
		}
		share(n.a)
		share(n.b)
		if k.uses[n] > 1 {
			name := fmt.Sprint("t", len(shared))
			line("%s := %s", name, goExpression(n, shared, goCell))
			shared[n] = name
		}
	}
	for field, result := range k.results {
		share(result)
		line("out%d := %s", field, goExpression(result, shared, goCell))
	}
	// Storing last lets the compiler load each value once.
	line("outRow[j][0], outRow[j][1], outRow[j][2] = out0, out1, out2")
	if k.probing() {
		line("probe += 0 * (out0 + out1 + out2)")
	}
	for _, name := range k.stencils() {
		line("%[1]sSouth = %[1]sHere", lower(name))
	}
}

var signs = map[operation]string{add: "+", subtract: "-", multiply: "*"}

func goExpression(n *node, shared map[*node]string, cell func(*node) string) string {
	switch {
	case shared[n] != "":
		return shared[n]
	case n.op == constant:
		return n.name
	case n.op == load:
		return fmt.Sprintf("%s[%d]", cell(n), n.field)
	}
	operand := func(x *node, loose bool) string {
		if loose && shared[x] == "" && (x.op == add || x.op == subtract) {
			return "(" + goExpression(x, shared, cell) + ")"
		}
		return goExpression(x, shared, cell)
	}
	return operand(n.a, n.op == multiply) + signs[n.op] + operand(n.b, true)
}

func goCell(n *node) string {
	name := lower(n.name)
	sheet := n.name == "Bed" || n.name == "Physics" || n.name == "Shared"
	switch {
	case sheet && columnSteps[n.at] != 0:
		return fmt.Sprintf("beside(&%sHere[j], %d)", name, columnSteps[n.at])
	case sheet || n.at == east || n.at == west:
		return name + string(n.at) + "[j]"
	case n.name == "In" || n.name == "About":
		return name + string(n.at)
	}
	return name + "Row[j]"
}

func lower(name string) string { return strings.ToLower(name) }
