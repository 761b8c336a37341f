package text

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// maxTitleLines is the most lines that may stand above a grid's header.
const maxTitleLines = 20

// gridKeys maps the spellings in ESRI's and GeoClaw's headers to one each.
// GeoClaw's xlower is the position of the first value, like ESRI's xllcenter.
var gridKeys = map[string]string{
	"ncols": "ncols", "mx": "ncols", "nrows": "nrows", "my": "nrows",
	"xllcorner": "xllcorner", "xllcenter": "xllcenter", "xllcentre": "xllcenter", "xlower": "xllcenter", "xll": "xllcenter",
	"yllcorner": "yllcorner", "yllcenter": "yllcenter", "yllcentre": "yllcenter", "ylower": "yllcenter", "yll": "yllcenter",
	"cellsize": "dx", "dx": "dx", "dy": "dy", "nodata_value": "nodata", "nodatavalue": "nodata", "nodata": "nodata",
}

func gridFields(line string) []string {
	fields := strings.FieldsFunc(line, func(c rune) bool { return c == ' ' || c == '\t' || c == ';' || c == '\n' })
	if len(fields) > 0 && isComment(fields[0]) {
		return nil
	}
	return fields
}

// gridEntry reads a header line: a key with one or two values before or after it.
func gridEntry(line string) (key string, values []float64) {
	if len(line) > 200 {
		return "", nil
	}
	for _, field := range gridFields(line) {
		if n, ok := parseNumber(field); ok {
			values = append(values, n.value)
		} else if key = cmp.Or(key, gridKeys[strings.ToLower(field)]); key == "" {
			return "", nil
		}
	}
	if len(values) == 0 || len(values) > 2 {
		return "", nil
	}
	return key, values
}

// grid is an ASCII grid whose header has been read.
type grid struct {
	header map[string]float64
	// body starts on the line after headerEnd.
	body      string
	headerEnd int
}

// ParseGrid returns the one variable, z, of an ESRI or GeoClaw ASCII grid, or
// nil if the text has no such header.
func ParseGrid(text string) ([]stored.Variable, error) {
	g := readGridHeader(text)
	_, hasColumns := g.header["ncols"]
	if _, hasRows := g.header["nrows"]; !hasColumns && !hasRows {
		return nil, nil
	}
	var shape []int
	for _, key := range []string{"nrows", "ncols"} {
		n := g.header[key]
		if !(n >= 1 && n <= stored.MaxValues) || n != math.Floor(n) {
			return nil, lineError(g.headerEnd, "the header needs %s as a whole number from 1 to the limit of %d", key, stored.MaxValues)
		}
		shape = append(shape, int(n))
	}
	count, err := stored.Count(shape)
	if err != nil {
		return nil, lineError(g.headerEnd, "%w", err)
	}
	if 2*count-1 > len(g.body) {
		return nil, lineError(g.headerEnd, "%w: the header claims %d values, and %d bytes follow", stored.ErrCutOff, count, len(g.body))
	}
	dx := g.header["dx"]
	return []stored.Variable{{
		Name: "z", Shape: shape,
		Axes: []stored.Axis{g.axis("y", shape[0], cmp.Or(g.header["dy"], dx)), g.axis("x", shape[1], dx)},
		Read: picking(shape, func() ([]float64, error) { return g.values(shape[0], shape[1]) }),
	}}, nil
}

func readGridHeader(text string) grid {
	g, number, offset := grid{header: map[string]float64{}}, 0, 0
	for line := range strings.Lines(text) {
		number, offset = number+1, offset+len(line)
		key, values := gridEntry(line)
		if key != "" {
			g.header[key], g.body, g.headerEnd = values[0], text[offset:], number
			if key == "dx" && len(values) == 2 {
				g.header["dy"] = values[1]
			}
		} else if len(g.header) > 0 && strings.TrimSpace(line) != "" || number > g.headerEnd+maxTitleLines {
			break
		}
	}
	return g
}

// axis gives the cells' centres. The first row is the northernmost.
func (g grid) axis(name string, n int, step float64) stored.Axis {
	return stored.Axis{Name: name, Read: func() ([]float64, error) {
		first, found := g.header[name+"llcenter"]
		if corner, ok := g.header[name+"llcorner"]; ok {
			first, found = corner+step/2, true
		}
		if !found || !(step > 0) || !(math.Abs(first)+step <= math.MaxFloat64) {
			return nil, lineError(g.headerEnd, "the header needs a finite %sllcorner and a positive cellsize", name)
		}
		centres := make([]float64, n)
		for i := range centres {
			centres[i] = first + float64(i)*step
		}
		if name == "y" {
			slices.Reverse(centres)
		}
		return centres, nil
	}}
}

// values reads the cells, which may be spread over the lines in any way.
func (g grid) values(rows, columns int) ([]float64, error) {
	var reader numberReader
	noData, hasNoData := g.header["nodata"]
	values, number, last, found := make([]float64, 0, rows*columns), g.headerEnd, g.headerEnd, 0
	uneven := error(nil) // the first line that is not one row, if the first line is
	rowPerLine := false
	for line := range strings.Lines(g.body) {
		number++
		fields := gridFields(line)
		if len(fields) == 0 {
			continue
		}
		if rowPerLine = rowPerLine || found == 0 && len(fields) == columns; rowPerLine && len(fields) != columns && uneven == nil {
			uneven = lineError(number, "it has %d values, but ncols is %d", len(fields), columns)
		}
		if last, found = number, found+len(fields); found > rows*columns {
			break
		}
		for _, field := range fields {
			v, err := reader.read(number, field)
			if err != nil {
				return nil, err
			}
			if hasNoData && isNoData(v, noData) {
				v = math.NaN()
			}
			values = append(values, v)
		}
	}
	if uneven == nil && found != rows*columns {
		uneven = lineError(last, "there are %d values up to here, but the header claims %d × %d", found, rows, columns)
	}
	// No program writes thousands marks into a grid, so a doubtful mark is a decimal mark.
	return values, uneven
}

// isNoData allows for the largest float32, a usual mark, being printed to fewer digits in the cells.
func isNoData(v, noData float64) bool {
	return v == noData || math.Abs(noData) > 1e30 && math.Abs(v/noData-1) < 1e-5
}
