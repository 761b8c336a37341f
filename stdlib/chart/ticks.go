package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// ticker puts about count labels on an axis, at round numbers.
type ticker struct {
	notation
	log   bool
	whole bool // whether the data are integers, with nothing between them
	count int
	// room is the length of a level axis, in sizes of its labels' font, or 0 if it is not known.
	room float64
}

// Ticks implements plot.Ticker.
func (t ticker) Ticks(low, high float64) []plot.Tick {
	if !(low < high) || math.IsInf(high-low, 0) {
		return nil
	}
	ticks := t.propose(low, high)
	for t.count > 1 && t.crowded(ticks, low, high) {
		t.count--
		if fewer := t.propose(low, high); len(labelled(fewer)) >= 2 {
			ticks = fewer
		}
	}
	for t.crowded(ticks, low, high) {
		for k, tick := range labelled(ticks) {
			if k%2 == 1 {
				tick.Label = ""
			}
		}
	}
	return ticks
}

func (t ticker) propose(low, high float64) []plot.Tick {
	switch {
	case t.log && low > 0 && high > 4*low:
		return t.logTicks(low, high)
	case t.kind == longitude || t.kind == latitude:
		return t.degreeTicks(low, high)
	case t.kind == date:
		if ticks := t.dateTicks(low, high); len(ticks) > 0 {
			return ticks
		}
	}
	return t.linearTicks(low, high)
}

func labelled(ticks []plot.Tick) (found []*plot.Tick) {
	for k := range ticks {
		if !ticks[k].IsMinor() {
			found = append(found, &ticks[k])
		}
	}
	return found
}

// crowded reports whether any labels come within a letter's height of each other.
func (t ticker) crowded(ticks []plot.Tick, low, high float64) bool {
	if t.room == 0 {
		return false
	}
	var scale plot.Normalizer = plot.LinearScale{}
	if t.log {
		scale = logScale{}
	}
	end := math.Inf(-1)
	for _, tick := range labelled(ticks) {
		middle, half := t.room*scale.Normalize(low, high, tick.Value), float64(textWidth(tickText, tick.Label)/tickText)/2
		if middle-half < end+1 {
			return true
		}
		end = middle + half
	}
	return false
}

// roundNumber returns the nearest of 1, 2 and 5 times a power of ten.
func roundNumber(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	switch mantissa := v / power; {
	case mantissa < 1.5:
		return power
	case mantissa < 3.2:
		return 2 * power
	case mantissa < 7.1:
		return 5 * power
	}
	return 10 * power
}

func exponent(v float64) int { return int(math.Floor(math.Log10(math.Abs(v)) + 1e-9)) }

// step returns a round space between ticks.
func (t ticker) step(low, high float64) float64 {
	step := roundNumber((high - low) / float64(max(t.count, 2)))
	if t.whole && high-low >= 1 {
		return max(step, 1)
	}
	return step
}

// multiples returns a tick at each multiple of a step.
func multiples(low, high, step float64, label func(float64) string) (ticks []plot.Tick) {
	first := math.Ceil(low/step - 1e-9)
	for k := 0.0; k < 50 && (first+k)*step <= high+1e-9*step; k++ {
		v := (first + k) * step
		ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: label(v)})
	}
	return ticks
}

func (t ticker) linearTicks(low, high float64) []plot.Tick {
	step, size := t.step(low, high), exponent(max(math.Abs(low), math.Abs(high)))
	return multiples(low, high, step, func(v float64) string {
		switch {
		case v == 0:
			return "0"
		case size > 5 && size-exponent(step) < 5, size > 12, size < -3: // With many digits a power of ten saves nothing.
			return withMinus(scientific(v, exponent(v)-exponent(step)))
		}
		return withMinus(strconv.FormatFloat(v, 'f', max(-exponent(step), 0), 64))
	})
}

func (t ticker) logTicks(low, high float64) []plot.Tick {
	decades := math.Log10(high) - math.Log10(low)
	stride := int(math.Ceil(decades / float64(t.count+2)))
	var ticks []plot.Tick
	for e := exponent(low); e <= exponent(high); e++ {
		for m := 1; m < 10; m++ {
			v := float64(m) * math.Pow10(e)
			if v < low*(1-1e-9) || v > high*(1+1e-9) || stride > 1 && m > 1 || stride > 5 && e%stride != 0 {
				continue
			}
			tick := plot.Tick{Value: min(max(v, low), high)}
			switch {
			case decades < 2 && (m == 1 || m == 2 || m == 5), decades < 1 && (m == 3 || m == 7):
				tick.Label = numberText(v)
			case m == 1 && e%stride == 0:
				tick.Label = withMinus(fmt.Sprintf("10^{%d}", e))
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// scientific writes v as in 2.5×10^{-4}, with at most that many decimals.
func scientific(v float64, decimals int) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(decimals, 0), 64), "e")
	if strings.Contains(mantissa, ".") {
		mantissa = strings.TrimRight(strings.TrimRight(mantissa, "0"), ".")
	}
	e, _ := strconv.Atoi(power)
	return fmt.Sprintf("%s×10^{%d}", mantissa, e)
}

// numberText writes v to three significant digits.
func numberText(v float64) string {
	if v != 0 && drawable(v, false) && (math.Abs(v) < 1e-4 || math.Abs(v) >= 1e6) {
		return withMinus(scientific(v, 2))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	return withMinus(strconv.FormatFloat(rounded, 'g', 6, 64))
}

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }
