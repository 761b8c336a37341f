// Package team runs many short rounds of work on several cores.
package team

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine looks for news before it sleeps. It covers
// the usual gap between equal shares, and meanwhile other goroutines may run.
const patience = 200 * time.Microsecond

// Team does the same number of shares of work in each round. A share goes to
// whoever comes for it first, so a member that gets no core holds nobody up.
type Team struct {
	work    func(share int)
	members []member
	// round counts the rounds begun, and done the shares finished.
	round, done atomic.Int64
	stopped     atomic.Bool
	others      sync.WaitGroup
}

type member struct {
	// claimed is the last round in which the member's own share was taken.
	claimed atomic.Int64
	wake    chan struct{}
	_       [48]byte // a cache line each
}

// Start returns a team of size members, of which the caller is the first.
func Start(size int, work func(share int)) *Team {
	t := &Team{work: work, members: make([]member, size)}
	for k := range t.members {
		t.members[k].wake = make(chan struct{}, 1)
	}
	for k := 1; k < size; k++ {
		t.others.Go(func() { t.serve(k) })
	}
	return t
}

// Run does each share once, and returns when all are done.
func (t *Team) Run() {
	round := t.begin()
	t.takeShares(0, round)
	t.members[0].await(&t.done, round*int64(len(t.members)))
}

// Stop ends the team's goroutines.
func (t *Team) Stop() {
	t.stopped.Store(true)
	t.begin()
	t.others.Wait()
}

func (t *Team) begin() int64 {
	round := t.round.Add(1)
	for k := 1; k < len(t.members); k++ {
		t.members[k].rouse()
	}
	return round
}

func (t *Team) serve(k int) {
	for round := int64(0); ; {
		t.members[k].await(&t.round, round+1)
		if round = t.round.Load(); t.stopped.Load() {
			return
		}
		t.takeShares(k, round)
	}
}

// takeShares starts with the member's own share, whose data are in its cache.
func (t *Team) takeShares(k int, round int64) {
	size := len(t.members)
	for i := range size {
		share := (k + i) % size
		if !t.members[share].claimed.CompareAndSwap(round-1, round) {
			continue
		}
		t.work(share)
		if t.done.Add(1) == round*int64(size) && k != 0 {
			t.members[0].rouse()
		}
	}
}

func (m *member) rouse() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

// await returns once the counter has reached a value.
func (m *member) await(counter *atomic.Int64, value int64) {
	for start := time.Now(); counter.Load() < value; {
		if time.Since(start) < patience {
			runtime.Gosched()
		} else {
			<-m.wake
		}
	}
}
