package cell_test

import (
	"fmt"
	"strings"
	"testing"
)

// sameOnBothEngines runs cells compiled and interpreted, and compares all that they
// print and every traceback. It returns that text.
func sameOnBothEngines(t *testing.T, cells ...string) string {
	t.Helper()
	var texts [2]string
	for i, compile := range []string{"1", "0"} {
		t.Setenv("SEICHE_COMPILE", compile)
		n := newNotebook(t)
		for _, source := range cells {
			if _, failure := n.try(t.Context(), source); failure != nil && failure.Name == "CompileError" {
				t.Fatal(report(failure))
			} else if failure != nil {
				fmt.Fprintln(n.stdout, report(failure))
			}
			n.checkCompiler()
		}
		texts[i] = n.printed()
	}
	compiled, interpreted := strings.Split(texts[0]+"(the end)", "\n"), strings.Split(texts[1]+"(the end)", "\n")
	for i, line := range compiled {
		if line != interpreted[i] {
			t.Fatalf("line %d is\n%.600s\nbut the interpreter prints\n%.600s", i+1, line, interpreted[i])
		}
	}
	return texts[0]
}

// edges prints the bits of a function's results for all pairs of awkward values.
const edges = `
var whole = []int64{0, 1, 2, 3, 7, 8, 31, 32, 63, 64, 65, 127, 128, 255, 256, 1<<15 - 1, 1 << 15, 1<<24 + 1, 1<<31 - 1, 1 << 31,
	1<<32 - 1, 1<<53 + 1, 1<<62 + 1, 1<<63 - 1, -1, -2, -7, -128, -1 << 15, -1 << 31, -1 << 63, -1<<63 + 1025, -1<<63 + 1<<39 + 1}
var fractional = []float64{0, math.Copysign(0, -1), 0.5, -0.5, 1, -1, 1.5, 2.5, -2.5, 0.1, 255.9, 256, -128.9, -129, 7e4, 3e9, -3e9, 5e9,
	1 << 63, 1.5 * (1 << 63), -(1 << 63), 1e30, 1e300, -1e300, 5e-324, 1e-40, math.Inf(1), math.Inf(-1), math.NaN()}
func all[T, U int | int8 | int16 | int32 | int64 | uint | uint8 | uint16 | uint32 | uint64 | uintptr | float32 | float64](values []U) (list []T) {
	for _, v := range values { list = append(list, T(v)) }
	return list
}
func b(holds bool) uint64 { if holds { return 1 }; return 0 }
func d(x float64) uint64 { return math.Float64bits(x) }
func s(x float32) uint64 { return uint64(math.Float32bits(x)) }
func attempt[T any](f func(x, y T) uint64, x, y T) (result uint64) {
	defer func() { if r := recover(); r != nil { result = uint64(crc32.ChecksumIEEE([]byte(fmt.Sprint(r)))) } }()
	return f(x, y)
}
func table[T any](name string, xs, ys []T, f func(x, y T) uint64) {
	var results []uint64
	for _, x := range xs { for _, y := range ys { results = append(results, attempt(f, x, y)) } }
	fmt.Printf("%s %x\n", name, results)
}`

func tables(typ, values string, expressions []string) string {
	cell := fmt.Sprintf("xs := all[%s](%s)\n", typ, values)
	for _, e := range expressions {
		ys := "xs[:1]"
		if strings.Contains(e, "y") {
			ys = "xs"
		}
		cell += fmt.Sprintf("table(%q, xs, %s, func(x, y %s) uint64 { return %s })\n", typ+" "+e, ys, typ, e)
	}
	return cell
}

var (
	integerTypes = strings.Fields("int int8 int16 int32 uint8 uint16 uint32 uint64")
	comparisons  = []string{"b(x == y)", "b(x != y)", "b(x < y)", "b(x <= y)", "b(x > y)", "b(x >= y)", "b(!(x < y))", "b(x < 7)", "b(7 <= x)"}
)

func TestIntegerOperations(t *testing.T) {
	cells := []string{edges}
	for _, typ := range integerTypes {
		expressions := append([]string{"uint64(-x)", "uint64(^x)", "uint64(min(x, y))", "uint64(max(x, y, 3))", "d(float64(x))", "s(float32(x))"}, comparisons...)
		for op := range strings.FieldsSeq("+ - * / % & | ^ &^ << >>") {
			expressions = append(expressions, "uint64(x "+op+" y)", "uint64("+typ+"(100) "+op+" x)")
			constants := "1 2 3 7 64 127"
			if op == "/" || op == "%" {
				constants += map[string]string{"int": " -1 -3 1000000007 0x7fffffffffffffff 0x4000000000000000", "uint64": " 10 0x7fffffffffffffff 0xfffffffffffffff1"}[typ]
			}
			for constant := range strings.FieldsSeq(constants) {
				expressions = append(expressions, "uint64(x "+op+" "+constant+")")
			}
		}
		for _, other := range integerTypes {
			expressions = append(expressions, "uint64("+other+"(x))")
		}
		if width, ok := strings.CutPrefix(typ, "uint"); ok {
			for name := range strings.FieldsSeq("OnesCount Len LeadingZeros TrailingZeros") {
				expressions = append(expressions, "uint64(bits."+name+width+"(x))")
			}
			expressions = append(expressions, "uint64(bits.RotateLeft"+width+"(x, int(int8(y))))")
		}
		cells = append(cells, tables(typ, "whole", expressions))
	}
	cells = append(cells, tables("uint64", "whole", []string{"func() uint64 { hi, lo := bits.Mul64(x, y); return 3*hi + lo }()", "d(math.Float64frombits(x))"}))
	if text := sameOnBothEngines(t, cells...); !strings.Contains(text, "\nint8 uint64(x / 7) [0 0 0 0 1 1 4 4 9 9 9 12 ffffffffffffffee ") {
		t.Errorf("the tables are not as expected:\n%.500s", text)
	}
}

func TestFloatOperations(t *testing.T) {
	cells := []string{edges}
	for typ, bits := range map[string]string{"float64": "d", "float32": "s"} {
		expressions := append([]string{"d(float64(x))", "s(float32(x))"}, comparisons...)
		for _, e := range []string{"x + y", "x - y", "x * y", "x / y", "-x", "x / 4", "x / 3", "2 - x", "x*y + 1", "min(x, y)", "max(x, y)", "max(x, 0, y)"} {
			expressions = append(expressions, bits+"("+e+")")
		}
		for _, other := range integerTypes {
			expressions = append(expressions, "uint64("+other+"(x))")
		}
		// Which of two NaNs an operation passes on is the compiler's choice.
		for _, e := range []string{"z + w", "z - w", "z * w", "z / w", "-z", "z * 2i"} {
			expressions = append(expressions, fmt.Sprintf(
				"func() uint64 { z, w := complex(x, y), complex(y+0.3, 0.7); v := %s; return b(v == w) + b(v != z)*2 + %s(real(v))*b(real(v) == real(v)) + 3*%s(imag(v))*b(imag(v) == imag(v)) }()",
				e, bits, bits))
		}
		cells = append(cells, tables(typ, "fractional", expressions))
	}
	library := []string{"b(math.IsNaN(x))", "b(math.Signbit(x))", "b(math.IsInf(x, 0))", "b(math.IsInf(x, 1))", "b(math.IsInf(x, -1))",
		"func() uint64 { f, e := math.Frexp(x); return d(f) + uint64(e) }()", "s(math.Float32frombits(uint32(d(x) >> 32)))"}
	for name := range strings.FieldsSeq("Sqrt Abs Floor Ceil Trunc Round RoundToEven Sin Exp Log Tanh") {
		library = append(library, "d(math."+name+"(x))")
	}
	for name := range strings.FieldsSeq("Min Max Copysign Pow Atan2 Hypot") {
		library = append(library, "d(math."+name+"(x, y))")
	}
	if text := sameOnBothEngines(t, append(cells, tables("float64", "fractional", library))...); !strings.Contains(text, "d(-x) [8000000000000000 0 bfe0000000000000 ") {
		t.Errorf("the tables are not as expected:\n%.500s", text)
	}
}

func TestSlicing(t *testing.T) {
	text := sameOnBothEngines(t, edges, `
back := [5]int16{1, 2, 3, 4, 5}
bounds := []int{-1, 0, 1, 3, 4, 5, 6}
func tell(s []int16) uint64 { v := uint64(len(s)*100 + cap(s)*10) + b(s == nil) + 2*b(s != nil); if cap(s) > 0 { v += 1000 * uint64(s[:1][0]) }; return v }
for _, s := range [][]int16{nil, back[:0:0], back[1:4]} {
	table("low", bounds, bounds[:1], func(x, _ int) uint64 { return tell(s[x:]) })
	table("both", bounds, bounds, func(x, y int) uint64 { return tell(s[x:y]) })
	table("max", bounds, bounds, func(x, y int) uint64 { return tell(s[0:x:y]) })
	table("array", bounds, bounds, func(x, y int) uint64 { return tell(back[x:y]) })
	table("index", bounds, bounds[:1], func(x, _ int) uint64 { return uint64(s[x]) })
	table("value", bounds, bounds[:1], func(x, _ int) uint64 { return uint64([2]int16{8, 9}[x]) + uint64("abc"[x]) })
	table("append", bounds, bounds[:1], func(x, _ int) uint64 { return tell(append(s[:x], 6, 7)) })
}`)
	if !strings.Contains(text, "low [") {
		t.Errorf("no tables in\n%s", text)
	}
}
