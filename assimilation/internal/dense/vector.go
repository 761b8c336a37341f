package dense

// Dot returns the inner product of x and y.
func Dot(x, y []float64) float64 {
	mustMatch(len(x) == len(y))
	sum, done := dotVectors(x, y)
	for i := done; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// Scatter returns the sum of the squares of x - center.
func Scatter(x []float64, center float64) float64 {
	sum, done := scatterVectors(x, center)
	for _, v := range x[done:] {
		sum += (v - center) * (v - center)
	}
	return sum
}

// Axpy adds alpha x to y.
func Axpy(alpha float64, x, y []float64) { Axpby(alpha, x, 1, y) }

// Axpby sets y to alpha x + beta y. x may be y itself.
func Axpby(alpha float64, x []float64, beta float64, y []float64) {
	mustMatch(len(x) == len(y))
	for i := axpbyVectors(alpha, x, beta, y); i < len(x); i++ {
		y[i] = alpha*x[i] + beta*y[i]
	}
}

// MulVec sets dst to op(a) x, on one core.
func MulVec(dst []float64, op Op, a Matrix, x []float64) {
	rows, cols := a.dims(op)
	mustMatch(len(dst) == rows && len(x) == cols)
	if op == NoTrans {
		for i := range dst {
			dst[i] = Dot(a.Row(i), x)
		}
		return
	}
	clear(dst)
	for i, v := range x {
		Axpy(v, a.Row(i), dst)
	}
}

// MulSymmetric sets dst to a x, on one core. It reads only the upper triangle of a.
func MulSymmetric(dst []float64, a Matrix, x []float64) {
	rows, cols := a.dims(NoTrans)
	mustMatch(rows == cols && len(dst) == rows && len(x) == rows)
	clear(dst)
	for i := mirroredVectors(dst, a, x); i < rows; i++ {
		row := a.Row(i)[i:]
		dst[i] += Dot(row, x[i:])
		Axpy(x[i], row[1:], dst[i+1:])
	}
}
