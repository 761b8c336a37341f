// Types of a cell, as compiled code and reflection see them.
package main

import (
	"container/heap"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"sync"
	"text/template"
	"time"
)

type Base struct{ ID int }

func (b Base) Label() string { return fmt.Sprint("#", b.ID) }
func (b *Base) Bump()        { b.ID++ }

type (
	Embeds struct{ Base }
	Holds  struct{ Base Base }
	Greek  struct{ σ, Δ float64 }
	Stamp  time.Time
	Tree   struct {
		Kids  []Tree           `json:",omitempty"`
		Index map[string]*Tree `json:"-"`
	}
)

// An interface holds each of these directly.
type (
	viaFunc  struct{ f func() string }
	viaMap   struct{ m map[int]string }
	viaArray [1]*string
	viaChan  chan int
)

func (v viaFunc) String() string  { return v.f() }
func (v viaMap) String() string   { return v.m[0] }
func (v viaArray) String() string { return *v[0] }
func (v viaChan) String() string  { return fmt.Sprint(cap(v)) }

type shouting struct {
	io.Writer
	sync.Mutex
}

func (s *shouting) Write(p []byte) (int, error) {
	s.Lock()
	defer s.Unlock()
	return s.Writer.Write([]byte(strings.ToUpper(string(p))))
}

type code int

func (c code) Error() string                { return fmt.Sprint("code ", int(c)) }
func (c code) MarshalJSON() ([]byte, error) { return []byte(`"c"`), nil }

type queue[T int | string] []T

func (q queue[T]) Len() int           { return len(q) }
func (q queue[T]) Less(i, j int) bool { return q[i] < q[j] }
func (q queue[T]) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue[T]) Push(x any)        { *q = append(*q, x.(T)) }
func (q *queue[T]) Pop() (x any) {
	x, *q = (*q)[len(*q)-1], (*q)[:len(*q)-1]
	return x
}

type pair[A, B any] struct {
	a A
	b B
}

func main() {
	text, err := json.Marshal([]any{Holds{}, Embeds{}, code(1), Tree{Kids: []Tree{{}}}, Greek{1, 2}})
	fmt.Println(string(text), err)
	word := "array"
	fmt.Println(viaFunc{func() string { return "func" }}, &viaMap{map[int]string{0: "map"}}, viaArray{&word}, make(viaChan, 3))
	fmt.Printf("%T %T %+v %#v\n", pair[code, []*Base]{}, struct{ Base }{}, Greek{}, struct{ ρ int }{})
	fmt.Fprintln(&shouting{Writer: os.Stdout}, "quiet", time.Time(Stamp(time.Unix(0, 0).UTC())).Year())

	wrapped := fmt.Errorf("while testing: %w", code(4))
	found, ok := errors.AsType[code](wrapped)
	fmt.Println(wrapped, found, ok, errors.Is(wrapped, code(4)))

	q := &queue[string]{"m", "z"}
	heap.Push(q, "a")
	fmt.Println(heap.Pop(q), heap.Pop(q))

	e := &Embeds{Base{1}}
	bound, unbound := e.Label, (*Embeds).Label
	reflect.ValueOf(e).MethodByName("Bump").Call(nil)
	method := reflect.TypeFor[Embeds]().Method(0)
	fmt.Println(bound(), unbound(e), method.Name, method.Func.Call([]reflect.Value{reflect.ValueOf(*e)})[0])
	template.Must(template.New("").Parse("{{.Label}} {{.ID}}\n")).Execute(os.Stdout, struct{ *Embeds }{e})

	for _, v := range []any{nil, code(2), e, *e, os.Stdout, func() {}} {
		switch v := v.(type) {
		case nil:
			fmt.Print("nil ")
		case error:
			fmt.Print(v.Error(), " ")
		case interface{ Bump() }, io.Closer:
			fmt.Printf("%T ", v)
		case interface{ Label() string }:
			fmt.Print(v.Label(), " ")
		default:
			fmt.Println(reflect.TypeOf(v))
		}
	}
}
