package assimilation

// Coarsener is a model that has versions of itself on coarser grids, on which
// incremental 4D-Var runs its inner loops.
type Coarsener interface {
	Model
	// Coarsen returns the model whose cells are factor times as wide, and the
	// maps between its states and this model's.
	Coarsen(factor int) (Model, Transfer, error)
}

// Transfer maps between the states of a fine model and of a coarse one. Its
// methods must be safe to call from many goroutines at once.
type Transfer interface {
	// Prolong sets the fine state dst to P x, the interpolation of the coarse state x.
	Prolong(dst, x []float64)
	// Restrict sets the coarse state dst to Pᵀ x · len(dst)/len(x), a local
	// mean of the fine state x.
	Restrict(dst, x []float64)
	// Parent returns the coarse component that stands for fine component i.
	Parent(i int) int
}
