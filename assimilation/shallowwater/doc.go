// Package shallowwater solves the nonlinear shallow-water equations on a
// periodic grid, by centred differences and the classical Runge-Kutta step:
//
//	∂u/∂t =  f v − g ∂h/∂x − c u + ν ∇²u − u ∂u/∂x − v ∂u/∂y
//	∂v/∂t = −f u − g ∂h/∂y − c v + ν ∇²v − u ∂v/∂x − v ∂v/∂y
//	∂h/∂t = −(h+H) (∂u/∂x + ∂v/∂y) − u ∂(h+H)/∂x − v ∂(h+H)/∂y
//
// Here u and v are the velocities, h is the height of the surface above rest
// and H is the depth. All units are SI.
//
// A [Model] runs under [assimilation.Forecast], [assimilation.Linearize] and
// every [assimilation.Method]. Its tangent and adjoint are those of the
// discrete step, and its results do not depend on the number of cores.
package shallowwater
