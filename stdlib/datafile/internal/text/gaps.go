package text

import (
	"math"
	"regexp"
	"slices"
	"strconv"
)

const (
	markerForm = `([-−+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)`
	gapWords   = `(?:null|missing|no[ _-]?data|fill|absent|invalid|undef|gaps?\b|bad[ _]?(?:data|value|flag))`
)

var (
	// statedMarker is a line such as "NULL VALUE -99.9999", which may name any number.
	statedMarker = regexp.MustCompile(`(?im)^[\W_]*(?:(?:null|missing|no[ _-]?data|fill|error|gap)[ _]?(?:data[ _])?(?:value|marker|code|flag)|nodata)["' \t:=,;]+(?:is +)?` + markerForm + `(?:[^\w%/]|$)`)
	// gapLine is any line that speaks of gaps. Its numbers count if they look like markers.
	gapLine   = regexp.MustCompile(`(?im)^.*` + gapWords + `.*$`)
	countLine = regexp.MustCompile(`(?i)number of|\bcount|total|%`)
	anyNumber = regexp.MustCompile(`(?i)[-−+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?`)
	// repeatedDigits is the size of a usual marker.
	repeatedDigits = regexp.MustCompile(`^(?:99+(?:\.9+)?|9\.99+|8888+(?:\.8+)?|7777+(?:\.7+)?)$`)
)

// declaredMarkers returns the markers of gaps that the text above a table names.
func declaredMarkers(preamble string) (markers []float64) {
	for _, p := range statedMarker.FindAllStringSubmatch(preamble, -1) {
		if n, ok := parseNumber(p[1]); ok {
			markers = append(markers, n.value)
		}
	}
	for _, line := range gapLine.FindAllString(preamble, -1) {
		for _, word := range anyNumber.FindAllString(line, -1) {
			if n, ok := parseNumber(word); ok && isUsualMarker(n.value) && (n.value < 0 || !countLine.MatchString(line)) {
				markers = append(markers, n.value)
			}
		}
	}
	return markers
}

// isUsualMarker reports a row of nines, the end of an integer type, or one of the huge numbers that programs fill with.
func isUsualMarker(v float64) bool {
	size := math.Abs(v)
	switch {
	case size < 9.99 || size < 99 && v > 0 || !(size <= math.MaxFloat64):
		return false
	case size >= 1e10:
		return slices.ContainsFunc([]float64{1e20, 1e30, 1e31, 1e32, 1e33, 1e34, 1e35, 1e36, 9.96921e36, 1e37, 1e38, 1.70141e38, math.MaxFloat32, 1e99},
			func(huge float64) bool { return math.Abs(size/huge-1) < 1e-5 }) || v == -1e10
	case size == 32767 || v == -32768 || v == 65535 || v == -999.25 || size == 2147483647 || v == -2147483648:
		return true
	}
	var buffer [32]byte
	digits := strconv.AppendFloat(buffer[:0], size, 'f', -1, 64)
	return digits[0] >= '7' && repeatedDigits.Match(digits)
}

// farMarkers returns the usual markers among the values that stand far from the rest.
func farMarkers(values []float64) (markers []float64) {
	counts, low, high, whole := map[float64]int{}, math.Inf(1), math.Inf(-1), true
	for _, v := range values {
		if isUsualMarker(v) {
			counts[v]++
		} else if !math.IsNaN(v) {
			low, high, whole = min(low, v), max(high, v), whole && v == math.Floor(v)
		}
	}
	for m, count := range counts {
		// A strong marker is seldom a measurement. 99 and 999 often are.
		size := math.Abs(m)
		strong := m <= -999 || m >= 9999
		distance, spread := max(low-m, m-high), high-low
		var far bool
		switch {
		case low > high: // there is nothing else
			far = strong || m <= -99
		case distance <= 0, m == 99 && whole:
		case m > 0 && m < low:
			far = low > 3*m && distance > 3*spread
		case size < 100:
			far = distance > 0.6*size && distance > spread || m <= -99 && low >= 0
		case strong && (m < 0 && low >= 0 || count > 1 && distance > size/4):
			far = true
		default:
			far = distance > size/2 && (strong || distance > spread)
		}
		if far {
			markers = append(markers, m)
		}
	}
	return markers
}

// dropMarkers makes NaN of the markers among a column's values, and counts them.
func (t *Table) dropMarkers(c Column, values []float64) int {
	markers := slices.Concat(t.settings.Gaps, t.declared(), t.archiveMarkers(c))
	if c.Index || c.Named && namesTime(c.Name) {
		return 0
	}
	if t.settings.Gaps == nil && !c.Is("x", "y") {
		markers = append(markers, farMarkers(values)...)
	}
	dropped := DropMarkers(values, markers)
	for i, r := range t.rows {
		if t.archive == bodc && slices.Contains(r.doubted, c.cell) && !math.IsNaN(values[i]) {
			values[i], dropped = math.NaN(), dropped+1
		}
	}
	return dropped
}

// DropMarkers makes NaN of the values that are markers, even in single precision, and counts them.
func DropMarkers(values, markers []float64) (dropped int) {
	markers = slices.Clone(markers)
	for _, m := range markers {
		markers = append(markers, float64(float32(m)))
	}
	slices.Sort(markers)
	for i := 0; i < len(values) && len(markers) > 0; i++ {
		if _, found := slices.BinarySearch(markers, values[i]); found && !math.IsNaN(values[i]) {
			values[i], dropped = math.NaN(), dropped+1
		}
	}
	return dropped
}
