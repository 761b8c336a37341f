package assimilation

import (
	"fmt"

	"github.com/seiche-go/seiche/assimilation/internal/clock"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/internal/memory"
)

// ErrTooLarge is wrapped by the error of a run that would not fit in memory.
var ErrTooLarge = memory.ErrTooLarge

// BlowUpError reports a run whose state stopped being finite.
type BlowUpError struct {
	// Time is when the state was first found not to be finite.
	Time float64
}

func (e *BlowUpError) Error() string {
	return fmt.Sprintf("the model blew up: its state is not finite at time %s", clock.Text(e.Time))
}

// PanicError reports a panic in a user's model or operator. Its method
// PanicValue returns the argument of panic.
type PanicError = parallel.PanicError
