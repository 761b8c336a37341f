// Package sweep runs twin experiments over a grid of parameters or seeds, on
// all cores or as Slurm job arrays.
//
// A [Sweep] names its axes, and has a function that sets up the run at each
// [Point]. Finished runs are cached under a hash of all that determines them,
// so a sweep that was interrupted resumes. The [Results] are a table to sort,
// filter, plot and save.
package sweep
