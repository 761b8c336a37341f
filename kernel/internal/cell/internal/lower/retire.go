package lower

import (
	"go/types"
	"slices"
	"unsafe"
	"weak"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/front"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A retiree is a variable or a function whose name has gone to something else.
// It lives only as long as earlier code or a pointer holds it. While it does, a
// definition with its name and type still takes its place.
type retiree struct {
	typ      types.Type
	variable weak.Pointer[byte]
	function weak.Pointer[host.Function]
}

// Retire lets go of the variables and plain functions that have one of the
// unit's names and that no later cell can reach, so that their memory is freed.
func (l *Linker) Retire(unit *front.Unit) {
	l.recall(unit)
	for _, name := range unit.Names() {
		k := mainKey(name)
		l.variables[k] = slices.DeleteFunc(l.variables[k], func(v variable) bool {
			if l.scope.Needs(name, v.typ) {
				return false
			}
			l.retired[k] = append(l.retired[k], retiree{typ: v.typ, variable: weak.Make((*byte)(v.address))})
			return true
		})
		l.functions[k] = slices.DeleteFunc(l.functions[k], func(f *function) bool {
			if f.receiver != nil || len(f.arguments) > 0 || l.scope.Needs(name, f.signature) {
				return false
			}
			l.retired[k] = append(l.retired[k], retiree{typ: f.signature, function: weak.Make(f.Function)})
			delete(l.parts, f.Function)
			return true
		})
	}
}

// recall takes back the living retirees that have one of the unit's names.
func (l *Linker) recall(unit *front.Unit) {
	for _, name := range unit.Names() {
		k := mainKey(name)
		for _, r := range l.retired[k] {
			if address := r.variable.Value(); address != nil {
				l.variables[k] = append(l.variables[k], variable{r.typ, unsafe.Pointer(address)})
			} else if fn := r.function.Value(); fn != nil {
				l.functions[k] = append(l.functions[k], &function{Function: fn, signature: r.typ.(*types.Signature)})
			}
		}
		delete(l.retired, k)
	}
}

// mainKey is the key of what a cell declares under this name.
func mainKey(name string) string { return "main." + name }
