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
	line("segment, cells := a.Segment, a.Segment.Cells")
	for _, n := range k.order {
		if n.op == constant && n.field == scaleField {
			line("scale := a.Scale")
		} else if n.op == constant {
			line("%s := segment.Constants[%d]", n.name, n.field)
		}
	}
	if k.probing() {
		line("probe := a.Probe[0]")
	}
	line("for i := range a.Rows {")
	for _, name := range k.stencils() {
		line("%[1]sWest, %[1]sEast := part(a, a.%[2]s, i-1)[:cells], part(a, a.%[2]s, i+1)[:cells]", lower(name), name)
		line("%[1]sRow := part(a, a.%[2]s, i)[:cells]", lower(name), name)
		line("%[1]sSouth, %[1]sEnd := ends(a, a.%[2]s, i)", lower(name), name)
	}
	for _, name := range k.plainRings() {
		line("%sRow := part(a, a.%s, i)[:cells]", lower(name), name)
	}
	for _, name := range k.sheets() {
		for _, at := range []direction{here, east, west, north, south} {
			if k.reads(name, at) {
				line("%s%s := sheetPart[[%d]float64](a.%s, i%s, cells)[:cells]", lower(name), at, sheetFields[name], name, sheetSteps[at])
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

// sheetSteps completes the row and the column of sheetPart's first cell.
var sheetSteps = map[direction]string{here: "+1, 0", east: "+2, 0", west: ", 0", north: "+1, 1", south: "+1, -1"}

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
			line("%s := %s", name, goExpression(n, shared))
			shared[n] = name
		}
	}
	for field, result := range k.results {
		share(result)
		line("outRow[j][%d] = %s", field, goExpression(result, shared))
	}
	if k.probing() {
		line("probe += 0 * (outRow[j][0] + outRow[j][1] + outRow[j][2])")
	}
	for _, name := range k.stencils() {
		line("%[1]sSouth = %[1]sHere", lower(name))
	}
}

var signs = map[operation]string{add: "+", subtract: "-", multiply: "*"}

func goExpression(n *node, shared map[*node]string) string {
	switch {
	case shared[n] != "":
		return shared[n]
	case n.op == constant:
		return n.name
	case n.op == load:
		return fmt.Sprintf("%s[%d]", goCell(n), n.field)
	}
	operand := func(x *node, loose bool) string {
		if loose && shared[x] == "" && (x.op == add || x.op == subtract) {
			return "(" + goExpression(x, shared) + ")"
		}
		return goExpression(x, shared)
	}
	return operand(n.a, n.op == multiply) + signs[n.op] + operand(n.b, true)
}

func goCell(n *node) string {
	name := lower(n.name)
	switch {
	case sheetFields[n.name] > 0 || n.at == east || n.at == west:
		return name + string(n.at) + "[j]"
	case n.name == "In" || n.name == "About":
		return name + string(n.at)
	}
	return name + "Row[j]"
}

func lower(name string) string { return strings.ToLower(name) }
