package pde

import "github.com/seiche-go/seiche/assimilation/internal/stencil"

// Walls are kept by the method of images. Beyond a wall, a difference finds its
// operand as it is in the mirror image of this cell: there a flow across the wall
// is reversed, and so are shifts and differences across it. What is left are
// shifts on a periodic grid, each behind the mask of the faces that are open.

// image tells in which ways a cell is mirrored, with a bit for each axis.
type image int

const alongX, alongY image = 1, 2

// axis is one way across the grid.
type axis struct {
	image
	ahead stencil.Offset
	// open is the mask of the cells from which the way ahead crosses no wall.
	open *stencil.Node
	// void tells that each cell is its own neighbour.
	void bool
}

type differencer struct {
	*reader
	x, y axis
	// in rewrites a node as it is in each image.
	in [1 + alongX + alongY]func(*stencil.Node) *stencil.Node
	// unlisted is a field that was mirrored and has no kind of wall, or −1.
	unlisted int
}

// discretise replaces the differences and the shifts in the rates.
func (r *reader) discretise() error {
	s := r.system
	d := &differencer{reader: r, unlisted: -1}
	d.x, d.y = r.axis(alongX, stencil.East, s.NX, s.ny(), s.ClosedX), r.axis(alongY, stencil.North, s.ny(), 1, s.ClosedY)
	for k := range d.in {
		d.in[k] = r.Rewriter(func(n *stencil.Node) *stencil.Node { return d.rewrite(n, image(k)) })
	}
	for k, rate := range r.Rates {
		r.Rates[k] = d.in[0](rate)
	}
	if d.unlisted >= 0 {
		field := r.rates[d.unlisted]
		return field.At.Errorf("a difference reads %s beyond a wall, so list it in Walls: as pde.FlowX or pde.FlowY "+
			"if it is a velocity, or else as pde.NoGradient or pde.Zero", field.Name)
	}
	return nil
}

// axis returns the one along which there are count cells, a stride apart in a field.
func (r *reader) axis(mirror image, ahead stencil.Offset, count, stride int, closed bool) axis {
	return axis{image: mirror, ahead: ahead, void: count == 1 && !closed, open: r.mask(func(cell int) bool {
		if cell/stride%count < count-1 {
			return r.system.wet(cell) && r.system.wet(cell+stride)
		}
		return !closed && r.system.wet(cell) && r.system.wet(cell-(count-1)*stride)
	})}
}

func (d *differencer) rewrite(n *stencil.Node, im image) *stencil.Node {
	spacing := d.system.spacing()
	switch n.Op {
	case stencil.Load:
		return d.mirrored(n, im)
	case stencil.Shift:
		a, to := d.x, n.At
		if to.J != 0 {
			a = d.y
		}
		if im&a.image != 0 {
			to = to.Reversed()
		}
		return d.beside(d.in[im](n.A), a, to, func() *stencil.Node { return d.Number(0) })
	case stencil.Dx, stencil.Dy:
		a := d.x
		if n.Op == stencil.Dy {
			a = d.y
		}
		ahead, behind := d.neighbours(n.A, a, im)
		if im&a.image != 0 {
			ahead, behind = behind, ahead
		}
		return d.Scale(0.5/spacing, d.Sub(ahead, behind))
	case stencil.Laplacian:
		around, count := d.Number(0), 0.0
		for _, a := range []axis{d.x, d.y} {
			if !a.void {
				around, count = d.Add(around, d.Add(d.neighbours(n.A, a, im))), count+2
			}
		}
		return d.Scale(1/(spacing*spacing), d.Sub(around, d.Scale(count, d.in[im](n.A))))
	}
	return nil
}

// neighbours returns n in the cells on both sides, or in their images.
func (d *differencer) neighbours(n *stencil.Node, a axis, im image) (ahead, behind *stencil.Node) {
	mirrored := func() *stencil.Node { return d.in[im^a.image](n) }
	return d.beside(d.in[im](n), a, a.ahead, mirrored), d.beside(d.in[im](n), a, a.ahead.Reversed(), mirrored)
}

// beside returns n in the next cell, or what stands for it beyond a wall.
func (d *differencer) beside(n *stencil.Node, a axis, to stencil.Offset, beyond func() *stencil.Node) *stencil.Node {
	switch {
	case a.void:
		return n
	case a.open.Op == stencil.Constant:
		return d.Shift(n, to)
	case to == a.ahead:
		return d.Where(a.open, d.Shift(n, to), beyond())
	}
	return d.Where(d.Shift(a.open, to), d.Shift(n, to), beyond())
}

// mirrored returns a load as it is in an image.
func (d *differencer) mirrored(load *stencil.Node, im image) *stencil.Node {
	name, named := d.names[load]
	if !named {
		return load
	}
	wall, listed := d.system.Walls[name]
	if _, isValue := d.system.Values[name]; im != 0 && !listed && !isValue && d.unlisted < 0 {
		d.unlisted = load.Field
	}
	reversing := im & [...]image{Zero: alongX | alongY, FlowX: alongX, FlowY: alongY}[wall]
	if reversing == alongX || reversing == alongY {
		return d.Apply(stencil.Negate, load)
	}
	return load
}
