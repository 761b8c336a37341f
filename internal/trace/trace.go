// Package trace lets a sweep ask the kernel what a run depends on, when the run
// holds functions or types of a notebook's cells. The kernel imports the sweep's
// package, so this one stands between them.
package trace

import "reflect"

// Take traces the variable that pointer points to. It is nil in a program that has no kernel.
var Take func(pointer any, describe Describer) Trace

// A Describer returns the function that gives plain data for a compiled type whose
// values never change but hold caches. For any other type it returns nil.
type Describer func(reflect.Type) func(reflect.Value) reflect.Value

// A Trace is the code and the variables that a value could reach when it was taken,
// with a copy of those variables.
type Trace interface {
	// Fingerprint returns a hash of them that is the same in any process of this
	// program, or else says why they do not determine what the code does.
	Fingerprint() ([]byte, error)
	// Writes returns why the code is expected to change those variables, or nil.
	// It can miss a write, which Changed then shows.
	Writes() error
	// Size returns the bytes in the copy.
	Size() int
	// Changed names something that is no longer as it was, or returns "". If
	// foreign is set, the traced code cannot have been what changed it.
	Changed() (name string, foreign bool)
	// Disturbs reports whether the code is expected to change, or has changed,
	// variables that other holds too.
	Disturbs(other Trace) bool
	// Glance is a quick look for a foreign change, which is safe while the code runs.
	Glance() (name string)
	// Restore puts the variables back as they were, until undo is called.
	Restore() (undo func())
}
