package native

import "github.com/seiche-go/seiche/kernel/internal/cell/internal/form"

var (
	// arm64Codes holds the operations that are one instruction on registers, those on floats for float32.
	arm64Codes = map[form.Op]uint32{
		form.Add: 0x8B000000, form.Sub: 0xCB000000, form.Mul: 0x9B007C00, form.MulHi: 0x9B407C00, form.UMulHi: 0x9BC07C00,
		form.Div: 0x9AC00C00, form.Rem: 0x9AC00C00, form.UDiv: 0x9AC00800, form.URem: 0x9AC00800,
		form.And: 0x8A000000, form.Or: 0xAA000000, form.Xor: 0xCA000000,
		form.Shl: 0x9AC02000, form.Shr: 0x9AC02400, form.Sar: 0x9AC02800,
		form.FAdd: 0x1E202800, form.FSub: 0x1E203800, form.FMul: 0x1E200800, form.FDiv: 0x1E201800,
		form.FMin: 0x1E205800, form.FMax: 0x1E204800, form.FNeg: 0x1E214000, form.FAbs: 0x1E20C000, form.Sqrt: 0x1E21C000,
	}
	arm64Roundings = [...]uint32{form.ToEven: 0x1E644000, form.Down: 0x1E654000, form.Up: 0x1E64C000, form.ToZero: 0x1E65C000}
)

const sbfm, ubfm = 0x93400000, 0xD3400000

func (m *arm64) compute(in *form.Instr, dst, a, b location) {
	d, code := dst.reg, arm64Codes[in.Op]
	if in.Op == form.Set {
		m.op(0x9A800400|(m.compare(in.Cond, a, b)^1)<<12, d, zr, zr) // CSINC
		return
	}
	x := m.use(a, [2]register{r16, f30}[index(a.kind.Float())])
	if b.where == constant && m.withConstant(in.Op, d, x, b.value) {
		return
	}
	var y register
	if b.where != nowhere {
		y = m.use(b, [2]register{r17, f31}[index(b.kind.Float())])
	}
	switch in.Op {
	case form.Rem, form.URem:
		m.op(code, r26, x, y)
		m.op(0x9B008000|uint32(x)<<10, d, r26, y) // MSUB
	case form.Extend:
		m.op([2]uint32{ubfm, sbfm}[index(in.Kind.Extend(-1) < 0)]|uint32(8*in.Kind.Size()-1)<<10, d, x, 0)
	case form.Ones:
		m.op(0x9E670000, f30, x, 0)   // FMOV
		m.op(0x0E205800, f30, f30, 0) // CNT
		m.op(0x0E31B800, f30, f30, 0) // ADDV
		m.op(0x9E660000, d, f30, 0)
	case form.Len:
		m.op(0xDAC01000, r16, x, 0) // CLZ
		m.constant(r17, 64)
		m.op(arm64Codes[form.Sub], d, r17, r16)
	case form.Round:
		m.op(arm64Roundings[in.Imm], d, x, 0)
	case form.ToFloat:
		m.op(0x9E220000|double(dst.kind), d, x, 0) // SCVTF
	case form.ToInt:
		m.op(0x9E380000|double(a.kind), d, x, 0) // FCVTZS
	case form.Resize:
		m.op([2]uint32{0x1E624000, 0x1E22C000}[index(dst.kind == form.F64)], d, x, 0) // FCVT
	case form.Cast:
		m.op(map[form.Kind]uint32{form.Int: 0x9E670000, form.F32: 0x1E260000, form.F64: 0x9E660000}[a.kind], d, x, 0) // FMOV
	default:
		if code == 0 {
			panic("arm64 has no such operation")
		}
		m.op(code|double(dst.kind), d, x, y)
	}
}

// withConstant does an operation that can hold its constant, and reports whether op is one.
func (m *arm64) withConstant(op form.Op, d, x register, n int64) bool {
	switch count := uint32(n & 63); op {
	case form.Add:
		m.add(d, x, n)
	case form.Shl:
		m.op(ubfm|(-count&63)<<16|(63-count)<<10, d, x, 0)
	case form.Shr:
		m.op(ubfm|count<<16|63<<10, d, x, 0)
	case form.Sar:
		m.op(sbfm|count<<16|63<<10, d, x, 0)
	default:
		return false
	}
	return true
}
