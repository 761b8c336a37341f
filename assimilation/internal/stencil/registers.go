package stencil

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Stencils are bound by their loads, and AVX2 has too few registers to load
// each value only once. avo's allocator cannot load a value again, so vector
// registers are handed out here.

// None stands for no value, or for an operand that is read from memory.
const None = -1

const (
	never = math.MaxInt

	// What a listing costs, in rough proportion to the time that each takes. A
	// spill costs more than it takes, since not every machine has room for one.
	loadCost, moveCost, spillCost = 4, 1, 1000
	// Instructions arrive at this pace, and so much waiting costs as much as a
	// move. Both are in tenths of a cycle.
	pace, waitPerCost = 4, 33
)

// Machine is a back end. It receives instructions whose values have places.
type Machine interface {
	// Load reads a load, a uniform number, a constant or a spilled value.
	Load(value, register int)
	// Spill writes a computed value to memory of the machine's choosing.
	Spill(value, register int)
	Move(from, to int)
	// Operate does an instruction. At most one operand is in register None. The
	// result of a fused instruction is in the register of one of its operands.
	Operate(in Instruction, operands []int, result int)
}

// Allocator runs through a listing and gives each value a register. When none
// is free it drops the loaded value that is next needed last.
type Allocator struct {
	*Listing
	Registers int
	// Kept lists the values that stay in the first registers.
	Kept []int
	// Direct tells that an instruction may read a node straight from memory.
	Direct func(*Node) bool
	// Accumulates tells that a fused instruction can overwrite only its sum, and
	// that a Select overwrites its mask, as under NEON.
	Accumulates bool

	out                    Machine
	holds, register, ready []int
	inMemory               []bool
	// readers lists the instructions to come that read each value, last first.
	readers [][]int
	cost    int
}

// Improve reorders the listing to make it cheaper, by a seeded random walk of so many trials.
func (a *Allocator) Improve(trials int) {
	random, best := rand.New(rand.NewPCG(1, 1)), a.Run(nil)
	for range trials {
		from := random.IntN(len(a.Instructions))
		first, last := a.freedom(from)
		to := first + random.IntN(last-first+1)
		a.reorder(from, to)
		if cost := a.Run(nil); cost <= best {
			best = cost
		} else {
			a.reorder(to, from)
		}
	}
}

// freedom returns the first and last places that an instruction can move to.
func (a *Allocator) freedom(at int) (first, last int) {
	all := a.Instructions
	for first = at; first > 0 && !slices.Contains(all[at].Operands, all[first-1].Result); first-- {
	}
	for last = at; last+1 < len(all) && !slices.Contains(all[last+1].Operands, all[at].Result); last++ {
	}
	return first, last
}

func (a *Allocator) reorder(from, to int) {
	moved := a.Instructions[from]
	a.Instructions = slices.Insert(slices.Delete(a.Instructions, from, from+1), to, moved)
}

// Run allocates the whole listing, hands it to out unless that is nil, and returns its cost.
func (a *Allocator) Run(out Machine) int {
	if n := len(a.Nodes); a.readers == nil {
		a.ready, a.readers, a.register, a.inMemory = make([]int, n), make([][]int, n), make([]int, n), make([]bool, n)
	}
	for value, n := range a.Nodes {
		a.register[value], a.inMemory[value] = None, n.A == nil
	}
	a.out, a.cost, a.holds = out, 0, a.holds[:0]
	for range a.Registers {
		a.holds = append(a.holds, None)
	}
	for r, value := range a.Kept {
		a.put(value, r)
	}
	for at, in := range slices.Backward(a.Instructions) {
		for _, value := range in.Operands {
			a.readers[value] = append(a.readers[value], at)
		}
	}
	for _, in := range a.Instructions {
		a.place(in)
	}
	return a.cost + a.waiting()/waitPerCost
}

// latencies are in tenths of a cycle.
var latencies = [Watch + 1]int{Add: 30, Subtract: 30, Multiply: 30, MultiplyAdd: 40, MultiplySubtract: 40, Select: 10, Permute: 60, Divide: 130, Sqrt: 200}

// waiting returns how long the instructions wait for one another in all, if
// they arrive at a steady pace. A processor has room for few that wait.
func (a *Allocator) waiting() int {
	total := 0
	for at, in := range a.Instructions {
		start := at * pace
		for _, value := range in.Operands {
			start = max(start, a.ready[value])
		}
		if in.Op != Store {
			a.ready[in.Result] = start + latencies[in.Op]
		}
		total += start - at*pace
	}
	return total
}

func (a *Allocator) place(in Instruction) {
	for _, value := range in.Operands {
		a.readers[value] = a.readers[value][:len(a.readers[value])-1]
	}
	var room [3]int
	operands, direct := room[:len(in.Operands)], a.directOperand(in)
	for k, value := range in.Operands {
		if k == direct {
			a.cost += loadCost
		} else if a.register[value] == None {
			a.fetch(value, a.take(in.Operands))
		}
		operands[k] = a.register[value]
	}
	result := a.overwritten(in, operands)
	for _, value := range in.Operands {
		if a.spent(value) {
			a.drop(a.register[value])
		}
	}
	if in.Op != Store && in.Op != Watch {
		if result == None {
			result = a.take(nil)
		}
		a.put(in.Result, result)
	}
	if a.out != nil {
		a.out.Operate(in, slices.Clone(operands), result)
	}
}

// spent tells that a value has a register which it no longer needs.
func (a *Allocator) spent(value int) bool {
	return a.nextUse(value) == never && a.register[value] >= len(a.Kept)
}

// directOperand returns which operand to read straight from memory, if any.
func (a *Allocator) directOperand(in Instruction) int {
	direct, latest := None, a.nextUseOfSpare(in.Operands)
	for k, value := range in.Operands {
		if mayBeDirect(in.Op, k) && a.register[value] == None && a.Direct(a.Nodes[value]) && a.nextUse(value) >= latest {
			direct, latest = k, a.nextUse(value)
		}
	}
	return direct
}

// mayBeDirect tells that operand k is, or can change places with, the one that x86 reads from memory.
func mayBeDirect(op Op, k int) bool {
	switch op {
	case Add, Multiply, Equal, And, Or, MultiplyAdd, MultiplySubtract:
		return true
	case Subtract, Divide, Less, Select:
		return k == 1
	}
	return false
}

// overwritten returns the register for a result that must take the place of an
// operand, and otherwise None.
func (a *Allocator) overwritten(in Instruction, operands []int) int {
	var first, last int
	switch fused := in.Op == MultiplyAdd || in.Op == MultiplySubtract; {
	case fused && a.Accumulates:
	case fused:
		last = 2
	case in.Op == Select && a.Accumulates:
		first, last = 2, 2
	default:
		return None
	}
	for k := first; k <= last; k++ {
		if operands[k] != None && a.spent(in.Operands[k]) {
			return operands[k]
		}
	}
	r := a.take(in.Operands)
	a.cost += moveCost
	k := max(first, slices.Index(operands, None))
	if a.out != nil && operands[k] == None {
		a.out.Load(in.Operands[k], r)
	} else if a.out != nil {
		a.out.Move(operands[k], r)
	}
	operands[k] = r
	return r
}

func (a *Allocator) nextUse(value int) int {
	if value == None || len(a.readers[value]) == 0 {
		return never
	}
	return a.readers[value][len(a.readers[value])-1]
}

// spare returns a free register, or else that whose value is next needed last,
// among those that are not in use and are in memory or not. It may return None.
func (a *Allocator) spare(inUse []int, inMemory bool) int {
	best, latest := None, -1
	for r := len(a.Kept); r < len(a.holds); r++ {
		value := a.holds[r]
		if value == None {
			return r
		}
		if a.nextUse(value) > latest && a.inMemory[value] == inMemory && !slices.Contains(inUse, value) {
			best, latest = r, a.nextUse(value)
		}
	}
	return best
}

func (a *Allocator) nextUseOfSpare(inUse []int) int {
	if r := a.spare(inUse, true); r != None {
		return a.nextUse(a.holds[r])
	}
	return 0
}

// take frees a register, by spilling its value if it must.
func (a *Allocator) take(inUse []int) int {
	r := a.spare(inUse, true)
	if r == None {
		r = a.spare(inUse, false)
		a.cost += spillCost
		if a.inMemory[a.holds[r]] = true; a.out != nil {
			a.out.Spill(a.holds[r], r)
		}
	}
	a.drop(r)
	return r
}

func (a *Allocator) fetch(value, r int) {
	a.cost += loadCost + moveCost
	a.put(value, r)
	if a.out != nil {
		a.out.Load(value, r)
	}
}

func (a *Allocator) put(value, r int) { a.holds[r], a.register[value] = value, r }

func (a *Allocator) drop(r int) {
	if value := a.holds[r]; value != None {
		a.holds[r], a.register[value] = None, None
	}
}
