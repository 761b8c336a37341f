// Package coastal is a model of long waves, such as tsunamis, near real coasts.
//
// It solves the linear shallow-water equations without rotation,
//
//	∂u/∂t = −g ∇h,   ∂h/∂t = −∇·(depth u),
//
// on a staggered grid in longitude and latitude. Coasts reflect waves, and a
// sponge along the grid's edges absorbs them. The steps are those of the
// leapfrog scheme, so away from the sponge it keeps volume and nothing grows,
// however rough the sea bed.
//
// The model is linear, so it is its own tangent and a linearised run stores no
// states. Its adjoint is exact. Results do not depend on the number of cores.
package coastal
