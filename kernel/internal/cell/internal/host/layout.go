package host

import (
	"go/token"
	"reflect"
	"unsafe"
)

// A Layout is one of the runtime's private forms that the engine has a copy of.
// Go may change any of them in any release.
type Layout struct {
	// Of names what is laid out.
	Of string
	// Holds reads known values through the copy. It may panic if that is wrong.
	Holds func() bool
}

type specimen struct{ a, b int }

func (s *specimen) First() int  { return s.a }
func (s *specimen) Second() int { return s.b }

// Layouts are those of this package, each relying only on the ones before it.
var Layouts = []Layout{
	{"words, which must have 64 bits", func() bool { return unsafe.Sizeof(uintptr(0)) == 8 }},
	{"slices and strings", func() bool {
		s, text := make([]int, 2, 3), "seven.."
		return unsafe.Sizeof(s) == unsafe.Sizeof(header{}) && *(*header)(unsafe.Pointer(&s)) == header{unsafe.Pointer(&s[0]), 2, 3} &&
			*(*int)(unsafe.Add(unsafe.Pointer(&text), LenOffset)) == 7
	}},
	{"interface values", func() bool {
		p := new(specimen)
		return wordsOf(p) == iface{reflect.ValueOf(reflect.TypeOf(p)).UnsafePointer(), unsafe.Pointer(p)} &&
			wordsOf(reflect.TypeOf(p)).data == wordsOf(p).word
	}},
	{"an interface's table of methods", func() bool {
		p := &specimen{1, 2}
		var value interface {
			First() int
			Second() int
		} = p
		table := (*itab)((*iface)(unsafe.Pointer(&value)).word)
		if table.dynamic != wordsOf(p).word {
			return false
		}
		second := unsafe.Add(unsafe.Pointer(&table.methods), 8)
		return *(*uintptr)(second) == reflect.ValueOf((*specimen).Second).Pointer() &&
			(*(*func(*specimen) int)(unsafe.Pointer(&second)))(p) == 2
	}},
	{"function values", func() bool {
		c := new(closure)
		fn := FuncValue(reflect.MakeFunc(reflect.TypeFor[func(string) error](), c.reflectCall))
		return closureOf(fn) == c
	}},
	{"a call's arguments and results", func() bool {
		types := []*Type{TypeOf(reflect.TypeFor[int8]()), TypeOf(reflect.TypeFor[[2]int]()), TypeOf(reflect.TypeFor[float64]())}
		signature, identity := NewSignature(types, types, false), new(Function)
		code := NewCode("", signature)
		code.FinishStraight([]Op{func(f *Frame) { transfer(f, signature.Results, f, signature.Params) }}, make([]token.Pos, 1))
		identity.Define(code)
		fn := NewMachine().FuncValue(identity, signature)
		a, b, c := (*(*func(int8, [2]int, float64) (int8, [2]int, float64))(unsafe.Pointer(&fn)))(-1, [2]int{2, 3}, 4)
		return a == -1 && b == [2]int{2, 3} && c == 4
	}},
}
