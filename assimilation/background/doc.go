// Package background says how 4D-Var carries what it has learnt from one
// window to the next. Each of [None], [Fixed], [FlowDependent], [Hybrid] and
// [Exact] is an [assimilation.Background]. Below, B₀ is the covariance of the
// problem's prior.
//
// [Covariance], [Column] and [CorrelationByDistance] show what a background holds.
package background
