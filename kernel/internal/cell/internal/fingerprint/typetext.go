package fingerprint

import (
	"crypto/sha256"
	"fmt"
	"go/types"
	"slices"
	"strconv"
)

// hashOf returns a hash of a type's structure. That does not tell apart two
// definitions with the same text, which only interfaces can: see [walker.identify].
func (z *Summarizer) hashOf(t types.Type) []byte {
	if known, ok := z.texts[t]; ok {
		return known
	}
	w := typeWriter{linker: z.Linker}
	w.write(t)
	sum := sha256.Sum256(w.text)
	if z.texts == nil {
		z.texts = map[types.Type][]byte{}
	}
	z.texts[t] = sum[:]
	return sum[:]
}

type typeWriter struct {
	linker Linker
	text   []byte
	met    []types.Type
}

func (w *typeWriter) word(word string) { w.text = strconv.AppendQuote(w.text, word) }

func (w *typeWriter) counted(kind string, n int) {
	w.text = strconv.AppendInt(append(w.text, kind...), int64(n), 10)
}

func (w *typeWriter) write(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		w.counted("basic", int(t.Kind()))
	case *types.Named:
		w.named(t)
	case *types.Array:
		w.counted("array", int(t.Len()))
		w.write(t.Elem())
	case *types.Map:
		w.word("map")
		w.write(t.Key())
		w.write(t.Elem())
	case interface{ Elem() types.Type }:
		w.word(fmt.Sprintf("%T", t))
		w.write(t.Elem())
	case *types.Struct:
		w.counted("struct", t.NumFields())
		for field := range t.Fields() {
			w.word(field.Name())
			w.write(field.Type())
		}
	case *types.Tuple:
		w.counted("tuple", t.Len())
		for v := range t.Variables() {
			w.write(v.Type())
		}
	case *types.Signature:
		w.word(strconv.FormatBool(t.Variadic()))
		w.write(t.Params())
		w.write(t.Results())
	case *types.Interface:
		w.counted("interface", t.NumMethods())
		for method := range t.Methods() {
			w.word(method.Id())
			w.write(method.Type())
		}
	default:
		w.word(t.String())
	}
}

func (w *typeWriter) named(t *types.Named) {
	if i := slices.IndexFunc(w.met, func(other types.Type) bool { return types.Identical(other, t) }); i >= 0 {
		w.counted("again", i)
		return
	}
	w.met = append(w.met, t)
	pkg := t.Obj().Pkg()
	if w.word(t.Obj().Name()); pkg != nil {
		w.word(pkg.Path())
	}
	w.counted("arguments", t.TypeArgs().Len())
	for argument := range t.TypeArgs().Types() {
		w.write(argument)
	}
	if !w.linker.Compiled(pkg) {
		w.write(t.Underlying())
	}
}
