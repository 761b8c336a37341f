// Package native makes machine code of the numeric form, for amd64 and arm64, and runs it.
//
// The code keeps its frames on the heap, and the goroutine's stack stays as [Run]
// left it. The Go runtime cannot stop a goroutine in such code, and so neither
// scans its stack nor starts or ends a collection meanwhile. The code therefore
//
//   - leaves as soon as the runtime asks, which it learns as a Go function's
//     prologue does, on each backward jump and call;
//   - has every live pointer in a typed slot of a frame whenever it leaves;
//   - stores pointers through Go's write barrier while a collection is on.
package native

import (
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/seiche-go/seiche/internal/executable"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
)

// How many registers a call of a Go function may use.
const (
	IntArgs      = 9
	IntResults   = 4
	FloatArgs    = 4
	FloatResults = 2
)

// A Header starts each frame. The code sets its pointers with no write barrier, so
// all the frames of one run must be reachable in some other way.
type Header struct {
	// Stop is the number of the Exit, Enter or Check at which the call stands, and
	// 0 once the outermost call has returned.
	Stop int
	// Resume is the address at which the call goes on.
	Resume uintptr
	// Caller is the frame that did the Enter, and nil for the outermost one.
	Caller *Header
	// Innermost is, in the outermost frame, the one that last left the code.
	Innermost *Header
	// Ints and Floats hold the arguments and then the results of a Go function, in
	// the order of Go's register ABI. A Check that fails puts its operands in Ints.
	Ints   [IntArgs]int
	Floats [FloatArgs]uint64
}

const (
	stopAt   = int32(unsafe.Offsetof(Header{}.Stop))
	resumeAt = int32(unsafe.Offsetof(Header{}.Resume))
	callerAt = int32(unsafe.Offsetof(Header{}.Caller))
	intsAt   = int32(unsafe.Offsetof(Header{}.Ints))

	// guardAt is the offset in a goroutine of the limit of its stack, which the
	// runtime makes negative to stop it.
	guardAt = 16
)

// Run resumes frame, whose outermost caller is root, until the code leaves for the
// host. It makes the code's calls of Go functions, and returns after one if stopped is set.
func Run(root, frame *Header, stopped *atomic.Bool) { run(root, frame, stopped) }

// writeBarrier is the runtime's routine that makes room for two pointers, the one
// that is stored and the one that is lost, in the collector's buffer. A function
// written in Go would not do: the runtime may stop a goroutine in its prologue,
// and would then fail to walk the stack.
//
//go:linkname writeBarrier runtime.gcWriteBarrier2
func writeBarrier()

func writeBarrierAddress() int64 {
	fn := writeBarrier
	return **(**int64)(unsafe.Pointer(&fn))
}

// Available returns why machine code cannot be run here, or nil if it can.
var Available = sync.OnceValue(func() error {
	if newAssembler(nil) == nil {
		return fmt.Errorf("there is no compiler for %s", runtime.GOARCH)
	}
	if runtime.GOARCH == "amd64" && (!cpu.X86.HasSSE41 || !cpu.X86.HasPOPCNT) {
		return fmt.Errorf("this processor lacks SSE4.1 or POPCNT")
	}
	_, err := executable.Load(make([]byte, 4))
	return err
})

func newAssembler(b *buffer) assembler {
	switch runtime.GOARCH {
	case "amd64":
		return &amd64{b}
	case "arm64":
		return &arm64{b}
	}
	return nil
}

// Reserve adds words to a frame, and returns the offset of the first.
type Reserve func(words int, pointers bool) int32

// Compile makes machine code of functions that share a frame and have no
// [form.Call] left, and returns where each starts. It changes the functions.
func Compile(functions []*form.Func, reserve Reserve) (*executable.Code, []uintptr, error) {
	b := new(buffer)
	target := newAssembler(b)
	var entries []uintptr
	for _, f := range functions {
		target.align()
		entries = append(entries, uintptr(len(b.code)))
		emit(b, target, f, allocate(f, target.registers(), reserve))
	}
	code, err := executable.Load(b.link(target))
	if err != nil {
		return nil, nil, err
	}
	for i := range entries {
		entries[i] += code.Addr()
	}
	return code, entries, nil
}
