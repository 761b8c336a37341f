// Package paper has the three experiments of Paulin, Jasra, Beskos and Crisan
// on 4D-Var with flow-dependent background covariances (arXiv 1710.11529),
// each with the 4D-Var settings that go with it, the hybrids that won our
// search, and the table in which the notebooks judge its claims.
//
// Every experiment's Model is a *shallowwater.Model. Observations have a
// standard deviation of 0.01, the model's step is the time between them, and
// the error is relative, over all velocities. The first background has the
// precision (0.001 I + HᵀH) / σ², as in the authors' program.
package paper
