package clock

import (
	"math"
	"strings"
	"testing"
)

func TestDatedTimesAreWrittenAsDates(t *testing.T) {
	for at, want := range map[float64]string{
		0: "0", 0.05: "0.05", 864000: "864000", -3: "-3", 1e12: "1e+12", math.Inf(1): "+Inf",
		1299822384:    "1299822384 (2011-03-11 05:46:24 UTC)",
		1299822384.25: "1299822384.25 (2011-03-11 05:46:24.25 UTC)",
	} {
		if got := Text(at); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if _, err := Ticks("Every", 0, 1299822384, 1, 0); err == nil || !strings.Contains(err.Error(), "from 0 to 1299822384 (2011-03-11") {
		t.Errorf("got %v", err)
	}
}
