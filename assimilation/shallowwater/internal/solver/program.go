package solver

import "github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"

// Stages is the number of states at which a step takes a slope.
const Stages = 4

// reaches is the share of a step that each stage goes, from the step's start.
var reaches = [Stages]float64{1.0 / 2, 1.0 / 2, 1, 1.0 / 6}

// array names a state, or the rows of one that a band is working on.
type array int

const (
	current array = iota // the start of the step
	first                // the results of its first three stages
	second
	last
	next   // its end
	about  // the first of the stages that a linear step is linearised about
	arrays = about + Stages
)

// pass is one stage of a step.
type pass struct {
	kernel               kernel.Func
	in, about, base, out array
	reach                float64
	// lead is how many rows ahead of the step's result the pass runs, and so
	// how many it does beyond each edge of a band.
	lead int
}

// Sweep is a kind of linear step.
type Sweep struct {
	// Transposed takes the adjoint equations, and Inverse steps by −dt.
	Transposed, Inverse bool
}

// Backward tells that the sweep runs from the end of a trajectory to its start.
func (s Sweep) Backward() bool { return s.Transposed != s.Inverse }

// rungeKutta appends the passes of a step.
func rungeKutta(passes []pass, opening, closing kernel.Func, sweep Sweep) []pass {
	for k := range array(Stages) {
		p := pass{kernel: opening, in: current + k, about: about + k, base: current, out: first + k, reach: reaches[k], lead: int(next - first - k)}
		if p.out == next {
			p.kernel = closing
		}
		if sweep.Backward() {
			p.about = arrays - 1 - k
		}
		if sweep.Inverse {
			p.reach = -p.reach
		}
		passes = append(passes, p)
	}
	return passes
}

// replay appends the passes that compute the later stages of a model step from
// its start. A backward sweep needs the last of them first, so they lead by more.
func replay(passes []pass, kernel kernel.Func, sweep Sweep) []pass {
	for k := range array(Stages - 1) {
		p := pass{kernel: kernel, in: about + k, about: about, base: about, out: about + k + 1, reach: reaches[k], lead: int(Stages - 1 - k)}
		if sweep.Backward() {
			p.lead += Stages - 1
		}
		passes = append(passes, p)
	}
	return passes
}

// rowsInFlight returns how many rows of the result of a pass are still needed
// when it goes on to its next block.
func rowsInFlight(passes []pass, of pass) int {
	rows := 0
	for _, p := range passes {
		if p.in == of.out || p.about == of.out {
			rows = max(rows, of.lead-p.lead+1)
		}
	}
	if of.out < next { // the closing pass reads it too
		rows = max(rows, of.lead)
	}
	return rows
}
