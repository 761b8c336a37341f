package krylov

// Signal returns Σ (1 − 1/θ) over the Ritz values θ of an implicit system: the
// degrees of freedom for signal within the space that CG searched.
//
// The θ are the eigenvalues of Lanczos's tridiagonal matrix, of which CG's
// coefficients are the factors L D Lᵀ. The trace of its inverse is then a sum.
func (s Solution) Signal() (signal float64) {
	row := 0.0 // the square of the length of a row of L⁻¹
	for k, length := range s.lengths {
		if k > 0 {
			row *= s.squares[k] / s.squares[k-1]
		}
		row++
		signal += 1 - length*row
	}
	return max(signal, 0)
}
