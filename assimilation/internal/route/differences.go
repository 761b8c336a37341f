package route

import (
	"errors"
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation/internal/dense"
)

// An ensemble in single precision is its mean, which runs in float64, and the
// members' differences from that.
const (
	// With fewer members or steps than these, the central run and the change of
	// precision cost more than the wider vectors save.
	LeastMembers = 128
	LeastSteps   = 32
	// CentralBytes is how much of the central run the members cross at one go.
	CentralBytes = 4 << 20
)

// ErrNeedsFloat64 tells that differences could not make a forecast, and have left the members as they were.
var ErrNeedsFloat64 = errors.New("the forecast needs float64")

// ManyAndLong tells that a forecast is large enough for differences to pay.
func ManyAndLong(members, steps int) bool { return members >= LeastMembers && steps >= LeastSteps }

// Center returns the mean of the members, or nil if single precision cannot hold their spread.
func Center(members dense.Matrix) []float64 {
	center, weights, scatter := make([]float64, members.Rows), slices.Repeat([]float64{1 / float64(members.Cols)}, members.Cols), 0.0
	for i := range center {
		center[i] = dense.Dot(members.Row(i), weights)
		scatter += dense.Scatter(members.Row(i), center[i])
	}
	if !(scatter >= LeastSquare && scatter <= math.MaxFloat32) {
		return nil
	}
	return center
}
