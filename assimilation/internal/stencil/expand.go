package stencil

import "math"

// Expand returns n, whose operands are expanded already, in operations that
// vector units have. The functions come within a few
// units in the last place, and Pow within that times the logarithm of its result.
func (g *Graph) Expand(n *Node, format Format) *Node {
	e, a, b := expander{g, format}, n.A, n.B
	switch n.Op {
	case Select:
		if a.Is(0) {
			return g.Apply(And, b, n.C)
		}
	case Negate:
		return g.Scale(-1, a)
	case Abs:
		return e.abs(a)
	case Min:
		return e.pick(a, b, func(a, b *Node) *Node { return e.less(b, a) })
	case Max:
		return e.pick(a, b, e.less)
	case Exp:
		return e.exp(a)
	case Log:
		return e.log(a)
	case Sin:
		return e.sine(a, 0)
	case Cos:
		return e.sine(a, 0.5)
	case Tanh:
		return e.tanh(a)
	case Atan:
		return e.atan(a)
	case Expm1:
		lowest := g.Number(-maxGrowth)
		return g.Apply(Or, e.expm1(g.Where(e.less(a, lowest), lowest, a)), e.less(g.Number(maxGrowth), a))
	case Log1p:
		// The correction makes up for the rounding of the sum. It is NaN at the ends of the domain.
		sum := e.plus(a, 1)
		correction := g.Div(g.Sub(a, e.plus(sum, -1)), sum)
		return g.Add(e.log(sum), g.Apply(And, correction, g.Apply(Equal, correction, correction)))
	case Pow:
		one := g.Number(1)
		return g.Where(g.Apply(Equal, b, g.Number(0)), one, e.exp(g.Mul(b, e.log(a))))
	}
	return n
}

// Format is a precision, with what the functions need to know of it.
type Format struct {
	// Bytes is the size of a number, and Fraction counts the bits below its exponent.
	Bytes, Fraction int
	bias            float64
	// Exp is 0 below lowest and infinite above highest. Past maxAngle, Sin and Cos are NaN.
	lowest, highest, maxAngle float64
	// These are sums whose terms are exact in the format, but for the last.
	ln2 [2]float64
	pi  [3]float64
	// The lengths of the series.
	expTerms, logTerms, sineTerms, atanTerms int
}

// The two precisions.
var (
	Double = Format{
		Bytes: 8, Fraction: 52, bias: 1023, lowest: -750, highest: 720, maxAngle: 1 << 46,
		ln2:      [...]float64{0x1.62e42fefa39efp-1, math.Ln2 - 0x1.62e42fefa39efp-1},
		pi:       [...]float64{0x1.921fb54442d18p+1, 0x1.1a62633145c07p-53, math.Pi - 0x1.921fb54442d18p+1 - 0x1.1a62633145c07p-53},
		expTerms: 12, logTerms: 10, sineTerms: 11, atanTerms: 19,
	}
	Single = Format{
		Bytes: 4, Fraction: 23, bias: 127, lowest: -110, highest: 95, maxAngle: 1 << 17,
		ln2:      [...]float64{0x1.62e43p-1, math.Ln2 - 0x1.62e43p-1},
		pi:       [...]float64{0x1.921fb6p+1, -0x1.777a5cp-24, math.Pi - 0x1.921fb6p+1 + 0x1.777a5cp-24},
		expTerms: 6, logTerms: 4, sineTerms: 6, atanTerms: 8,
	}
)

type expander struct {
	*Graph
	Format
}

func (e expander) signBit() uint64 { return 1 << (8*e.Bytes - 1) }

// unit is the number whose last place is worth 1. Adding one and a half times
// that leaves the nearest integer in the low bits.
func (e expander) unit() float64    { return math.Ldexp(1, e.Fraction) }
func (e expander) rounder() float64 { return 1.5 * e.unit() }

// bits returns the number that has this pattern in the format.
func (e expander) bits(pattern uint64) *Node {
	if e.Bytes == Single.Bytes {
		return e.Number(float64(math.Float32frombits(uint32(pattern))))
	}
	return e.Number(math.Float64frombits(pattern))
}

func (e expander) abs(x *Node) *Node     { return e.Apply(And, x, e.bits(e.signBit()-1)) }
func (e expander) less(a, b *Node) *Node { return e.Apply(Less, a, b) }

func (e expander) plus(x *Node, c float64) *Node { return e.Add(x, e.Number(c)) }

// withSignOf gives size, which is not negative, the sign of x.
func (e expander) withSignOf(x, size *Node) *Node {
	return e.Apply(Or, size, e.Apply(And, x, e.bits(e.signBit())))
}

// pick returns b where it beats a, and NaN if either is.
func (e expander) pick(a, b *Node, beaten func(a, b *Node) *Node) *Node {
	if a.Op == Constant {
		a, b = b, a
	}
	return e.Where(e.Apply(Equal, b, b), e.Where(beaten(a, b), b, a), b)
}

func (e expander) round(x *Node) *Node { return e.plus(e.Add(e.Number(e.rounder()), x), -e.rounder()) }

// minus returns x − k (parts[0] + parts[1] + …), without losing what is left.
func (e expander) minus(x, k *Node, parts ...float64) *Node {
	for _, part := range parts {
		x = e.Apply(MultiplySubtract, x, k, e.Number(part))
	}
	return x
}

// series returns lead + lead z (c(1) + c(2) z + … + c(last) z^(last−1)).
func (e expander) series(lead, z *Node, last int, c func(k float64) float64) *Node {
	sum := e.Number(c(float64(last)))
	for k := last - 1; k > 0; k-- {
		sum = e.Apply(MultiplyAdd, e.Number(c(float64(k))), sum, z)
	}
	return e.Apply(MultiplyAdd, lead, e.Mul(lead, z), sum)
}

func (e expander) twoToThe(k *Node) *Node {
	return e.Apply(ToExponent, e.plus(k, e.rounder()+e.bias))
}

// exponential returns the k and p for which exp x = 2ᵏ (1 + p).
func (e expander) exponential(x *Node) (k, p *Node) {
	k = e.round(e.Scale(1/math.Ln2, x))
	r := e.minus(x, k, e.ln2[:]...)
	return k, e.series(r, r, e.expTerms, func(k float64) float64 { return 1 / math.Gamma(k+2) })
}

func (e expander) atMost(x *Node, limit float64) *Node {
	return e.Where(e.less(e.Number(limit), x), e.Number(limit), x)
}

func (e expander) exp(x *Node) *Node {
	lowest := e.Number(e.lowest)
	k, p := e.exponential(e.atMost(e.Where(e.less(x, lowest), lowest, x), e.highest))
	// 2ᵏ itself may be out of range.
	half := e.round(e.Scale(0.5, k))
	return e.Mul(e.Mul(e.plus(p, 1), e.twoToThe(half)), e.twoToThe(e.Sub(k, half)))
}

// expm1 returns exp x − 1, where exp x is in range.
func (e expander) expm1(x *Node) *Node {
	k, p := e.exponential(x)
	power := e.twoToThe(k)
	return e.Apply(MultiplyAdd, e.plus(power, -1), power, p)
}

func (e expander) tanh(x *Node) *Node {
	excess := e.expm1(e.atMost(e.Scale(2, e.abs(x)), 40))
	return e.withSignOf(x, e.Div(excess, e.plus(excess, 2)))
}

// log writes x as 2ᵏ m with m near 1, and takes 2 artanh((m−1)/(m+1)).
func (e expander) log(x *Node) *Node {
	const lift = 64 // makes a denormal number normal
	zero, one, infinity := e.Number(0), e.Number(1), e.Number(math.Inf(1))
	small := e.less(x, one)
	normal := e.Where(small, e.Scale(1<<lift, x), x)
	m := e.Apply(Or, e.Apply(And, normal, e.bits(1<<e.Fraction-1)), one)
	k := e.plus(e.Apply(Or, e.Apply(FromExponent, normal), e.Number(e.unit())), -(e.unit() + e.bias))
	large := e.less(e.Number(math.Sqrt2), m)
	m = e.Where(large, e.Scale(0.5, m), m)
	k = e.Sub(e.Add(k, e.Apply(And, large, one)), e.Apply(And, small, e.Number(lift)))
	s := e.Div(e.plus(m, -1), e.plus(m, 1))
	rest := e.series(e.Add(s, s), e.Mul(s, s), e.logTerms, func(k float64) float64 { return 1 / (2*k + 1) })
	result := e.minus(rest, k, -e.ln2[1], -e.ln2[0])
	outside := e.Where(e.Apply(Equal, x, zero), e.Number(math.Inf(-1)), e.Number(math.NaN()))
	return e.Where(e.less(zero, x), e.Where(e.less(x, infinity), result, x), outside)
}

// sine returns sin(x + turns π), from the nearest multiple of π.
func (e expander) sine(x *Node, turns float64) *Node {
	k := e.round(e.plus(e.Scale(1/math.Pi, x), turns))
	r := e.minus(x, e.plus(k, -turns), e.pi[:]...)
	odd := e.abs(e.minus(k, e.round(e.Scale(0.5, k)), 2))
	r = e.Mul(r, e.minus(e.Number(1), odd, 2))
	result := e.series(r, e.Mul(r, r), e.sineTerms, func(k float64) float64 { return math.Pow(-1, k) / math.Gamma(2*k+2) })
	return e.Apply(Or, result, e.less(e.Number(e.maxAngle), e.abs(x)))
}

// atan starts from the nearest of the angles 0, π/4 and π/2.
func (e expander) atan(x *Node) *Node {
	size := e.abs(x)
	middle, steep := e.less(e.Number(math.Sqrt2-1), size), e.less(e.Number(math.Sqrt2+1), size)
	among := func(low, mid, high *Node) *Node { return e.Where(steep, high, e.Where(middle, mid, low)) }
	r := e.Div(among(size, e.plus(size, -1), e.Number(-1)), among(e.Number(1), e.plus(size, 1), size))
	rest := e.series(r, e.Mul(r, r), e.atanTerms, func(k float64) float64 { return math.Pow(-1, k) / (2*k + 1) })
	return e.withSignOf(x, e.Add(among(e.Number(0), e.Number(math.Pi/4), e.Number(math.Pi/2)), rest))
}
