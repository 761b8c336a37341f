// Package flat compiles flat Go with yaegi and runs it one step at a time.
//
// Flat Go is the subset that yaegi runs correctly: top-level functions with no
// results, whose parameters are all of their variables, and whose statements
// are assignments of binary operations on scalars, "if", "goto", "return" and
// hooks into the host.
//
// Yaegi's own calls allocate every variable afresh and turn each panic into a
// search of the syntax tree. So this package takes the compiled steps from the
// interpreter and lets its caller own the frames. That reads a few unexported
// fields, by name, of the one yaegi release that go.mod pins.
package flat

import (
	"fmt"
	"io"
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"github.com/traefik/yaegi/interp"
)

// A Step does one operation in a frame and returns the next, or nil at the end.
type Step func(frame unsafe.Pointer) Step

// A Hook is host code inside a function. Its first argument holds the
// unsafe.Pointer that was given to [Function.NewFrame].
type Hook = func(owner, _ reflect.Value)

// A Unit is a set of functions that are compiled together.
type Unit struct {
	source    strings.Builder
	hooks     []Hook
	functions []*Function
}

// A Function is a flat function. It can run once its unit is compiled.
type Function struct {
	// Entry is the first step.
	Entry Step

	variables int
	slots     []reflect.Type
}

// Hook returns the statement that calls hook.
//
// It is a conversion to a type that stands for this hook alone, since yaegi
// hands conversions to the host directly and calls only through reflection.
func (u *Unit) Hook(hook Hook) string {
	u.hooks = append(u.hooks, hook)
	return fmt.Sprintf("host.H%d(owner)", len(u.hooks)-1)
}

// Add adds a function, given its variables as "name type" and its statements.
func (u *Unit) Add(variables, statements []string) *Function {
	fmt.Fprintf(&u.source, "func F%d(owner host.Pointer, %s) {\n%s\n}\n",
		len(u.functions), strings.Join(variables, ", "), strings.Join(statements, "\n"))
	f := &Function{variables: len(variables)}
	u.functions = append(u.functions, f)
	return f
}

// Compile compiles the unit's functions in an interpreter of their own.
func (u *Unit) Compile() error {
	if len(u.functions) == 0 {
		return nil
	}
	symbols := map[string]reflect.Value{"Pointer": reflect.ValueOf((*unsafe.Pointer)(nil))}
	for i := range u.hooks {
		marker := reflect.PointerTo(reflect.ArrayOf(i, reflect.TypeFor[struct{}]()))
		symbols[fmt.Sprint("H", i)] = reflect.Zero(reflect.PointerTo(marker))
	}
	hooks := u.hooks
	convert := func(_, to reflect.Type) func(src, dst reflect.Value) { return hooks[to.Elem().Len()] }

	interpreter := interp.New(interp.Options{Stdout: io.Discard, Stderr: io.Discard})
	err := interpreter.Use(interp.Exports{
		"host/host":                      symbols,
		"github.com/traefik/yaegi/yaegi": {"convert": reflect.ValueOf(convert)},
	})
	if err != nil {
		return err
	}
	program, err := interpreter.Compile("package flat\nimport \"host\"\n" + u.source.String())
	if err != nil {
		return err
	}
	declared := field(reflect.ValueOf(interpreter), "srcPkg").MapIndex(reflect.ValueOf("flat"))
	starts := make([]reflect.Value, len(u.functions))
	for i, f := range u.functions {
		node := field(declared.MapIndex(reflect.ValueOf(fmt.Sprint("F", i))), "node")
		f.slots = field(node, "types").Interface().([]reflect.Type)
		starts[i] = field(field(node, "child").Index(3), "start")
		skipIdle(starts[i])
	}
	if _, err := interpreter.Execute(program); err != nil { // this only makes the steps
		return err
	}
	for i, f := range u.functions {
		f.Entry = *(*Step)(field(starts[i], "exec").Addr().UnsafePointer())
	}
	return nil
}

// skipIdle routes a function's control flow past the nodes that do nothing,
// as those of blocks, labels and jumps. Every loop in flat Go has one that does something.
func skipIdle(start reflect.Value) {
	seen := map[unsafe.Pointer]bool{}
	for links := []reflect.Value{start}; len(links) > 0; {
		link := links[len(links)-1]
		if links = links[:len(links)-1]; link.IsNil() {
			continue
		}
		for idle(link) && !field(link, "tnext").IsNil() {
			link.Set(field(link, "tnext"))
		}
		if !seen[link.UnsafePointer()] {
			seen[link.UnsafePointer()] = true
			links = append(links, field(link, "tnext"), field(link, "fnext"))
		}
	}
}

func idle(node reflect.Value) bool {
	return runtime.FuncForPC(field(node, "gen").Pointer()).Name() == "github.com/traefik/yaegi/interp.nop"
}

// field returns an unexported field of the struct that pointer points to.
func field(pointer reflect.Value, name string) reflect.Value {
	f := pointer.Elem().FieldByName(name)
	return reflect.NewAt(f.Type(), unsafe.Pointer(f.UnsafeAddr())).Elem()
}

// frameType is yaegi's frame, which keeps its variables at dataOffset.
var frameType, dataOffset = func() (reflect.Type, uintptr) {
	frame, _ := reflect.TypeFor[interp.Interpreter]().FieldByName("frame")
	data, _ := frame.Type.Elem().FieldByName("data")
	if data.Type != reflect.TypeFor[[]reflect.Value]() {
		panic("flat: this release of yaegi is not supported")
	}
	return frame.Type.Elem(), data.Offset
}()

// NewFrame returns a frame for the function's steps, whose i-th variable is the
// settable value variable(i). It serves one call at a time, and any number in turn.
func (f *Function) NewFrame(owner unsafe.Pointer, variable func(i int) reflect.Value) unsafe.Pointer {
	data := make([]reflect.Value, len(f.slots))
	data[0] = reflect.ValueOf(owner)
	for i := 1; i < len(data); i++ {
		if i <= f.variables {
			data[i] = variable(i - 1)
		} else if t := f.slots[i]; t.Kind() != reflect.Pointer { // hooks leave their result alone
			data[i] = reflect.New(t).Elem()
		}
	}
	frame := reflect.New(frameType).UnsafePointer()
	*(*[]reflect.Value)(unsafe.Add(frame, dataOffset)) = data
	return frame
}

// FrameSize estimates the bytes that NewFrame allocates.
func (f *Function) FrameSize() uintptr {
	return frameType.Size() + uintptr(len(f.slots))*(unsafe.Sizeof(reflect.Value{})+8)
}
