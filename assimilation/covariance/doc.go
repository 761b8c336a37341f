// Package covariance builds priors for models on a grid: covariances that know
// how large the errors are and over what distance they are alike, and nothing
// of the truth. None is ever formed, so the grid may have any size.
//
// Describe the state with a [Field] for each scalar and a [Flow] for each pair
// of velocities, join them with [Blocks], [Sum] and [Scaled], and call [New].
package covariance
