package clock

import (
	"fmt"
	"strconv"

	"github.com/seiche-go/seiche/internal/dates"
)

// Text writes a time for a message. A model does not say whether its times are
// dates, so one that is likely to be is written both ways.
func Text(t float64) string {
	if !dates.Likely(t) {
		return fmt.Sprintf("%g", t)
	}
	return fmt.Sprintf("%s (%s UTC)", strconv.FormatFloat(t, 'f', -1, 64), dates.Text(t))
}
