package editor

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

const earlier = `
import str "strings"

// A Buoy floats.
type Buoy struct {
	Position
	// Depth is in metres.
	Depth float64
	label string
}
type Position struct{ Lat, Lon float64 }

// Sink lowers the buoy.
func (b *Buoy) Sink(metres float64) { b.Depth += metres }

// speed is that of a long wave.
func speed(depth float64) float64 { return math.Sqrt(9.81 * depth) }

buoy, höhe := Buoy{}, 2.5
buoys := []Buoy{buoy}
`

func session(t testing.TB) *cell.Session {
	s := cell.NewSession()
	if _, err := s.Run(t.Context(), 1, earlier); err != nil {
		t.Fatal(err)
	}
	return s
}

// split takes the cursor, written ‸, out of a text.
func split(marked string) (string, int) {
	return strings.Replace(marked, "‸", "", 1), strings.Index(marked, "‸")
}

func texts(c Completion) []string {
	var texts []string
	for _, m := range c.Matches {
		texts = append(texts, m.Text)
	}
	return texts
}

func TestComplete(t *testing.T) {
	s := session(t)
	for marked, want := range map[string]string{
		"buo‸":                      "buoy buoys",
		"hö‸":                       "höhe",
		"buoy.‸":                    "Depth Lat Lon Position Sink label",
		"buoy.de‸":                  "Depth",
		"buoys[0].L‸ + 1":           "Lat Lon",
		"buoy.S‸ink(2)":             "Sink",
		"(*Buoy).‸":                 "Sink",
		"buoy.\n\tDe‸":              "Depth",
		"fmt.Printl‸":               "Println",
		"str.NewRep‸":               "NewReplacer",
		"rand.IntN‸":                "IntN",
		"slices.SortS‸":             "SortStableFunc",
		"mat.NewDense(1,1,nil).Di‸": "DiagView Dims DivElem",
		"var b bytes.Buffer\nb.l‸":  "Len",
		"errors.New(``).‸":          "Error",
		"plotte‸":                   "plotter",
		"fallt‸":                    "fallthrough",
		"mus‸":                      "must",
		"ctx.Do‸":                   "Done",
		"math := buoy\nmath.S‸":     "Sink",

		"fresh := buoy\nfresh.De‸\nfmt.Println(1)":               "Depth",
		"later().De‸\nfunc later() Buoy { return buoy }":         "Depth",
		"func f(inner Buoy) {\n\tfmt.Println(inner.De‸":          "Depth",
		"func f(inner Buoy) {\n\tinn‸\n}":                        "inner",
		"func f(inner Buoy) {}\ninn‸":                            "",
		"func f(m *mat.Vecto‸":                                   "Vector",
		"func f[T fmt.Stringer](x T) { x.‸ }":                    "String",
		"for _, each := range buoys {\n\tif each.De‸":            "Depth",
		"for i := 0; i < buoy.De‸":                               "Depth",
		"if v := buoy.De‸":                                       "Depth",
		"switch {\ncase buoy.De‸":                                "Depth",
		"höhe, buoy.De‸":                                         "Depth",
		"defer buoy.Si‸":                                         "Sink",
		"switch v := buoy.De‸":                                   "Depth",
		"x := 1 // buo‸":                                         "",
		"x := buoy /* a\nb */ x.De‸":                             "Depth",
		"go func() { buoy.Si‸":                                   "Sink",
		"x := undefined\ny := buoy\ny.De‸":                       "Depth",
		"type Loop struct{ *Loop; N int }\nLoop{}.‸":             "Loop N",
		"type Two struct{ Buoy; *Position }\nTwo{}.La‸":          "Lat",
		"type A struct{ Position }; var v struct{A;Buoy}; v.Lo‸": "",

		"Buoy{Dep‸":                "Depth",
		"Buoy{Depth: 1, ‸}":        "Position label",
		"[]*Position{{Lat: 1, ‸}}": "Lon",
		"Buoy{Depth: hö‸}":         "höhe",
		"Position{1, Lon‸}":        "",
		"image.Point{X: 1,\n‸\n}":  "Y",

		`import "math/r‸`:                        "math/rand math/rand/v2",
		"import (\n\t\"fmt\"\n\tf \"fouri‸\"\n)": "gonum.org/v1/gonum/dsp/fourier",
		"import \"fmt\"\n\"math/r‸":              "",
		"// buo‸":                                "",
		"x := 1 /* buo‸ */":                      "",
		`"buo‸"`:                                 "",
		"1.‸":                                    "",
		"nothing.‸":                              "",
	} {
		source, cursor := split(marked)
		if got := strings.Join(texts(Complete(s, source, cursor)), " "); got != want {
			t.Errorf("%q completes to %q, want %q", marked, got, want)
		}
	}
}

func TestCompletionHasRangeAndTypes(t *testing.T) {
	s := session(t)
	for source, want := range map[string]Match{
		"höhe + math.Sqrt2": {"Sqrt2", "constant", "untyped float"},
		"höhe + spee":       {"speed", "function", "func(depth float64) float64"},
		"höhe + buoy.Sin":   {"Sink", "method", "func(metres float64)"},
		"höhe + buoy.Lat":   {"Lat", "field", "float64"},
		"höhe + buoys":      {"buoys", "variable", "[]Buoy"},
		"höhe + Buo":        {"Buoy", "type", "struct"},
		"höhe + distuv":     {"distuv", "package", "gonum.org/v1/gonum/stat/distuv"},
	} {
		got := Complete(s, source, len(source))
		if got.Start != strings.LastIndexAny(source, " .")+1 || got.End != len(source) || !slices.Equal(got.Matches, []Match{want}) {
			t.Errorf("%q completes to %+v, want %+v", source, got, want)
		}
	}
}

func TestCompleteFileName(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.MkdirAll(filepath.Join("data", "gauges"), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join("data", "grid.csv"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	source, cursor := split(`os.Open("data/g‸")`)
	got := Complete(cell.NewSession(), source, cursor)
	if got.Start != cursor-1 || !slices.Equal(texts(got), []string{"gauges/", "grid.csv"}) {
		t.Errorf("got %+v", got)
	}
}

func TestInspect(t *testing.T) {
	s := session(t)
	const sqrt = "func math.Sqrt(x float64) float64\n\nSqrt returns the square root"
	for marked, want := range map[string]string{
		"math.Sqrt‸":                 sqrt,
		"math.‸Sqrt(2)":              sqrt,
		"math.Sqrt(‸":                sqrt,
		"math.Sqrt(2‸)":              sqrt,
		"math.Sqrt(2)‸":              sqrt,
		"math.Sqrt(höhe‸)":           sqrt,
		"math.Sqrt(speed(1) + ‸":     sqrt,
		"math.Sqrt([]float64{1, ‸":   sqrt,
		"fmt.Println(math.Sqrt‸(2))": sqrt,
		"math.Sqrt(hö‸he)":           "var höhe float64",
		`fmt.Printf("%v (‸`:          "Printf formats",
		"speed(‸)":                   "func speed(depth float64) float64\n\nspeed is that of a long wave.",
		"buoy.Sink(‸":                "func (*Buoy).Sink(metres float64)\n\nSink lowers the buoy.",
		"Buoy‸":                      "type Buoy struct {\n    Position\n    // Depth is in metres.\n    Depth float64\n    label string\n}\n\nA Buoy floats.\n\nfunc (*Buoy).Sink(",
		"Buoy{De‸pth: 1}":            "field Depth float64\n\nDepth is in metres.",
		"type R struct {\n// Ends.\nA, B int\n}\nR‸": "{\n    // Ends.\n    A int\n    B int\n}",
		"exec.Cmd{‸":                         "    // Dir specifies",
		"exec.Cmd.Dir‸":                      "Dir specifies",
		"mat.Dense.Mul‸":                     "Mul takes the matrix product",
		"var m mat.Dense\nm.Mul(a, ‸":        "func (*mat.Dense).Mul(a mat.Matrix, b mat.Matrix)\n\nMul takes",
		"var m mat.Matrix\nm.Dims(‸":         "Dims returns the dimensions",
		"var p atomic.Pointer[int]\np.Load‸": "Load atomically",
		"slices.Index[[]int](‸":              "Index returns the index",
		"floats‸":                            "package floats // import \"gonum.org/v1/gonum/floats\"\n\nPackage floats provides",
		`import "cont‸ainer/list"`:           "Package list implements",
		"math.Pi‸":                           "const math.Pi untyped float = 3.14159",
		"append(‸":                           "func append(s []T, values ...T) []T",
		"must(‸":                             "func must[T any](value T, err error) T\n\nmust returns value, or fails the cell",
		"check‸":                             "func check(err error)\n\ncheck fails the cell",
		"ctx‸":                               "var ctx context.Context\n\nctx is the context of the running cell",
		"// Half halves.\nfunc Half(x int) int { return x / 2 }\nHalf(‸": "Half halves.",
		"nothing‸":                      "",
		"buoy.speed‸":                   "",
		"‸":                             "",
		"speed(func() float64 { ‸ }())": "",
	} {
		source, cursor := split(marked)
		if got, found := Inspect(s, source, cursor); found != (want != "") || !strings.Contains(got, want) {
			t.Errorf("%q is described as %.300q, want %q", marked, got, want)
		}
	}
}

func TestIsComplete(t *testing.T) {
	for want, sources := range map[[2]string][]string{
		{"complete", ""}: {
			"", "// note", "x := 1", "x++ // note", "f(x);", "x := 1 /* a\nb */", "import \"fmt\"; fmt.Println()", "package main\nfunc main() {}",
			"func f() {}\nfor i := 0; i < 2; i++ {\n}\n", "func() {}()", "L:\nfor {}", "s := `{`", "if x := 1; x > 0 {} else {}",
		},
		{"incomplete", ""}:     {"s := `a\nb", "/* a"},
		{"incomplete", "\t"}:   {"func f() {", "x := 1 +", "f(1,\n2,", "x.", "import (", "x := // note", "for i := 0;"},
		{"incomplete", "\t\t"}: {"for {\n\tif x {"},
		{"invalid", ""}:        {"x := \"a", "f(]", "}", "x := := 1", "1 2\nfor {", "import = 7q", "if x"},
	} {
		for _, source := range sources {
			if status, indent := IsComplete(source); [2]string{status, indent} != want {
				t.Errorf("%q is %s with indent %q, want %q", source, status, indent, want)
			}
		}
	}
}

// A user passes through every prefix of a cell while typing it.
func TestEveryPrefix(t *testing.T) {
	s := session(t)
	for cursor := -1; cursor <= len(earlier)+1; cursor++ {
		ask(t, s, earlier[:min(max(cursor, 0), len(earlier))], cursor)
	}
}

func FuzzEditor(f *testing.F) {
	f.Add(earlier, 40)
	f.Add("x := []Buoy{{Depth: f(\"a\\", 25)
	f.Add("\ufeffimport (`\r\n\x00", 13)
	s := session(f)
	f.Fuzz(func(t *testing.T, source string, cursor int) { ask(t, s, source, cursor) })
}

func ask(t *testing.T, s *cell.Session, source string, cursor int) {
	if c := Complete(s, source, cursor); c.Start < 0 || c.Start > c.End || c.End > len(source) {
		t.Errorf("%q at %d completes from %d to %d", source, cursor, c.Start, c.End)
	}
	if text, found := Inspect(s, source, cursor); found == (text == "") {
		t.Errorf("%q at %d: found is %v for %q", source, cursor, found, text)
	}
	IsComplete(source)
}
