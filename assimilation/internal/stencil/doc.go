// Package stencil compiles equations on a grid. It serves package pde at run
// time, and the generator of shallowwater's kernels.
//
// The stages are these. A client takes those that it needs.
//
//	Parse               text to statements
//	Scope.Evaluate      an expression to a graph, in which equal values share a node
//	Tangent, Adjoint    a graph to that of its derivative, or of the transpose
//	Differences         a graph to that of its exact change
//	Inline              shifts move down to the loads, which leaves the work for one cell
//	Factor              constants move out of sums and products
//	Expand              functions become operations that vector units have
//	Listing             a graph to instructions, with multiplies and adds fused
//	Allocator           values get registers, and a [Machine] gets the result
//
// Nothing before Expand depends on the width of a number, and nothing here on
// that of a vector or on how instructions are written.
package stencil
