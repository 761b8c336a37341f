package assimilation

import "context"

// Progress tells how far a long call has come.
type Progress struct {
	// Label names the call. Reports with one label and one ID are of one
	// call, until one of them is Finished.
	Label string
	// Fraction runs from 0 to 1.
	Fraction float64
	// Finished marks the last report. Fraction is below 1 if the call failed.
	Finished bool
	// Times and Errors are the error curve so far, if the truth is known.
	// The receiver may keep them, but must not change them.
	Times, Errors []float64
	// ID tells apart calls that have one label. Draw it once for each call,
	// as with rand.Uint64.
	ID uint64
	// Warnings, in a report that is Finished, tells why the call's result should
	// not be trusted.
	Warnings []string
}

type progressKey struct{}

// WithProgress returns a context under which long calls report to report, or
// stay silent if it is nil. Reports can be frequent and can come from many
// goroutines. In a cell, ctx already reports to a progress bar.
func WithProgress(ctx context.Context, report func(Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// ReportProgress passes p to the function set by [WithProgress], if any.
func ReportProgress(ctx context.Context, p Progress) {
	if report, _ := ctx.Value(progressKey{}).(func(Progress)); report != nil {
		report(p)
	}
}
