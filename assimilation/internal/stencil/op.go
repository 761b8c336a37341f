package stencil

import "math"

// Op is an operation on the operands A, B and C of a [Node].
type Op uint8

// The instruction set. A mask is a number with all bits set, or none.
const (
	Load     Op = iota // field Field of the array Name, At from the cell
	Uniform            // a number that is the same in all cells, known by Name and Field
	Constant           // the number Value

	Add
	Subtract
	Multiply
	Divide
	Sqrt
	Less   // the mask of A < B
	Equal  // the mask of A = B
	Select // B where the mask C is set, and else A

	// Expand replaces these.
	Negate
	Abs
	Min
	Max
	Exp
	Log
	Sin
	Cos
	Tanh
	Atan
	Expm1 // NaN for an A above maxGrowth
	Log1p
	Pow // of an A that is not negative

	// Inline replaces Shift. A client replaces the differences, since they
	// depend on its grid.
	Shift // A in the cell At from this one
	Dx
	Dy
	Laplacian

	// These have no derivative, and appear only in the last stages.
	MultiplyAdd      // A + B×C, rounded once
	MultiplySubtract // A − B×C, rounded once
	And
	Or
	ToExponent   // the low bits of A, moved up to the exponent
	FromExponent // the exponent of A, moved down to the low bits
	Permute      // the lanes of A that B picks
	Store        // writes A to the place of a load
	Watch        // notes an A that is not zero
)

// maxGrowth bounds the argument of Expm1. What grows by more may start too small for single precision.
const maxGrowth = 40

var opNames = [...]string{
	"load", "uniform", "constant", "add", "subtract", "multiply", "divide", "sqrt", "less", "equal", "select",
	"negate", "abs", "min", "max", "exp", "log", "sin", "cos", "tanh", "atan", "expm1", "log1p", "pow", "shift", "dx", "dy", "lap",
	"multiplyAdd", "multiplySubtract", "and", "or", "toExponent", "fromExponent", "permute", "store", "watch",
}

func (op Op) String() string { return opNames[op] }

// Mask returns the mask of a condition.
func Mask(set bool) float64 {
	if set {
		return math.Float64frombits(math.MaxUint64)
	}
	return 0
}

// Apply computes an operation from Add to Pow on numbers.
func (op Op) Apply(a, b, c float64) float64 {
	switch op {
	case Add:
		return a + b
	case Subtract:
		return a - b
	case Multiply:
		return a * b
	case Divide:
		return a / b
	case Sqrt:
		return math.Sqrt(a)
	case Less:
		return Mask(a < b)
	case Equal:
		return Mask(a == b)
	case Select:
		if math.Float64bits(c) != 0 {
			return b
		}
		return a
	case Negate:
		return -a
	case Abs:
		return math.Abs(a)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Exp:
		return math.Exp(a)
	case Log:
		return math.Log(a)
	case Sin:
		return math.Sin(a)
	case Cos:
		return math.Cos(a)
	case Tanh:
		return math.Tanh(a)
	case Atan:
		return math.Atan(a)
	case Expm1:
		if a > maxGrowth {
			return math.NaN()
		}
		return math.Expm1(a)
	case Log1p:
		return math.Log1p(a)
	case Pow:
		if a < 0 && b != 0 {
			return math.NaN()
		}
		return math.Pow(a, b)
	}
	panic("stencil: cannot apply " + op.String() + " to numbers")
}
