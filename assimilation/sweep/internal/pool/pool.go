// Package pool runs jobs side by side, as many as the cores and the memory allow.
//
// What a job needs is not known beforehand, so the pool watches the heap. It
// starts a job only if one more of the running size would fit. If the heap
// still passes the limit, it stops the younger half of the jobs, runs them
// again later, and keeps to the smaller number from then on.
package pool

import (
	"context"
	"runtime"
	"runtime/metrics"
	"slices"
	"time"
)

const (
	watchEvery = 10 * time.Millisecond
	// liveShare of the limit may be live. The rest is room for garbage, without
	// which the pool would force one collection after another.
	liveShare = 0.75
)

// Job does the work, unless ctx ends first. It may be called again after that.
// It returns what the pool's caller must do with the outcome, or nil if it was stopped.
type Job func(ctx context.Context) (finish func())

// Pool says how to run jobs. Next, Ready, Tick and the jobs' finish functions are
// called on the goroutine that calls Run.
type Pool struct {
	Workers int
	// Limit is the size in bytes that the heap should not pass.
	Limit float64
	// Next returns the next job, or nil if there are no more.
	Next func() Job
	// Ready, unless it is nil, returns false while Next must wait for a job to finish.
	Ready func() bool
	// Tick is called many times a second.
	Tick func()

	running  []*attempt // oldest first
	waiting  []Job
	finished chan *attempt
	drained  bool
	// idle is the size of the heap before any job.
	idle float64
}

type attempt struct {
	job     Job
	cancel  context.CancelFunc
	evicted bool
	finish  func()
}

// Run returns once every job has finished, or ctx has ended and every job has stopped.
func (p *Pool) Run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	p.finished, p.idle = make(chan *attempt, p.Workers), min(heap(), read("/gc/heap/live:bytes"))
	ticker := time.NewTicker(watchEvery)
	defer ticker.Stop()
	for p.startOne(ctx); len(p.running) > 0; p.startOne(ctx) {
		select {
		case a := <-p.finished:
			p.collect(a)
		case <-ticker.C:
			p.relieve()
			p.Tick()
		}
	}
}

// startOne starts one job at most, so that each shows its appetite before the next.
func (p *Pool) startOne(ctx context.Context) {
	n := len(p.running)
	if ctx.Err() != nil || n >= p.Workers {
		return
	}
	if used := heap(); n > 0 && used+(used-p.idle)/float64(n) > p.Limit {
		return
	}
	a := &attempt{job: p.take()}
	if a.job == nil {
		return
	}
	ctx, a.cancel = context.WithCancel(ctx)
	p.running = append(p.running, a)
	go func() {
		defer func() { p.finished <- a }()
		a.finish = a.job(ctx)
	}()
}

func (p *Pool) take() (job Job) {
	if len(p.waiting) > 0 {
		job, p.waiting = p.waiting[0], p.waiting[1:]
	} else if !p.drained && (p.Ready == nil || p.Ready()) {
		job = p.Next()
		p.drained = job == nil
	}
	return job
}

func (p *Pool) collect(a *attempt) {
	a.cancel()
	p.running = slices.DeleteFunc(p.running, func(b *attempt) bool { return a == b })
	if a.finish != nil {
		a.finish()
	} else if a.evicted {
		p.waiting = append(p.waiting, a.job)
		collectGarbage()
	}
}

// relieve frees memory if the heap is past the limit. A lone job is left to run.
func (p *Pool) relieve() {
	if len(p.running) < 2 || heap() <= p.Limit || p.running[len(p.running)-1].evicted {
		return
	}
	if collectGarbage(); heap() <= liveShare*p.Limit {
		return
	}
	p.Workers = len(p.running) / 2
	for _, a := range p.running[p.Workers:] {
		a.evicted = true
		a.cancel()
	}
}

// collectGarbage runs twice, since that is what it takes to empty a sync.Pool.
func collectGarbage() {
	runtime.GC()
	runtime.GC()
}

func heap() float64 { return read("/memory/classes/heap/objects:bytes") }

func read(metric string) float64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}
