//go:build !amd64 && !arm64

package native

import "sync/atomic"

func run(_, _ *Header, _ *atomic.Bool) { panic(Available()) }
