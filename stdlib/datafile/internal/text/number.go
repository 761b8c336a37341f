package text

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
	either = point | comma
)

var (
	errNotNumber = errors.New("is not a number")
	errAmbiguous = errors.New("is ambiguous: its mark may be a decimal mark or stand between thousands, so set Options.Decimal to the decimal mark")
	errUnstated  = errors.New("has another decimal mark than Options.Decimal")
	errMixed     = errors.New("has another decimal mark than the numbers above it")
)

var (
	// decimal has groups for the sign, the whole part, the mark, the fraction and the exponent.
	decimal = regexp.MustCompile(`^([+-]?)(\d*)(?:([.,])(\d*))?(?:[eEdD]([+-]?\d+))?$`)
	// grouped numbers show by their form which mark stands between thousands.
	grouped = []struct {
		form      *regexp.Regexp
		thousands string
	}{
		{regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(,\d{3}|\.\d+)$`), ","},
		{regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(\.\d{3}|,\d+)$`), "."},
		{regexp.MustCompile(`^[+-]?[1-9]\d{0,2}('\d{3})+([.,]\d+)?$`), "'"},
	}
	typography = strings.NewReplacer("−", "-", "\u00a0", "'", "\u202f", "'", "\u2009", "'", "’", "'")
)

// number is a cell read with its last mark taken as the decimal mark.
type number struct {
	value float64
	mark  marks
	// doubtful tells that the mark could also stand between thousands, as in 1,234.
	doubtful bool
}

func isMissing(cell string) bool {
	if cell != "" && isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "nan", "-nan", "nat", "<na>", "na", "n/a", "#n/a", "null", "none", "missing", "mm", "-", "--", "---":
		return true
	}
	return false
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func parseNumber(cell string) (number, bool) {
	if v, err := strconv.ParseFloat(cell, 64); err == nil && !strings.ContainsAny(cell, "xX_") {
		if whole, fraction, ok := strings.Cut(cell, "."); ok {
			return number{v, point, looksGrouped(whole, fraction)}, true
		}
		return number{value: v}, true
	}
	cell, certain := typography.Replace(width.Fold.String(cell)), false
	for _, g := range grouped {
		if strings.Contains(cell, g.thousands) && g.form.MatchString(cell) {
			cell, certain = strings.ReplaceAll(cell, g.thousands, ""), true
		}
	}
	parts := decimal.FindStringSubmatch(cell)
	if parts == nil {
		return number{}, false
	}
	v, err := strconv.ParseFloat(parts[1]+parts[2]+"."+parts[4]+"e"+cmp.Or(parts[5], "0"), 64)
	n := number{value: v}
	if parts[3] != "" {
		n.mark, n.doubtful = point, !certain && parts[5] == "" && looksGrouped(parts[2], parts[4])
	}
	if parts[3] == "," {
		n.mark = comma
	}
	return n, err == nil
}

func looksGrouped(whole, fraction string) bool {
	whole = strings.TrimLeft(whole, "+-")
	return len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' && !strings.ContainsAny(fraction, "eE")
}

// numberReader reads the cells of one column, which must agree on their decimal mark.
type numberReader struct {
	// stated, unless it is 0, is the decimal mark, so that the other stands between thousands.
	stated marks
	// seen has the marks of the cells that left no doubt.
	seen marks
	// doubts has the first doubtful cell for each mark.
	doubts [either]struct {
		line int
		cell string
	}
}

// read returns a cell's value, which is NaN if it is missing.
func (r *numberReader) read(line int, cell string) (float64, error) {
	if isMissing(cell) {
		return math.NaN(), nil
	}
	n, ok := parseNumber(cell)
	switch {
	case !ok:
		return 0, cellError(line, cell, errNotNumber)
	case r.stated != 0 && n.mark != 0 && n.mark != r.stated:
		if !n.doubtful {
			return 0, cellError(line, cell, errUnstated)
		}
		return math.Round(1000 * n.value), nil
	case r.stated != 0:
	case !n.doubtful:
		if r.seen |= n.mark; r.seen == either {
			return 0, cellError(line, cell, errMixed)
		}
	case r.doubts[n.mark].line == 0:
		r.doubts[n.mark].line, r.doubts[n.mark].cell = line, cell
	}
	return n.value, nil
}

// finish reports a doubtful cell whose mark is not the column's. If no cell
// of the column showed its mark, usual is asked.
func (r *numberReader) finish(usual func() marks) error {
	for _, mark := range []marks{point, comma} {
		if doubt := r.doubts[mark]; doubt.line != 0 && r.seen != mark && (r.seen != 0 || usual() != mark) {
			return cellError(doubt.line, doubt.cell, errAmbiguous)
		}
	}
	return nil
}

func cellError(line int, cell string, cause error) error {
	return lineError(line, "%.60q %w", cell, cause)
}
