package solver

import (
	"math"
	"os"
	"reflect"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

// interpreted returns a set whose kernels are run from their assembly's text.
func interpreted(t *testing.T, set kernel.Set) kernel.Set {
	text, err := os.ReadFile("../kernel/" + set.Name + "_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	for _, table := range []**kernel.Table{&set.Uniform, &set.Varying} {
		*table = new(**table)
		for _, entry := range reflect.ValueOf(*table).Elem().Fields() {
			if entry.IsNil() {
				continue
			}
			name := runtime.FuncForPC(entry.Pointer()).Name()
			_, body, found := strings.Cut(string(text), "TEXT ·"+name[strings.LastIndex(name, ".")+1:]+"(SB)")
			if !found {
				t.Fatalf("there is no text for %s", name)
			}
			body, _, _ = strings.Cut(body, "\tRET")
			entry.Set(reflect.ValueOf(kernel.Func(parse(strings.Split(body, "\n")[1:], set.Lanes).run)))
		}
	}
	return set
}

type (
	routine struct {
		lanes  int
		code   []statement
		labels map[string]int
	}
	statement struct {
		name string
		args []argument
	}
	// argument is a register, a label, a number, or number(base)(index*scale).
	argument struct {
		text, base, index string
		number, scale     uint64
	}
	register  [8]uint64
	processor struct {
		lanes     int
		registers map[string]*register
		equal     bool
	}
)

var address = regexp.MustCompile(`^(?:a\+)?(-?\d*)\((\w+)\)(?:\((\w+)\*(\d))?`)

func parse(lines []string, lanes int) routine {
	r := routine{lanes: lanes, labels: map[string]int{}}
	number := func(text string) uint64 {
		n, _ := strconv.ParseInt(text, 0, 64) // an absent number is zero
		return uint64(n)
	}
	for _, line := range lines {
		words := strings.Fields(strings.ReplaceAll(line, ",", " "))
		if label, ok := strings.CutSuffix(line, ":"); ok {
			r.labels[label] = len(r.code)
		} else if len(words) > 0 {
			s := statement{name: words[0]}
			for _, word := range words[1:] {
				a := argument{text: word, number: number(word[1:])}
				if m := address.FindStringSubmatch(word); m != nil {
					a.number, a.base, a.index, a.scale = number(m[1]), m[2], m[3], number(m[4])
				}
				s.args = append(s.args, a)
			}
			r.code = append(r.code, s)
		}
	}
	return r
}

// frame is the stack and the argument of a call. It must not move.
type frame struct {
	stack [64]uint64
	args  *stage.Args
}

func (r routine) run(args *stage.Args) {
	var pins runtime.Pinner
	defer pins.Unpin()
	f := &frame{args: args}
	pins.Pin(f)
	p := processor{lanes: r.lanes, registers: map[string]*register{
		"SP": {uint64(uintptr(unsafe.Pointer(&f.stack)))}, "FP": {uint64(uintptr(unsafe.Pointer(&f.args)))}, "": {},
	}}
	for at := 0; at < len(r.code); at++ {
		switch s := r.code[at]; {
		case s.name == "JEQ" || s.name == "JNE":
			if p.equal == (s.name == "JEQ") {
				at = r.labels[s.args[0].text] - 1
			}
		case strings.HasSuffix(s.name, "MXCSR") || s.name == "MOVL" || s.name == "ORL":
			// These only set the treatment of denormals.
		case s.name == "PREFETCHT1" || s.name == "VZEROUPPER":
		case s.name[0] == 'V':
			p.vector(s)
		default:
			p.integer(s)
		}
	}
}

// words returns the first n words of an argument.
func (p *processor) words(a argument, n int) []uint64 {
	switch {
	case a.base != "":
		at := a.number + p.registers[a.base][0] + a.scale*p.registers[a.index][0]
		return unsafe.Slice((*uint64)(unsafe.Add(nil, at)), n)
	case a.text[0] == '$':
		return []uint64{a.number}
	case p.registers[a.text] == nil:
		const junk = 0x7ff8dead0000beef // a NaN, and no address
		p.registers[a.text] = &register{junk, junk, junk, junk, junk, junk, junk, junk}
	}
	return p.registers[a.text][:n]
}

func (p *processor) integer(s statement) {
	source, result := p.words(s.args[0], 1)[0], &p.words(s.args[len(s.args)-1], 1)[0]
	switch s.name {
	case "CMPQ":
		p.equal = source == *result
		return
	case "MOVQ", "CMOVQEQ":
		if p.equal || s.name == "MOVQ" {
			*result = source
		}
		return
	case "ADDQ":
		*result += source
	case "SUBQ":
		*result -= source
	case "DECQ":
		*result--
	case "SHLQ":
		*result <<= source
	case "XORL":
		*result = uint64(uint32(*result ^ source))
	case "IMUL3Q":
		*result = source * p.words(s.args[1], 1)[0]
	default:
		panic("cannot interpret " + s.name)
	}
	p.equal = *result == 0
}

// arithmetic has its operands in Intel's order, of which the first is the result.
var arithmetic = map[string]func(a, b, c float64) float64{
	"VADDPD":       func(_, b, c float64) float64 { return b + c },
	"VSUBPD":       func(_, b, c float64) float64 { return b - c },
	"VMULPD":       func(_, b, c float64) float64 { return b * c },
	"VFMADD132PD":  func(a, b, c float64) float64 { return math.FMA(a, c, b) },
	"VFMADD213PD":  func(a, b, c float64) float64 { return math.FMA(b, a, c) },
	"VFMADD231PD":  func(a, b, c float64) float64 { return math.FMA(b, c, a) },
	"VFNMADD132PD": func(a, b, c float64) float64 { return math.FMA(-a, c, b) },
	"VFNMADD213PD": func(a, b, c float64) float64 { return math.FMA(-b, a, c) },
	"VFNMADD231PD": func(a, b, c float64) float64 { return math.FMA(-b, c, a) },
}

func (p *processor) vector(s statement) {
	// x holds the operands in Intel's order, which is the reverse of Go's.
	var x [4]register
	for k, a := range s.args {
		n := p.lanes
		if s.name == "VBROADCASTSD" {
			n = 1
		}
		copy(x[len(s.args)-1-k][:], p.words(a, n))
	}
	half := func(v register, k uint64) uint64 { return v[k%8/2] >> (k % 2 * 32) & math.MaxUint32 }
	result := p.words(s.args[len(s.args)-1], p.lanes)
	for lane := range result {
		switch s.name {
		case "VMOVUPD", "VMOVAPD":
			result[lane] = x[1][lane]
		case "VBROADCASTSD":
			result[lane] = x[1][0]
		case "VORPD":
			result[lane] = x[1][lane] | x[2][lane]
		case "VPMOVQ2M": // a mask is held as a word for each bit
			result[lane] = x[1][lane] >> 63
		case "VBLENDMPD":
			result[lane] = x[2+x[1][lane]][lane]
		case "VBLENDVPD":
			result[lane] = x[1+x[3][lane]>>63][lane]
		case "VPERMPD":
			result[lane] = x[2][x[1][lane]%8]
		case "VPERMPS":
			result[lane] = half(x[2], x[1][lane]) | half(x[2], x[1][lane]>>32)<<32
		default:
			float := func(k int) float64 { return math.Float64frombits(x[k][lane]) }
			if arithmetic[s.name] == nil {
				panic("cannot interpret " + s.name)
			}
			result[lane] = math.Float64bits(arithmetic[s.name](float(0), float(1), float(2)))
		}
	}
}
