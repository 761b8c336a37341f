package main

import (
	"slices"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// kernel is one stage of one system, as the values to store for each cell.
type kernel struct {
	system
	closing, varying bool
	*scope
	results [stage.Fields]*node
	// order lists every node that the results need, after its own operands,
	// and uses counts how often each is an operand.
	order []*node
	uses  map[*node]int
	// coefficients lists what the fields of a cell of Shared stand for.
	coefficients []*node
}

func allKernels() []*kernel {
	var kernels []*kernel
	for _, varying := range []bool{false, true} {
		for _, s := range systems {
			kernels = append(kernels, newKernel(s, false, varying))
			if s.closes {
				kernels = append(kernels, newKernel(s, true, varying))
			}
		}
	}
	return kernels
}

func newKernel(s system, closing, varying bool) *kernel {
	k := &kernel{system: s, closing: closing, varying: varying, uses: map[*node]int{}}
	k.scope = &scope{nodes: map[node]*node{}, names: map[string]*node{}}
	k.nameInputs()
	k.define(s.equations)
	update := stageUpdate
	if closing {
		update = closingUpdate
	}
	for field, slope := range []string{"du", "dv", "dh"} {
		if k.names["slope"] = k.names[slope]; s.shares {
			k.names["slope"] = k.share(k.names[slope])
		}
		k.names["x"], k.names["last"] = k.load("Base", field), k.load("In", field)
		k.names["first"], k.names["second"] = k.load("First", field), k.load("Second", field)
		k.define(update)
		k.results[field] = k.names["out"]
		k.visit(k.results[field])
	}
	return k
}

// scaleField marks the one constant that is not in stage.Args.Constants.
const scaleField = -1

func (k *kernel) nameInputs() {
	for field, name := range k.in {
		k.names[name] = k.load("In", field)
	}
	for field, name := range k.about {
		k.names[name] = k.load("About", field)
	}
	k.names["H"] = k.load("Bed", 0)
	for name, field := range map[string]int{
		"f": stage.Coriolis, "nu": stage.Diffusion, "damping": stage.Damping,
		"g": stage.Gravity, "third": stage.Third, "two": stage.Two, "four": stage.Four, "scale": scaleField,
	} {
		k.names[name] = k.intern(node{op: constant, name: name, field: field})
		if k.varying && field != scaleField && field < stage.PhysicsFields {
			k.names[name] = k.load("Physics", field)
		}
	}
}

func (k *kernel) visit(n *node) {
	if n == nil {
		return
	}
	if k.uses[n]++; k.uses[n] == 1 {
		k.visit(n.a)
		k.visit(n.b)
		k.order = append(k.order, n)
	}
}

// function returns the name of the kernel's function for a kind of processor.
func (k *kernel) function(suffix string) string {
	name := k.name
	if k.closing {
		name += "Closing"
	}
	if k.varying {
		name += "Varying"
	}
	return name + suffix
}

func (k *kernel) probing() bool { return k.probes && k.closing }

// stencils, plainRings and sheets name the fields of stage.Args that the kernel
// uses: rings whose neighbours it reads, other rings, and constant sheets.
func (k *kernel) stencils() []string   { return k.used("In", "About") }
func (k *kernel) plainRings() []string { return append(k.used("Base", "First", "Second"), "Out") }
func (k *kernel) sheets() []string     { return k.used("Bed", "Physics", "Shared") }

func (k *kernel) used(arrays ...string) []string {
	return slices.DeleteFunc(arrays, func(array string) bool {
		return !slices.ContainsFunc(k.order, func(n *node) bool { return n.op == load && n.name == array })
	})
}

// fields returns the number of fields in a cell of a sheet.
func (k *kernel) fields(sheet string) int {
	return map[string]int{"Bed": 1, "Physics": stage.PhysicsFields, "Shared": len(k.coefficients)}[sheet]
}

// share returns n with all that it takes from About read from Shared instead.
// Differences are taken once for all directions. The rest is left to the kernel,
// for which an addition is cheaper than one more load.
func (k *kernel) share(n *node) *node {
	if n == nil || !n.reads(func(l *node) bool { return l.name == "About" }) {
		return n
	}
	alike := !n.reads(func(l *node) bool { return l.name == "In" })
	if n.op != load && (!alike || !n.reads(func(l *node) bool { return l.at != here })) {
		return k.intern(node{op: n.op, a: k.share(n.a), b: k.share(n.b)})
	}
	if !slices.Contains(k.coefficients, n) {
		k.coefficients = append(k.coefficients, n)
	}
	return k.load("Shared", slices.Index(k.coefficients, n))
}

// reads tells that n depends on a load that matches.
func (n *node) reads(match func(load *node) bool) bool {
	return n != nil && (n.op == load && match(n) || n.a.reads(match) || n.b.reads(match))
}
