package lower

import (
	"go/types"
	"reflect"
	"sync/atomic"

	"github.com/goplus/reflectx"
	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/stdlib"
)

func symbol(object types.Object) reflect.Value {
	value, ok := stdlib.Symbol(object.Pkg().Path(), object.Name())
	if !ok {
		refuse("a cell cannot use %s: this kernel has no compiled form of it", key(object))
	}
	return value
}

// intrinsics are the compiled functions of one parameter that have to know their task.
var intrinsics = map[string]func(host.Reg) host.Op{
	"time.Sleep": host.Sleep,
	"os.Exit":    host.Exit,
}

// equivalents are compiled functions that take their arguments as certain methods do.
var equivalents = map[string]any{
	"(*sync/atomic.Pointer[T]).Load":           atomic.LoadPointer,
	"(*sync/atomic.Pointer[T]).Store":          atomic.StorePointer,
	"(*sync/atomic.Pointer[T]).Swap":           atomic.SwapPointer,
	"(*sync/atomic.Pointer[T]).CompareAndSwap": atomic.CompareAndSwapPointer,
}

// compiled returns the code that the binary has for fn, if it is to be called as it is.
func (l *Linker) compiled(fn *ssa.Function) (reflect.Value, bool) {
	object := declaration(fn)
	if object == nil || !l.Compiled(object.Pkg()) || intrinsics[object.FullName()] != nil {
		return reflect.Value{}, false
	}
	if equivalent := equivalents[object.FullName()]; equivalent != nil {
		return reflect.ValueOf(equivalent), true
	}
	receiver := fn.Signature.Recv()
	if receiver == nil {
		return symbol(object), true
	}
	if len(fn.TypeArgs()) > 0 || !l.types.InBinary(receiver.Type()) {
		return reflect.Value{}, false
	}
	method, ok := reflectx.MethodByName(l.types.Exact(receiver.Type()).Type, object.Name())
	return method.Func, ok && method.Func.IsValid()
}

// bodyless makes the code for a function that the cell's program has no body for.
func (b *builder) bodyless(fn *ssa.Function, signature *host.Signature) {
	b.code.Name, b.code.Forwards = "", true
	name := declaration(fn).FullName()
	if intrinsic := intrinsics[name]; intrinsic != nil {
		b.emit(intrinsic(signature.Params[0].Reg))
	} else if value, ok := b.compiled(fn); ok {
		b.emit((&host.Site{Signature: signature, Args: signature.Params, Dst: signature.Results}).CallCompiled(value))
	} else {
		// It is in a method set, and most likely nothing will call it.
		b.emit(func(*host.Frame) { panic("a cell cannot call " + name + ": this kernel has no compiled form of it") })
	}
}
