package main

import (
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// kernel is one stage of one system, as the values to store for each cell.
type kernel struct {
	system
	closing, varying bool
	*stencil.Scope
	results [stage.Fields]*stencil.Node
	// order lists every node that the results need, after its own operands,
	// and uses counts how often each is an operand.
	order []*stencil.Node
	uses  map[*stencil.Node]int
	// coefficients lists what the fields of a cell of Shared stand for.
	coefficients []*stencil.Node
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
	k := &kernel{system: s, closing: closing, varying: varying, Scope: newScope()}
	k.nameInputs()
	k.define(s.equations)
	update := stageUpdate
	if closing {
		update = closingUpdate
	}
	for field, slope := range []string{"du", "dv", "dh"} {
		if k.Names["slope"] = k.Names[slope]; s.shares {
			k.Names["slope"] = k.share(k.Names[slope])
		}
		k.Names["x"], k.Names["last"] = k.load("Base", field), k.load("In", field)
		k.Names["first"], k.Names["second"] = k.load("First", field), k.load("Second", field)
		k.define(update)
		k.results[field] = k.Names["out"]
	}
	k.order, k.uses = stencil.Order(k.results[:]...)
	return k
}

// scaleField marks the one constant that is not in stage.Args.Constants.
const scaleField = -1

func (k *kernel) nameInputs() {
	for field, name := range k.in {
		k.Names[name] = k.load("In", field)
	}
	for field, name := range k.about {
		k.Names[name] = k.load("About", field)
	}
	k.Names["H"] = k.load("Bed", 0)
	for name, field := range map[string]int{
		"f": stage.Coriolis, "nu": stage.Diffusion, "damping": stage.Damping,
		"g": stage.Gravity, "third": stage.Third, "two": stage.Two, "four": stage.Four, "scale": scaleField,
	} {
		k.Names[name] = k.Uniform(name, field)
		if k.varying && field != scaleField && field < stage.PhysicsFields {
			k.Names[name] = k.load("Physics", field)
		}
	}
}

func (k *kernel) load(array string, field int) *stencil.Node { return k.Load(array, field, here) }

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
		return !slices.ContainsFunc(k.order, func(n *stencil.Node) bool { return n.Op == stencil.Load && n.Name == array })
	})
}

// fields returns the number of fields in a cell of a sheet.
func (k *kernel) fields(sheet string) int {
	return map[string]int{"Bed": 1, "Physics": stage.PhysicsFields, "Shared": len(k.coefficients)}[sheet]
}

// share returns n with all that it takes from About read from Shared instead.
// Differences are taken once for all directions. The rest is left to the kernel,
// for which an addition is cheaper than one more load.
func (k *kernel) share(n *stencil.Node) *stencil.Node {
	if !reads(n, func(l *stencil.Node) bool { return l.Name == "About" }) {
		return n
	}
	alike := !reads(n, func(l *stencil.Node) bool { return l.Name == "In" })
	if n.Op != stencil.Load && (!alike || !reads(n, func(l *stencil.Node) bool { return l.At != here })) {
		return k.Rebuild(n, k.share)
	}
	if !slices.Contains(k.coefficients, n) {
		k.coefficients = append(k.coefficients, n)
	}
	return k.load("Shared", slices.Index(k.coefficients, n))
}

// reads tells that n depends on a load that matches.
func reads(n *stencil.Node, match func(load *stencil.Node) bool) bool {
	return stencil.Reader(func(n *stencil.Node) bool { return n.Op == stencil.Load && match(n) })(n)
}
