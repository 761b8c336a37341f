package dense

import "math"

// BlockWidth is the number of vectors that a [Chebyshev] takes at once.
const BlockWidth = lanes

// Series is a function on an interval, as a sum of Chebyshev polynomials.
type Series struct {
	Low, High    float64
	Coefficients []float64
}

// NewSeries returns the series with so many terms that interpolates f.
func NewSeries(f func(float64) float64, low, high float64, terms int) Series {
	s := Series{low, high, make([]float64, terms)}
	// Whole multiples of the angle are reduced exactly, so that high terms keep their digits.
	cosine := func(multiple int) float64 { return math.Cos(math.Pi * float64(multiple%(4*terms)) / float64(2*terms)) }
	for node := range terms {
		value := f(low+(high-low)*(1+cosine(2*node+1))/2) * 2 / float64(terms)
		for k := range terms {
			s.Coefficients[k] += value * cosine(k*(2*node+1))
		}
	}
	s.Coefficients[0] /= 2
	return s
}

// Chebyshev multiplies a few vectors by functions of a symmetric matrix, with one
// product for each term of their series. Its zero value is ready, and keeps its room.
type Chebyshev struct {
	centered, before, last Matrix
	sums                   []Matrix
}

// Apply returns f(a) v for each series, valid until the next call. v has at most
// BlockWidth columns. The series must have the same length, and the same interval,
// which holds the eigenvalues of a.
func (c *Chebyshev) Apply(a, v Matrix, series ...Series) []Matrix {
	order, padded, first := a.Rows, Padded(a.Rows), series[0]
	mustMatch(order > 0 && a.Cols == order && v.Rows == order && v.Cols <= BlockWidth)
	// The interval is centred on zero here, and the products scale it to [−2, 2].
	scale := 4 / (first.High - first.Low)
	c.centered.Reset(padded, padded)
	for i := range order {
		copy(c.centered.Row(i), a.Row(i))
		c.centered.Row(i)[i] -= (first.Low + first.High) / 2
	}
	c.before.Reset(padded, BlockWidth)
	c.last.Reset(padded, BlockWidth)
	c.last.Slice(0, order, 0, v.Cols).CopyFrom(v)
	for len(c.sums) < len(series) {
		c.sums = append(c.sums, Matrix{})
	}
	for k, s := range series {
		mustMatch(s.Low == first.Low && s.High == first.High && len(s.Coefficients) == len(first.Coefficients))
		c.sums[k].Reset(padded, BlockWidth)
		Axpy(s.Coefficients[0], c.last.Data, c.sums[k].Data)
	}
	// Tₖ = 2 x Tₖ₋₁ − Tₖ₋₂, but T₁ = x T₀.
	t := tile{depth: order, cols: BlockWidth, alpha: scale / 2, aRow: padded, aStep: 1}
	for term := 1; term < len(first.Coefficients); term, t.alpha = term+1, scale {
		Axpby(0, c.before.Data, -1, c.before.Data)
		for i := 0; i < padded; i += tileRows {
			t.a, t.b = c.centered.Data[i*padded:], c.last.Data
			t.addTo(c.before.Data[i*BlockWidth:], BlockWidth)
		}
		c.before, c.last = c.last, c.before
		for k, s := range series {
			Axpy(s.Coefficients[term], c.last.Data, c.sums[k].Data)
		}
	}
	for k := range series {
		c.sums[k].Rows, c.sums[k].Cols = order, v.Cols
	}
	return c.sums[:len(series)]
}
