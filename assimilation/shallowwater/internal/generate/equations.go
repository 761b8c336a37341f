package main

// The equations, as package stencil reads them. Every kernel for every processor is compiled
// from them.
//
// u, v and h are the state, H is the depth, and T = h + H is the thickness of
// the water. p, q and r are a perturbation of u, v and h, or its adjoint.
// east, west, north and south are a value in the next cell, dx is east − west,
// dy is north − south, and around is the sum of all four. The slopes du, dv
// and dh, like f, nu and damping, are times twice the spacing. damping holds
// the friction and the centre of the Laplacian.

const modelEquations = `
	du = damping*u + f*v + nu*around(u) - g*dx(h) - u*dx(u) - v*dy(u)
	dv = damping*v - f*u + nu*around(v) - g*dy(h) - u*dx(v) - v*dy(v)
	dh = -(T*(dx(u)+dy(v)) + u*dx(T) + v*dy(T))
`

// The model is quadratic, so the difference between two runs follows the tangent
// equations exactly, if the perturbed flow U, V and thickness D carry it.
const (
	tangentEquations    = "U = u; V = v; D = T" + changeEquations
	differenceEquations = "U = u+p; V = v+q; D = T+r" + changeEquations
)

// Advection and diffusion together give each neighbour one weight.
const changeEquations = `
	we = nu-U; ww = nu+U; wn = nu-V; ws = nu+V
	du = (damping-dx(u))*p + (f-dy(u))*q - g*dx(r) + we*east(p) + ww*west(p) + wn*north(p) + ws*south(p)
	dv = (damping-dy(v))*q - (f+dx(v))*p - g*dy(r) + we*east(q) + ww*west(q) + wn*north(q) + ws*south(q)
	dh = -(r*(dx(u)+dy(v)) + U*dx(r) + V*dy(r) + D*(dx(p)+dy(q)) + p*dx(T) + q*dy(T))
`

// A neighbour's weight here is the one that it gives this cell in the tangent.
const adjointEquations = `
	we = east(nu+u); ww = west(nu-u); wn = north(nu+v); ws = south(nu-v)
	du = (damping-dx(u))*p - (f+dx(v))*q + we*east(p) + ww*west(p) + wn*north(p) + ws*south(p) +
		east(T)*(east(r)-r) + west(T)*(r-west(r))
	dv = (damping-dy(v))*q + (f-dy(u))*p + we*east(q) + ww*west(q) + wn*north(q) + ws*south(q) +
		north(T)*(north(r)-r) + south(T)*(r-south(r))
	dh = east(u*r) - west(u*r) + north(v*r) - south(v*r) - r*(dx(u)+dy(v)) + g*(dx(p)+dy(q))
`

// The classical Runge-Kutta step from x needs no running sum: its stages
// first, second and last are x + dt/2 k₁, x + dt/2 k₂ and x + dt k₃, and it
// closes with a scale of dt/6.
const (
	stageUpdate   = `out = x + scale*slope`
	closingUpdate = `out = x + third*(first+last+two*second-four*x) + scale*slope`
)

// system is a set of equations, and the names of the fields that it reads.
type system struct {
	name      string
	in, about []string
	equations string
	// closes tells that the system takes whole steps, and probes that it
	// watches them for a blow-up.
	closes, probes bool
	// shares tells that all lanes are linearised about the same state.
	shares bool
	// single tells that the system is compiled in single precision, and onlySingle that it is in no other.
	single, onlySingle bool
}

// The linear systems depend on h only through T. So a trajectory stores T, and
// "replay" recomputes the stages of its steps in that form.
var systems = []system{
	{name: "model", in: []string{"u", "v", "h"}, equations: "T = h + H" + modelEquations, closes: true, probes: true},
	{name: "replay", in: []string{"u", "v", "T"}, equations: "h = T - H" + modelEquations, single: true},
	{name: "tangent", in: []string{"p", "q", "r"}, about: []string{"u", "v", "T"}, equations: tangentEquations, closes: true, single: true},
	{name: "adjoint", in: []string{"p", "q", "r"}, about: []string{"u", "v", "T"}, equations: adjointEquations, closes: true, single: true},
	{name: "batch", in: []string{"p", "q", "r"}, about: []string{"u", "v", "T"}, equations: tangentEquations, closes: true, shares: true},
	{
		name: "difference", in: []string{"p", "q", "r"}, about: []string{"u", "v", "T"}, equations: differenceEquations,
		closes: true, shares: true, single: true, onlySingle: true,
	},
}
