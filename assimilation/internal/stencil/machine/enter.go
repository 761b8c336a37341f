//go:build (amd64 || arm64) && !purego

package machine

// native tells that this build can enter machine code.
const native = true

// enter calls the code at an address.
//
//go:noescape
func enter(code uintptr, a *arguments)
