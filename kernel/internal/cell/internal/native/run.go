//go:build amd64 || arm64

package native

import "sync/atomic"

// run has a prologue, in which the goroutine yields if it has been asked to.
func run(root, frame *Header, stopped *atomic.Bool)
