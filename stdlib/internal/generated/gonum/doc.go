// Package gonum holds the generated bindings of gonum and gonum/plot.
//
// The API files carry the declarations and doc comments of those modules, and
// of the few packages that their APIs mention, under the terms in NOTICE.
package gonum

//go:generate go run ../../regenerate
