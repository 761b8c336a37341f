package shallowwater

import "slices"

// plain is the model written cell by cell, with no thought for speed. It shares
// nothing with the generated kernels, which are tested against it.
type plain struct{ Config }

var stageWeight, stageReach = [4]float64{1. / 6, 1. / 3, 1. / 3, 1. / 6}, [4]float64{.5, .5, 1, 0}

func (m plain) Dim() int          { return 3 * m.NX * m.NY }
func (m plain) TimeStep() float64 { return m.Config.TimeStep }

func (m plain) fields(x []float64) (u, v, h []float64) {
	n := m.NX * m.NY
	return x[:n], x[n : 2*n], x[2*n:]
}

func (m plain) eachCell(visit func(c, e, w, n, s int)) {
	for i := range m.NX {
		row, east, west := i*m.NY, (i+1)%m.NX*m.NY, (i+m.NX-1)%m.NX*m.NY
		for j := range m.NY {
			visit(row+j, east+j, west+j, row+(j+1)%m.NY, row+(j+m.NY-1)%m.NY)
		}
	}
}

func (m plain) tendency(out, x []float64) {
	u, v, h := m.fields(x)
	du, dv, dh := m.fields(out)
	half, g := 0.5/m.Spacing, m.Gravity
	total := func(c int) float64 { return h[c] + inCell(m.Depth, c) }
	m.eachCell(func(c, e, w, n, s int) {
		f, nu, cb := inCell(m.Coriolis, c), inCell(m.Viscosity, c)*4*half*half, inCell(m.Friction, c)
		du[c] = f*v[c] - cb*u[c] + nu*(u[e]+u[w]+u[n]+u[s]-4*u[c]) - half*(g*(h[e]-h[w])+u[c]*(u[e]-u[w])+v[c]*(u[n]-u[s]))
		dv[c] = -f*u[c] - cb*v[c] + nu*(v[e]+v[w]+v[n]+v[s]-4*v[c]) - half*(g*(h[n]-h[s])+u[c]*(v[e]-v[w])+v[c]*(v[n]-v[s]))
		dh[c] = -half * (total(c)*(u[e]-u[w]+v[n]-v[s]) + u[c]*(total(e)-total(w)) + v[c]*(total(n)-total(s)))
	})
}

func (m plain) tangent(out, x, dx []float64) {
	u, v, h := m.fields(x)
	p, q, r := m.fields(dx)
	dp, dq, dr := m.fields(out)
	half, g := 0.5/m.Spacing, m.Gravity
	total := func(c int) float64 { return h[c] + inCell(m.Depth, c) }
	m.eachCell(func(c, e, w, n, s int) {
		f, nu, cb := inCell(m.Coriolis, c), inCell(m.Viscosity, c)*4*half*half, inCell(m.Friction, c)
		dp[c] = f*q[c] - cb*p[c] + nu*(p[e]+p[w]+p[n]+p[s]-4*p[c]) -
			half*(g*(r[e]-r[w])+u[c]*(p[e]-p[w])+v[c]*(p[n]-p[s])+p[c]*(u[e]-u[w])+q[c]*(u[n]-u[s]))
		dq[c] = -f*p[c] - cb*q[c] + nu*(q[e]+q[w]+q[n]+q[s]-4*q[c]) -
			half*(g*(r[n]-r[s])+u[c]*(q[e]-q[w])+v[c]*(q[n]-q[s])+p[c]*(v[e]-v[w])+q[c]*(v[n]-v[s]))
		dr[c] = -half * (total(c)*(p[e]-p[w]+q[n]-q[s]) + p[c]*(total(e)-total(w)) + q[c]*(total(n)-total(s)) +
			r[c]*(u[e]-u[w]+v[n]-v[s]) + u[c]*(r[e]-r[w]) + v[c]*(r[n]-r[s]))
	})
}

func (m plain) adjoint(out, x, dx []float64) {
	u, v, h := m.fields(x)
	p, q, r := m.fields(dx)
	dp, dq, dr := m.fields(out)
	half, g := 0.5/m.Spacing, m.Gravity
	total := func(c int) float64 { return h[c] + inCell(m.Depth, c) }
	m.eachCell(func(c, e, w, n, s int) {
		f, cb := inCell(m.Coriolis, c), inCell(m.Friction, c)
		diffuse := func(a []float64) float64 {
			at := func(c int) float64 { return inCell(m.Viscosity, c) * a[c] }
			return 4 * half * half * (at(e) + at(w) + at(n) + at(s) - 4*at(c))
		}
		flux := func(a []float64) float64 { return u[e]*a[e] - u[w]*a[w] + v[n]*a[n] - v[s]*a[s] }
		dp[c] = -f*q[c] - cb*p[c] + diffuse(p) +
			half*(flux(p)-p[c]*(u[e]-u[w])-q[c]*(v[e]-v[w])+total(e)*r[e]-total(w)*r[w]-r[c]*(total(e)-total(w)))
		dq[c] = f*p[c] - cb*q[c] + diffuse(q) +
			half*(flux(q)-p[c]*(u[n]-u[s])-q[c]*(v[n]-v[s])+total(n)*r[n]-total(s)*r[s]-r[c]*(total(n)-total(s)))
		dr[c] = half * (flux(r) + g*(p[e]-p[w]+q[n]-q[s]) - r[c]*(u[e]-u[w]+v[n]-v[s]))
	})
}

// rungeKutta advances x by dt, and returns the four states that it sloped at.
func rungeKutta(x []float64, dt float64, slope func(out, at []float64, stage int)) [][]float64 {
	stages, k := [][]float64{slices.Clone(x)}, make([]float64, len(x))
	for s := range 4 {
		slope(k, stages[s], s)
		next := slices.Clone(stages[0])
		for c := range x {
			x[c] += dt * stageWeight[s] * k[c]
			next[c] += dt * stageReach[s] * k[c]
		}
		stages = append(stages, next)
	}
	return stages[:4]
}

func (m plain) Step(x []float64, _, dt float64) error {
	rungeKutta(x, dt, func(out, at []float64, _ int) { m.tendency(out, at) })
	return nil
}

// linearStep applies the tangent or adjoint equations about the stages of the
// step from x, in their order or the reverse.
func (m plain) linearStep(dx, x []float64, dt, sign float64, reverse bool, equations func(out, x, dx []float64)) error {
	stages := rungeKutta(slices.Clone(x), dt, func(out, at []float64, _ int) { m.tendency(out, at) })
	if reverse {
		slices.Reverse(stages)
	}
	rungeKutta(dx, sign*dt, func(out, at []float64, s int) { equations(out, stages[s], at) })
	return nil
}

func (m plain) TangentStep(dx, x []float64, _, dt float64) error {
	return m.linearStep(dx, x, dt, 1, false, m.tangent)
}

func (m plain) AdjointStep(dx, x []float64, _, dt float64) error {
	return m.linearStep(dx, x, dt, 1, true, m.adjoint)
}

func (m plain) InverseTangentStep(dx, x []float64, _, dt float64) error {
	return m.linearStep(dx, x, dt, -1, true, m.tangent)
}

func (m plain) InverseAdjointStep(dx, x []float64, _, dt float64) error {
	return m.linearStep(dx, x, dt, -1, false, m.adjoint)
}
