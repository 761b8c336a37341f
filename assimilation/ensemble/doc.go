// Package ensemble holds the ensemble Kalman filters: the stochastic [EnKF],
// the square-root [ETKF] and [LETKF], and [EnKFN], which tunes its own inflation.
// The Begin method of each returns an [Ensemble], from which the smoothers [EnKS]
// and [IEnKS] are built, and a method of your own can be.
//
// Each gives one analysis for each time that has observations, with the mean
// and variance of its members. None needs a tangent or an adjoint, and none
// forms a matrix with as many rows and columns as the state has components.
// They use all cores, and one seed gives one result on any number of them.
package ensemble
