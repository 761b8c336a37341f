// Package stdlib is what a cell can import: the standard library, gonum,
// gonum/plot, and the packages under assimilation and stdlib in this module.
//
// It gives the kernel their types ([NewImporter]), their compiled code
// ([Symbol]) and their documentation ([Doc]) with no Go toolchain at hand.
// Nothing is read until a cell asks for it. The command stdlib/bindgen adds
// further packages to a kernel of your own.
//
// # Regenerating
//
// After adding one of this module's packages, or changing its exported
// declarations, their doc comments or the fields of its exported structs, run
//
//	go generate ./stdlib/internal/generated/own
//
// It also rewrites docs/api.txt. It takes seconds, works while the old bindings
// no longer compile, and settles a merge conflict in these files. After a change
// of Go or gonum version, run
//
//	go generate ./stdlib/...
//
// with the Go release that go.mod names: bindings from a later one would not
// build with it.
package stdlib
