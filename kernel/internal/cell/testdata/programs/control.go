// Panics, defers, iterators, goroutines and the generic library.
package main

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

func explain(f func()) {
	defer func() {
		failure := recover()
		_, atRunTime := failure.(runtime.Error)
		fmt.Println(failure, atRunTime)
	}()
	f()
}

type guard struct{ name string }

func (g guard) catch() { fmt.Println(g.name, "caught", recover()) }

func count(yield func(int) bool) {
	defer fmt.Println("count ends")
	for i := 0; yield(i); i++ {
	}
}

func deferInLoop() (total int) {
	for i := range count {
		defer func() { total += 10; recover() }()
		if i == 1 {
			total = 1
			panic("in the loop")
		}
	}
	return -1
}

func main() {
	var (
		nothing *guard
		table   map[any]int
		boxed   any = "text"
		closed      = make(chan int)
		minus       = -1
	)
	close(closed)
	for _, f := range []func(){
		func() { _ = nothing.name },
		func() { table[1] = 1 },
		func() { _ = map[any]int{}[[]int{}] },
		func() { _ = boxed.(int) },
		func() { _ = boxed.(fmt.Stringer) },
		func() { _ = []int{1}[minus] },
		func() { _ = "ab"[-minus*3:] },
		func() { _ = [2]int([]int{1}) },
		func() { _ = make([]int, minus) },
		func() { _ = make([]int, -minus*2, 1) },
		func() { _ = 1 << minus },
		func() { _ = 1 % (minus + 1) },
		func() { closed <- 1 },
		func() { panic(nil) },
		func() { _ = any(table) == any(table) },
		func() { []interface{ catch() }{guard{}, nothing}[-minus].catch() },
		func() { defer guard{"method"}.catch(); panic(1) },
		func() { defer interface{ catch() }(&guard{"interface"}).catch(); panic(2) },
		func() { f := guard{"value"}.catch; defer f(); panic(3) },
		func() { defer func() { guard{"nested"}.catch() }(); panic(4) },
		func() { defer panic(6); panic(5) },
	} {
		explain(f)
	}
	fmt.Println(deferInLoop())

	next, stop := iter.Pull(count)
	next()
	fmt.Println(next())
	stop()
	fmt.Println(next())

	depths := map[string]int{"a": 3, "b": 1, "c": 2}
	names := slices.SortedFunc(maps.Keys(maps.Clone(depths)), func(a, b string) int { return cmp.Compare(depths[a], depths[b]) })
	fmt.Println(slices.Insert(names, 1, names[:2]...), cmp.Or(0, 4))
	fmt.Println(reflect.TypeAssert[int](reflect.ValueOf(5)))
	fmt.Println(sync.OnceValues(func() (int, string) { return 1, "once" })())

	var latest atomic.Pointer[guard]
	var group sync.WaitGroup
	results, quit := make(chan [2]int), make(chan struct{})
	for i := range 4 {
		group.Go(func() {
			defer func() { results <- [2]int{i, i * i} }()
			latest.CompareAndSwap(nil, &guard{"stored"})
			runtime.Goexit()
		})
	}
	go func() { group.Wait(); close(quit) }()
	sum := 0
	for running := true; running; {
		select {
		case r := <-results:
			sum += r[1]
		case _, running = <-quit:
		}
	}
	fmt.Println(sum, latest.Load().name)
}
