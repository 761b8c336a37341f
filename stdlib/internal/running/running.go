// Package running holds the context of the running cell, for work that the stop
// button must end although its caller passes no context, as with a Display method.
package running

import (
	"context"
	"sync/atomic"
)

var cell atomic.Pointer[context.Context]

// Begin makes ctx the context of the running cell, until end is called.
func Begin(ctx context.Context) (end func()) {
	cell.Store(&ctx)
	return func() { cell.CompareAndSwap(&ctx, nil) }
}

// Context returns the context of the running cell, or else one that never ends.
func Context() context.Context {
	if ctx := cell.Load(); ctx != nil {
		return *ctx
	}
	return context.Background()
}
