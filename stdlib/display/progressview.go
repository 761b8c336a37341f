package display

import (
	"fmt"
	"html"
	"math"
	"strings"
	"time"

	"github.com/seiche-go/seiche/assimilation"
)

func barBundle(p assimilation.Progress, elapsed time.Duration) Bundle {
	label, status := oneLine(abridge(p.Label, maxCell)), barStatus(p, elapsed)
	bundle := textBundle(label + ": " + status)
	bundle.Data[mimeHTML] = fmt.Sprintf(
		`%s<progress max="1" value="%.3f" style="width:20em;vertical-align:middle"></progress> %s: %s%s</div>`,
		plainBlock, p.Fraction, escape(label), status, curveSVG(p.Times, p.Errors))
	return bundle
}

// lineBundle is what is left of a bar. A call that has not stopped may yet go on.
func lineBundle(p assimilation.Progress, elapsed time.Duration, stopped bool) Bundle {
	status := fmt.Sprintf("at %d%% after", int(100*p.Fraction))
	switch {
	case stopped && p.Fraction >= 1:
		status = "done in"
	case stopped:
		status = "stopped " + status
	}
	return textBundle(fmt.Sprintf("%s: %s %s", oneLine(abridge(p.Label, maxCell)), status, durationText(elapsed)))
}

func warningBundle(label, warning string) Bundle {
	text := fmt.Sprintf("Warning for %s: %s", oneLine(abridge(label, maxCell)), warning)
	bundle := textBundle(text)
	bundle.Data[mimeHTML] = `<div class="alert alert-warning">` + html.EscapeString(text) + "</div>"
	return bundle
}

func barStatus(p assimilation.Progress, elapsed time.Duration) string {
	percent := int(100 * p.Fraction)
	if p.Fraction < 1e-4 {
		return "0%"
	}
	left := math.Ceil(elapsed.Seconds() * (1 - p.Fraction) / p.Fraction)
	if left < 60 {
		return fmt.Sprintf("%d%%, %.0f s left", percent, left)
	}
	return fmt.Sprintf("%d%%, %s left", percent, durationText(time.Duration(left)*time.Second))
}

func durationText(d time.Duration) string {
	switch size, seconds := d.Abs(), int(d.Round(time.Second).Seconds()); {
	case size < time.Millisecond || d < 0:
		return d.String()
	case size < 999*time.Millisecond:
		return fmt.Sprintf("%.3g ms", 1000*d.Seconds())
	case size < time.Minute:
		return fmt.Sprintf("%.3g s", d.Seconds())
	case size < time.Hour:
		return fmt.Sprintf("%d min %d s", seconds/60, seconds%60)
	default:
		return fmt.Sprintf("%d h %d min", seconds/3600, seconds/60%60)
	}
}

// curveSVG sketches the errors so far on a log scale, in the theme's text colour.
func curveSVG(times, errors []float64) string {
	const width, height, margin, maxPoints = 260.0, 80.0, 8.0, 260
	var ts, logs []float64
	low, high := math.Inf(1), math.Inf(-1)
	n := min(len(times), len(errors))
	for k := range min(n, maxPoints) {
		i := k * (n - 1) / max(min(n, maxPoints)-1, 1)
		if y := math.Log10(errors[i]); !math.IsNaN(y-y) && !math.IsNaN(times[i]-times[i]) {
			ts, logs = append(ts, times[i]), append(logs, y)
			low, high = min(low, math.Floor(y)), max(high, math.Floor(y)+1)
		}
	}
	if len(ts) < 2 || ts[len(ts)-1] <= ts[0] {
		return ""
	}
	var points strings.Builder
	for i, t := range ts {
		fmt.Fprintf(&points, "%.1f,%.1f ", width*(t-ts[0])/(ts[len(ts)-1]-ts[0]), margin+height*(high-logs[i])/(high-low))
	}
	return fmt.Sprintf(`<svg width="440" height="%g" style="display:block" font-size="11" fill="currentColor">`+
		`<rect y="%g" width="%g" height="%g" fill="none" stroke="currentColor" opacity="0.3"/>`+
		`<polyline points="%s" fill="none" stroke="#2b8cd6" stroke-width="1.5"/>`+
		`<text x="266" y="14">%g</text><text x="310" y="52">error now: %.3g</text><text x="266" y="90">%g</text></svg>`,
		height+2*margin, margin, width, height, points.String(),
		math.Pow10(int(high)), math.Pow(10, logs[len(logs)-1]), math.Pow10(int(low)))
}
