package paper

// Tuning is a point of the paper's search for the best Hybrid 4D-Var, its Table 1.
type Tuning struct {
	// Radius, in cells, and Inflation are the ensemble's: the paper's r_loc and c_inf.
	Radius, Inflation float64
	// ClimateWeight is the paper's c_hyb.
	ClimateWeight float64
}

// DenseHeightsWinner returns the best of the 54 hybrids that notebook 05 tries
// on [DenseHeights] with seed 1. The paper's own has half the inflation.
func DenseHeightsWinner() Tuning { return Tuning{Radius: 4, Inflation: 5e-4} }

// SparseHeightsWinner is as [DenseHeightsWinner], for [SparseHeights]. The
// paper's own has half the radius.
func SparseHeightsWinner() Tuning { return Tuning{Radius: 4, Inflation: 5e-4} }

// TsunamiWinner is as [DenseHeightsWinner], for the [Tsunami] of 2011 averaged to
// 84 × 84 cells. The paper's own takes the climate alone.
func TsunamiWinner() Tuning { return Tuning{Radius: 4, Inflation: 0.01} }
