// Package catalog says which packages the kernel bundles. It judges by import
// path alone, so the generator can use it while no generated code compiles.
package catalog

import (
	"slices"
	"strings"
)

// Module is the import path of this module.
const Module = "github.com/seiche-go/seiche"

// A Group is a family of bundled packages. When packages share a name, the one
// in the lowest group gets it.
type Group int

// The groups. Other holds every package that is not bundled.
const (
	Own Group = iota
	Standard
	Gonum
	Other
)

// Patterns returns go command patterns that cover the group. They also match
// packages that GroupOf turns down.
func (g Group) Patterns() []string {
	return map[Group][]string{
		Own:      {Module + "/assimilation/...", Module + "/stdlib/..."},
		Standard: {"std"},
		Gonum:    {"gonum.org/v1/gonum/...", "gonum.org/v1/plot/..."},
	}[g]
}

var omitted = []string{
	// Linking these adds handlers to every cell's http.DefaultServeMux.
	"expvar", "net/http/pprof",
	// These act on the way a program is built, which a cell cannot change.
	"embed", "plugin", "runtime/cgo", "runtime/coverage", "runtime/race", "time/tzdata",
	// The type checker provides this one.
	"unsafe",
	// These are gonum's own test suites and tools, or declare nothing.
	"gonum.org/v1/gonum",
	"gonum.org/v1/gonum/blas/testblas",
	"gonum.org/v1/gonum/graph/testgraph",
	"gonum.org/v1/gonum/integrate/testquad",
	"gonum.org/v1/gonum/lapack/testlapack",
	"gonum.org/v1/plot/cmpimg",
	"gonum.org/v1/plot/gob",
	// This holds the bindings themselves.
	Module + "/stdlib",
}

// GroupOf returns the group that bundles the library package at path.
func GroupOf(path string) Group {
	elements := strings.Split(path, "/")
	under := func(root string) bool { return strings.HasPrefix(path+"/", root+"/") }
	switch {
	case slices.Contains(omitted, path), slices.Contains(elements, "internal"), elements[0] == "vendor":
		return Other
	case under(Module + "/assimilation"), under(Module + "/stdlib"):
		return Own
	case under("gonum.org/v1/gonum"), under("gonum.org/v1/plot"):
		return Gonum
	case !strings.Contains(elements[0], "."):
		return Standard
	}
	return Other
}
