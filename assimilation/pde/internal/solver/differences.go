package solver

import (
	"github.com/seiche-go/seiche/assimilation/internal/stencil"
	"github.com/seiche-go/seiche/assimilation/internal/stencil/machine"
)

// mostWork is how many times the instructions of a batch in float64 those of
// differences may be. They have twice the lanes, and need a central run too.
const mostWork = 1.7

// Differences is equations compiled to step the members of an ensemble as float32
// differences from a central run. All that depends only on that run is computed
// once, in float64, and the members read it as coefficients. It is safe to share.
type Differences struct {
	// center holds one state in float64, and members a difference in each lane.
	center, members *Grid
	coefficients    *machine.Program
}

// NewDifferences returns nil if the equations jump, or if their differences pass a limit.
func NewDifferences(e Equations, target machine.Target, tuning Tuning) *Differences {
	s := e.differenceScheme()
	if s == nil {
		return nil
	}
	center, err := newGrid(s, target, tuning, 1, s.arrays(), Forward)
	if err != nil {
		return nil
	}
	arrays := s.arrays()
	arrays[aboutArray].Fields = len(s.coefficients)
	arrays[aboutArray].SharedPitch, arrays[valuesArray].SharedPitch = center.pitch, center.pitch
	members, err := newGrid(s, target.Single(), tuning, target.Single().Lanes, arrays, difference)
	if err != nil {
		return nil
	}
	arrays = s.arrays()
	arrays[outArray].Fields = len(s.coefficients)
	loop := machine.Loop{Stores: s.coefficients, Arrays: arrays, Pitch: center.pitch, Width: 1, Copied: arrayNames[outArray], Copies: center.copies}
	return &Differences{center: center, members: members, coefficients: machine.Compile(loop, target)}
}

// Pay tells that there are differences, and that they take less work than a batch in float64.
func (d *Differences) Pay(batch *Grid) bool {
	return d != nil && float64(d.members.closing[difference].Len()) <= mostWork*float64(batch.closing[Forward].Len())
}

// differenceScheme returns the stages of the model and of differences from it, or nil.
func (e Equations) differenceScheme() *Scheme {
	_, _, changes := e.variables()
	differences, ok := e.Differences(e.Rates, changes)
	if !ok {
		return nil
	}
	s, known := e.emptyScheme(), &knownValues{Equations: e}
	rates, slopes, hoist := e.onlyWet(e.Rates), e.onlyWet(differences), known.hoister()
	var parts []*stencil.Node
	share := e.sharer(&parts)
	for k := range rates {
		rates[k], slopes[k] = hoist(rates[k]), share(hoist(slopes[k]))
	}
	for kind, nodes := range [kinds][]*stencil.Node{Forward: rates, difference: slopes} {
		placed, ok := s.place(e, Kind(kind), nodes)
		if !ok {
			return nil
		}
		s.addStages(e.Graph, Kind(kind), placed)
	}
	coefficients, ok := s.place(e, Forward, parts)
	for k, c := range coefficients {
		s.coefficients = append(s.coefficients, machine.Store{Place: load(e.Graph, outArray, k), Value: e.Scale(c.Factor, c.Node)})
	}
	var err error
	if s.known, err = known.evaluate(); !ok || err != nil {
		return nil
	}
	return s
}

// sharer returns a function that moves to parts what all members have in common,
// and replaces it by loads.
func (e Equations) sharer(parts *[]*stencil.Node) func(*stencil.Node) *stencil.Node {
	varies := stencil.Reader(func(n *stencil.Node) bool { return n.Op == stencil.Load })
	differs := stencil.Reader(func(n *stencil.Node) bool {
		return n.Op == stencil.Load && (n.Name == arrayNames[inArray] || n.Name == arrayNames[changeArray])
	})
	return e.Rewriter(func(n *stencil.Node) *stencil.Node {
		if free(n) || differs(n) || !varies(n) || n.Op == stencil.Load && n.Name != State {
			return nil
		}
		*parts = append(*parts, n)
		return load(e.Graph, aboutArray, len(*parts)-1)
	})
}
