// Package kernel is the seiche command: the Jupyter kernel, the headless
// runner, and what installs and launches them.
//
// A program that imports generated bindings and calls [Main] is a kernel whose
// cells can import those packages too.
package kernel

import (
	"os"

	"github.com/seiche-go/seiche/kernel/internal/command"
)

// Main runs the command that os.Args names, and exits. Call it first thing in
// main: the kernel starts its own executable again to run cells.
func Main() { os.Exit(command.Run(os.Args[1:])) }
