// Package parallel spreads independent jobs over the cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// PanicError is a panic turned into an error.
type PanicError struct{ value any }

func (e *PanicError) Error() string { return fmt.Sprint("panic: ", e.value) }

// PanicValue returns the argument of panic.
func (e *PanicError) PanicValue() any { return e.value }

// Unwrap returns the argument of panic if that is an error.
func (e *PanicError) Unwrap() error {
	err, _ := e.value.(error)
	return err
}

// Catch turns a panic into a *PanicError in *err. Defer it.
func Catch(err *error) {
	if value := recover(); value != nil {
		*err = &PanicError{value}
	}
}

// For runs job(0) to job(n-1) on all cores, handing them out in order. Once
// one fails or ctx ends it starts no more. It returns the error of the lowest
// failed job, so that the outcome does not depend on the number of cores.
func For(ctx context.Context, n int, job func(i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		failedAt = n
		failure  error
	)
	work := func() {
		for i := int(next.Add(1) - 1); i < n; i = int(next.Add(1) - 1) {
			if err := run(ctx, job, i); err != nil {
				next.Store(int64(n))
				mu.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mu.Unlock()
			}
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	return failure
}

func run(ctx context.Context, job func(int) error, i int) (err error) {
	defer Catch(&err)
	if err := ctx.Err(); err != nil {
		return err
	}
	return job(i)
}
