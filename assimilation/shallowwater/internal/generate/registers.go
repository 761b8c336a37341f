package main

import (
	"math"
	"math/rand/v2"
	"slices"
)

// The kernels are bound by their loads, and AVX2 has too few registers to load
// each value only once. avo's allocator cannot load a value again, so vector
// registers are handed out here.

const (
	// none stands for no value, or for an operand that is read from memory.
	none  = -1
	never = math.MaxInt

	// What a listing costs, in rough proportion to the time that each takes.
	loadCost, moveCost, overflowCost = 4, 1, 1000
	// Instructions arrive at this pace, and so much waiting costs as much as a
	// move. Both are in tenths of a cycle.
	pace, waitPerCost = 4, 33
	// trials is how many other orders of a listing are tried.
	trials = 6000
)

// machineCode receives instructions whose values have places.
type machineCode interface {
	load(value, register int)
	move(from, to int)
	operate(in instruction, operands []int, result int)
}

// allocator runs through a listing and gives each value a register. When none
// is free it drops the loaded value that is next needed last.
type allocator struct {
	*listing
	// out is nil while only the cost is wanted.
	out       machineCode
	kept      []int
	registers int

	holds, register, ready []int
	// readers lists the instructions to come that read each value, last first.
	readers [][]int
	cost    int
}

// improve reorders the listing to make it cheaper, by a seeded random walk.
func (a *allocator) improve() {
	random, best := rand.New(rand.NewPCG(1, 1)), a.run()
	for range trials {
		from := random.IntN(len(a.instructions))
		first, last := a.freedom(from)
		to := first + random.IntN(last-first+1)
		a.reorder(from, to)
		if cost := a.run(); cost <= best {
			best = cost
		} else {
			a.reorder(to, from)
		}
	}
}

// freedom returns the first and last places that an instruction can move to.
func (a *allocator) freedom(at int) (first, last int) {
	all := a.instructions
	for first = at; first > 0 && !slices.Contains(all[at].operands, all[first-1].result); first-- {
	}
	for last = at; last+1 < len(all) && !slices.Contains(all[last+1].operands, all[at].result); last++ {
	}
	return first, last
}

func (a *allocator) reorder(from, to int) {
	moved := a.instructions[from]
	a.instructions = slices.Insert(slices.Delete(a.instructions, from, from+1), to, moved)
}

// run allocates the whole listing and returns its cost.
func (a *allocator) run() int {
	if a.readers == nil {
		a.ready = make([]int, len(a.nodes))
		a.readers, a.register = make([][]int, len(a.nodes)), make([]int, len(a.nodes))
	}
	for value := range a.register {
		a.register[value] = none
	}
	a.cost, a.holds = 0, a.holds[:0]
	for range a.registers {
		a.holds = append(a.holds, none)
	}
	for r, value := range a.kept {
		a.put(value, r)
	}
	for at, in := range slices.Backward(a.instructions) {
		for _, value := range in.operands {
			a.readers[value] = append(a.readers[value], at)
		}
	}
	for _, in := range a.instructions {
		a.place(in)
	}
	return a.cost + a.waiting()/waitPerCost
}

// latencies are in tenths of a cycle.
var latencies = map[operation]int{add: 30, subtract: 30, multiply: 30, multiplyAdd: 40, multiplySubtract: 40, blend: 10, permute: 60}

// waiting returns how long the instructions wait for one another in all, if
// they arrive at a steady pace. A processor has room for few that wait.
func (a *allocator) waiting() int {
	total := 0
	for at, in := range a.instructions {
		start := at * pace
		for _, value := range in.operands {
			start = max(start, a.ready[value])
		}
		a.ready[in.result] = start + latencies[in.op]
		total += start - at*pace
	}
	return total
}

func (a *allocator) place(in instruction) {
	for _, value := range in.operands {
		a.readers[value] = a.readers[value][:len(a.readers[value])-1]
	}
	var room [3]int
	operands, direct := room[:len(in.operands)], a.directOperand(in)
	for k, value := range in.operands {
		if k == direct {
			a.cost += loadCost
		} else if a.register[value] == none {
			a.fetch(value, a.take(in.operands))
		}
		operands[k] = a.register[value]
	}
	for _, value := range in.operands {
		if a.nextUse(value) == never && a.register[value] >= len(a.kept) {
			a.drop(a.register[value])
		}
	}
	result := none
	switch in.op {
	case store, watch:
	case multiplyAdd, multiplySubtract:
		result = a.overwritten(in, operands)
	default:
		result = a.take(nil)
	}
	if result != none {
		a.put(in.result, result)
	}
	if a.out != nil {
		a.out.operate(in, slices.Clone(operands), result)
	}
}

// directOperand returns which operand to read straight from memory, if any.
func (a *allocator) directOperand(in instruction) int {
	direct, latest := none, a.nextUseOfSpare(in.operands)
	for k, value := range in.operands {
		allowed := k == 1 || in.op != subtract && in.op != blend
		if allowed && a.register[value] == none && a.nodes[value].name != "Shared" && in.op != permute && a.nextUse(value) >= latest {
			direct, latest = k, a.nextUse(value)
		}
	}
	return direct
}

// overwritten returns the register for a fused result, which must be that of
// one of its operands.
func (a *allocator) overwritten(in instruction, operands []int) int {
	for _, r := range operands {
		if r != none && a.holds[r] == none {
			return r
		}
	}
	r := a.take(in.operands)
	a.cost += moveCost
	k := max(0, slices.Index(operands, none))
	if a.out != nil && operands[k] == none {
		a.out.load(in.operands[k], r)
	} else if a.out != nil {
		a.out.move(operands[k], r)
	}
	operands[k] = r
	return r
}

func (a *allocator) nextUse(value int) int {
	if value == none || len(a.readers[value]) == 0 {
		return never
	}
	return a.readers[value][len(a.readers[value])-1]
}

// spare returns the register that is cheapest to give up, other than those of
// the values in use, or none.
func (a *allocator) spare(inUse []int) int {
	best, latest := none, -1
	for r := len(a.kept); r < len(a.holds); r++ {
		value := a.holds[r]
		if value == none {
			return r
		}
		if a.nextUse(value) > latest && a.inMemory(value) && !slices.Contains(inUse, value) {
			best, latest = r, a.nextUse(value)
		}
	}
	return best
}

func (a *allocator) nextUseOfSpare(inUse []int) int {
	if r := a.spare(inUse); r != none {
		return a.nextUse(a.holds[r])
	}
	return 0
}

// take frees a register. A listing that needs more than there are gets an
// imaginary one, at a cost that [allocator.improve] will not bear.
func (a *allocator) take(inUse []int) int {
	r := a.spare(inUse)
	if r == none {
		r, a.holds = len(a.holds), append(a.holds, none)
	}
	if r >= a.registers {
		a.cost += overflowCost
	}
	a.drop(r)
	return r
}

func (a *allocator) fetch(value, r int) {
	a.cost += loadCost + moveCost
	a.put(value, r)
	if a.out != nil {
		a.out.load(value, r)
	}
}

func (a *allocator) put(value, r int) { a.holds[r], a.register[value] = value, r }

func (a *allocator) drop(r int) {
	if value := a.holds[r]; value != none {
		a.holds[r], a.register[value] = none, none
	}
}
