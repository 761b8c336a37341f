package form

import (
	"fmt"
	"math"
	"strings"
)

var (
	kindNames = strings.Fields("int ptr f32 f64 i8 u8 i16 u16 i32 u32")
	condNames = strings.Fields("== != < <= <u <=u ordered")
	opNames   = strings.Fields(`move param load lea add sub mul div rem udiv urem mulhi umulhi and or xor shl shr sar
		extend ones len set fadd fsub fmul fdiv fmin fmax fneg fabs sqrt round tofloat toint resize cast
		store check call exit enter jump if poll return trap`)
)

// String returns the function as text, an instruction to a line.
//
// The text holds no address and no source position, and numbers variables as it
// meets them. So it is the same in every session for the same code, whatever its
// layout and comments, and differs if a constant or an operation does. It gives
// other functions, global variables and named types by their names alone.
func (f *Func) String() string {
	d := &dumper{Func: f, names: map[Var]string{Frame: "frame"}, labels: map[*Block]int{}}
	for i, b := range f.Blocks {
		d.labels[b] = i
	}
	fmt.Fprintf(&d.text, "func(%s)", d.list(f.Params...))
	if len(f.Free) > 0 {
		fmt.Fprintf(&d.text, " binding %s", d.list(f.Free...))
	}
	for i, b := range f.Blocks {
		fmt.Fprintf(&d.text, "\nb%d:", i)
		if b.Cold {
			d.text.WriteString(" cold")
		}
		for _, in := range b.Instrs {
			d.text.WriteString("\n\t" + strings.TrimSpace(d.instr(in, b)))
		}
	}
	return d.text.String() + "\n"
}

type dumper struct {
	*Func
	text   strings.Builder
	names  map[Var]string
	labels map[*Block]int
}

// name gives a variable a letter for its kind: i, p, s for float32, or d for float64.
func (d *dumper) name(v Var) string {
	switch c := d.Vars[v]; {
	case !c.Constant:
		if d.names[v] == "" {
			d.names[v] = fmt.Sprintf("%c%d", "ipsd"[c.Kind], len(d.names))
		}
		return d.names[v]
	case c.Symbol != "":
		return "&" + c.Symbol
	case c.Kind == F32:
		return fmt.Sprintf("f32(%v)", math.Float32frombits(uint32(c.Bits)))
	case c.Kind == F64:
		return fmt.Sprintf("f64(%v)", math.Float64frombits(uint64(c.Bits)))
	default:
		return fmt.Sprint(c.Bits)
	}
}

func (d *dumper) list(vars ...Var) string {
	var names []string
	for _, v := range vars {
		if v != 0 {
			names = append(names, d.name(v))
		}
	}
	return strings.Join(names, ", ")
}

func (d *dumper) address(in Instr) string {
	text := d.name(in.A)
	if in.B != 0 {
		text += fmt.Sprintf(" + %s*%d", d.name(in.B), in.Scale)
	}
	if in.Imm != 0 {
		text += fmt.Sprint(" + ", in.Imm)
	}
	return "[" + text + "]"
}

func (d *dumper) instr(in Instr, b *Block) string {
	site := in.Site
	if site == nil {
		site = new(Site)
	}
	text := d.list(append([]Var{in.Dst}, site.Out...)...)
	if text != "" {
		text += " = "
	}
	text += opNames[in.Op] + " "
	switch in.Op {
	case Param:
		text += fmt.Sprintf("%s [frame + %d]", kindNames[in.Kind], in.Imm)
	case Load:
		text += kindNames[in.Kind] + " " + d.address(in)
	case Store:
		text += kindNames[in.Kind] + " " + d.address(in) + ", " + d.name(in.C)
	case Lea:
		text += d.address(in)
	case Extend:
		text += kindNames[in.Kind] + " " + d.name(in.A)
	case Round, Exit, Enter:
		text += fmt.Sprintf("#%d %s", in.Imm, d.list(in.A, in.B))
	case Set, Check, If:
		text += d.name(in.A) + " " + condNames[in.Cond] + " " + d.name(in.B)
	default:
		text += d.list(append([]Var{in.A, in.B}, site.In...)...)
	}
	if in.Op >= Jump {
		for _, next := range b.Succs() {
			text = fmt.Sprintf("%s b%d", strings.TrimSpace(text), d.labels[next])
		}
	}
	if site.Note != "" {
		text = strings.TrimSpace(text) + " {" + site.Note + "}"
	}
	return text
}
