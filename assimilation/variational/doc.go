// Package variational estimates a state by minimising a cost: the distance
// from a background plus the misfit to the observations,
//
//	J(x) = ½ (x − xᵇ)ᵀ B⁻¹ (x − xᵇ) + ½ Σₖ (yₖ − hₖ(xₖ))ᵀ Rₖ⁻¹ (yₖ − hₖ(xₖ))
//
// where xₖ is the model's forecast from x to the time of observation k.
//
// [Filter] is 4D-Var over successive windows, strong or weak, and [ThreeD]
// is 3D-Var. Both take Gauss-Newton steps, each solved by conjugate gradients
// (CG) and halved until the cost falls, and form no matrix. Their analyses
// carry a [Report] of how that went.
//
// Their parts serve methods of your own. A cost is a sum of [Term] values, such
// as [BackgroundTerm] and [ObservationTerm]; [GaussNewton] minimises one, and
// [CG] solves a linear system. The numbers of equations are those of Paulin,
// Jasra, Beskos and Crisan, arXiv:1710.11529.
package variational
