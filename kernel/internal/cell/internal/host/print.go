package host

import (
	"fmt"
	"os"
	"reflect"
	"unsafe"
)

// Print is the built-in function print, or println if line is set.
func Print(args []Var, line bool) Op {
	return func(f *Frame) {
		var text []byte
		for i, v := range args {
			if line && i > 0 {
				text = append(text, ' ')
			}
			switch v.Type.Kind() {
			case reflect.Interface:
				value := reg[iface](f, v.Reg)
				text = fmt.Appendf(text, "(%p,%p)", value.word, value.data)
			case reflect.Slice:
				s := reg[header](f, v.Reg)
				text = fmt.Appendf(text, "[%d/%d]%p", s.len, s.cap, s.data)
			case reflect.UnsafePointer:
				text = fmt.Appendf(text, "%p", *reg[unsafe.Pointer](f, v.Reg))
			default:
				text = fmt.Append(text, f.value(v))
			}
		}
		if line {
			text = append(text, '\n')
		}
		_, _ = os.Stderr.Write(text) // print has no way to report an error
	}
}
