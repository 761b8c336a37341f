package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"sync"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/rtype"
)

// summarize gives the code of fn what its fingerprint needs. A cell's top level,
// which no value can reach, is spared that.
func (l *Linker) summarize(fn *ssa.Function, code *host.Code) {
	name := displayName(fn)
	if name == TopLevel && fn.Parent() == nil {
		return
	}
	if name == "" {
		name = "the method " + fn.Object().Name()
	}
	code.Summary = l.summarizer.Summarize(fn, name)
}

// summarized is the linker as package fingerprint sees it.
type summarized struct {
	*Linker
	// lock guards the linker, and is held while it links.
	lock    sync.Locker
	layouts *rtype.Table
}

func (s *summarized) Callee(fn *ssa.Function) *host.Function {
	if _, ok := s.compiled(fn); ok {
		return nil
	}
	return s.function(fn)
}

func (s *summarized) Address(v *types.Var) unsafe.Pointer { return s.address(v) }

func (s *summarized) Exact(t types.Type) *host.Type { return s.types.Exact(t) }

func (s *summarized) Boxed(t types.Type) bool { return s.types.Shape(t) != pointerType }

func (s *summarized) Layout(t types.Type) reflect.Type {
	s.lock.Lock()
	defer s.lock.Unlock()
	defer s.layouts.Commit()
	return s.layouts.Exact(t).Type
}

func (s *summarized) Place(pos token.Pos) string {
	s.lock.Lock()
	defer s.lock.Unlock()
	if place, ok := s.scope.Place(pos); ok {
		return fmt.Sprintf("%s, line %d", place.Cell, place.Line)
	}
	return ""
}
