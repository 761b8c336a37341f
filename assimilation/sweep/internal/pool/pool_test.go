package pool

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func supply(n int, job Job) func() Job {
	return func() Job {
		if n--; n < 0 {
			return nil
		}
		return job
	}
}

// together returns a function that blocks until n goroutines have called it.
func together(n int32) func() {
	var calls atomic.Int32
	all := make(chan struct{})
	return func() {
		if calls.Add(1) == n {
			close(all)
		}
		<-all
	}
}

func TestRunsAsManyAtOnceAsItHasWorkers(t *testing.T) {
	var running atomic.Int32
	meet, done := together(3), 0
	p := Pool{Workers: 3, Limit: 1e12, Tick: func() {}, Next: supply(10, func(context.Context) func() {
		if running.Add(1) > 3 {
			t.Error("more jobs than workers")
		}
		defer running.Add(-1)
		meet()
		return func() { done++ }
	})}
	if p.Run(t.Context()); done != 10 {
		t.Errorf("finished %d jobs, want 10", done)
	}
}

// Two jobs start small, and then grow past the limit together. They can only
// end once one of them has been stopped.
func TestJobsThatOutgrowMemoryRunAgainAlone(t *testing.T) {
	const size = 64 << 20
	collectGarbage()
	var once sync.Once
	meet, relieved, done := together(2), make(chan struct{}), 0
	p := Pool{Workers: 2, Limit: heap() + 1.5*size, Tick: func() {}, Next: supply(4, func(ctx context.Context) func() {
		meet()
		defer runtime.KeepAlive(make([]byte, size))
		select {
		case <-ctx.Done():
			once.Do(func() { close(relieved) })
			return nil
		case <-relieved:
			return func() { done++ }
		}
	})}
	if p.Run(t.Context()); done != 4 || p.Workers != 1 {
		t.Errorf("finished %d jobs with %d workers, want 4 with 1", done, p.Workers)
	}
}

func TestStartsNothingOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	started := 0
	p := Pool{Workers: 1, Limit: 1e12, Tick: cancel, Next: supply(5, func(ctx context.Context) func() {
		started++
		<-ctx.Done()
		return nil
	})}
	if p.Run(ctx); started != 1 {
		t.Errorf("started %d jobs, want 1", started)
	}
}
