// Package assimilation holds the vocabulary that models and methods share.
//
// A [Model] steps a state vector through time. An [Observation] sees part of
// that state through an [Operator], with [Noise]. A [Problem] joins them to a
// prior, and a [Method] turns a Problem into a series of [Analysis] values.
// Methods know models only through these interfaces, so any model runs under
// any method.
//
// Time is a float64 in the model's own units. Where a function has a dst
// argument it comes first, and must not overlap the other arguments.
package assimilation
