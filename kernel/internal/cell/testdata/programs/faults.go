package main

import "fmt"

func try(f func()) {
	defer func() { fmt.Println(recover()) }()
	f()
}

func main() {
	var array [5]int
	slice, text := array[:2:3], "abc"
	for _, k := range []int{-1, 0, 4, 6} {
		try(func() { _ = array[k] })
		try(func() { _ = array[k:] })
		try(func() { _ = array[1:k] })
		try(func() { _ = array[:1:k] })
		try(func() { _ = array[:k:5] })
		try(func() { _ = slice[k] })
		try(func() { _ = slice[k:] })
		try(func() { _ = slice[1:k] })
		try(func() { _ = slice[:1:k] })
		try(func() { _ = text[k] })
		try(func() { _ = text[:k] })
		try(func() { _ = 1 << k / k })
	}
	for _, m := range []map[any][40]int{nil, {}, {1: {39: 2}}} {
		try(func() { _ = m[slice] })
		try(func() { m[slice] = [40]int{} })
		try(func() { m[2] = m[1]; fmt.Println(m[2][39], len(m)) })
	}
}
