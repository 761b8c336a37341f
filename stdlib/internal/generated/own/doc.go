// Package own holds the generated bindings of this module's packages.
package own

//go:generate go run ../../regenerate
