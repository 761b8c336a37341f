package variational

import (
	"fmt"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/krylov"
)

// Status is why Gauss-Newton or conjugate gradients stopped.
type Status int

// The reasons to stop. Only Converged means that the minimum was reached.
const (
	// Converged means that CG met its tolerance or, for Gauss-Newton, that the
	// last step promised less than a millionth of the cost.
	Converged Status = iota + 1
	// IterationLimit means that CG spent its iterations.
	IterationLimit
	// StepLimit means that Gauss-Newton spent its steps.
	StepLimit
	// LineSearchFailed means that the cost did not fall along the last step,
	// even after halving it ten times.
	LineSearchFailed
	// NotPositiveDefinite means that CG met a direction without curvature.
	NotPositiveDefinite
	// CostRose means that CG, on a coarser grid, no longer lowered the true cost.
	CostRose
	// Stalled means that rounding in the products, as in single precision, kept CG's
	// true residual over ten times its tolerance. The last of its Residuals is that.
	Stalled
)

var statusNames = map[Status]string{
	Converged:           "converged",
	IterationLimit:      "iteration limit",
	StepLimit:           "step limit",
	LineSearchFailed:    "line search failed",
	NotPositiveDefinite: "not positive definite",
	CostRose:            "cost rose",
	Stalled:             "stalled by rounding",
}

var krylovStatus = map[krylov.Stop]Status{
	krylov.Converged:      Converged,
	krylov.IterationLimit: IterationLimit,
	krylov.NotPositive:    NotPositiveDefinite,
	krylov.Halted:         CostRose,
	krylov.Stalled:        Stalled,
}

// String names the status in words.
func (s Status) String() string {
	if name, ok := statusNames[s]; ok {
		return name
	}
	return fmt.Sprintf("Status(%d)", int(s))
}

// Report is the history of one minimisation. It is the Details of an analysis.
type Report struct {
	Start, End float64
	// Initial is the estimate of the state at Start.
	Initial []float64
	// Values counts the observed values.
	Values int
	// Steps lists the Gauss-Newton steps, those on part of the window included.
	Steps []Step
	// Status is why Gauss-Newton stopped.
	Status Status
	// Background says which form a flow-dependent background took, and why. It is
	// empty for other backgrounds, and in a first window, which has no past.
	Background string
	// Jumps is the estimate of the model's error on the path from Initial. It is nil
	// under the strong constraint.
	Jumps []assimilation.Jump
}

// Step is one Gauss-Newton step.
type Step struct {
	// CostBefore and CostAfter are over the observations up to End.
	CostBefore, CostAfter, End float64
	// Length is the share of the step taken: 1, ½, ¼ … or 0 if none helped.
	Length float64
	// Residuals holds CG's relative residual after each of its iterations.
	Residuals []float64
	// Status is why CG stopped.
	Status Status
}

// ChiSquared returns twice the final cost for each observed value, or 0 if
// there are none. It is near 1 where the covariances are true to the errors.
func (r Report) ChiSquared() float64 {
	if r.Values == 0 || len(r.Steps) == 0 {
		return 0
	}
	return 2 * r.Steps[len(r.Steps)-1].CostAfter / float64(r.Values)
}

// String sums the report up in one line.
func (r Report) String() string {
	text := fmt.Sprintf("window from %s to %s: %d values, χ² %.4g for each after %d Gauss-Newton steps (%v)",
		clock.Text(r.Start), clock.Text(r.End), r.Values, r.ChiSquared(), len(r.Steps), r.Status)
	if r.stalled() {
		text += "; the last solve was stalled by rounding"
	}
	if r.Background != "" {
		text += "; background in the " + r.Background
	}
	return text
}

func (r Report) stalled() bool { return len(r.Steps) > 0 && r.Steps[len(r.Steps)-1].Status == Stalled }

// Failure says why the window got no analysis worth the name, or is empty. A
// spent budget is no failure if the cost fell.
func (r Report) Failure() string {
	moved := false
	for _, step := range r.Steps {
		moved = moved || step.Length > 0
		// Rounding alone can end the curvature once little is left.
		if count := len(step.Residuals); step.Status == NotPositiveDefinite && (count == 0 || step.Residuals[count-1] > 1e-3) {
			return "CG met a direction of negative curvature: a covariance is indefinite, or the model's adjoint is not the transpose of its tangent"
		}
	}
	if !moved && r.Status == LineSearchFailed {
		return "no step lowered the cost: the window is too long for the tangent model, or a derivative is wrong"
	}
	return ""
}

// Table has a row for each step.
func (r Report) Table() (header []string, rows [][]any) {
	for k, step := range r.Steps {
		var residual any
		if count := len(step.Residuals); count > 0 {
			residual = step.Residuals[count-1]
		}
		rows = append(rows, []any{k + 1, step.CostBefore, step.CostAfter, step.Length, len(step.Residuals), residual, step.Status.String()})
	}
	return []string{"step", "cost before", "cost after", "length", "CG iterations", "residual", "CG stopped"}, rows
}
