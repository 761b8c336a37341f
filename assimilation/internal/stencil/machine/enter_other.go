//go:build !(amd64 || arm64) || purego

package machine

const native = false

func enter(uintptr, *arguments) { panic("machine: this build runs no machine code") }
