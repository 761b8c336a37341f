// Assignment, results, constants, loops and built-in functions.
package main

import (
	"fmt"
	"math"
	"strings"
	"unsafe"
)

type celsius float32

type grid struct {
	cells [2][3]int
	name  string
	_     int
}

func swapped(a, b int) (x, y int) {
	x, y = a, b
	return y, x
}

func fibonacci(n int) (a int) {
	for b := 1; n > 0; n-- {
		a, b = b, a+b
	}
	return
}

func lagged(xs []int) (sum, before int) {
	for _, x := range xs {
		before = sum
		sum += x
		if sum > 5 {
			break
		}
	}
	return sum, before
}

func rotate(n int) [3]float64 {
	x, y, z := 1.0, 2.0, 3.0
	for range n {
		x, y, z = y+z, z*x, x-y
	}
	return [3]float64{x, y, z}
}

func sign(x float64) bool { return math.Signbit(x) }

func main() {
	fmt.Println(swapped(1, 2))
	fmt.Println(fibonacci(50), rotate(5))
	fmt.Println(lagged([]int{1, 2, 3, 4}))

	a := grid{name: "a"}
	b := a
	b.cells[1][2] = 7
	fmt.Println(a == b, a == grid{name: "a"}, b, unsafe.Sizeof(a))
	for i, row := range b.cells {
		b.cells[1][0] = 9
		fmt.Println(i, row)
	}

	var absent *[2]int
	for i := range *absent {
		fmt.Println(i, struct{ a, _ int }{1, 2})
	}

	zero := 0.0
	fmt.Println(sign(-zero), min(zero, -zero), max(math.NaN(), 1), 1/-zero, min("b", "a", "c"))
	var small int8 = 127
	var wide uint16 = 1
	shift := uint8(17)
	small++
	fmt.Println(small, -small, small/-1, wide<<shift, ^wide, -7>>shift, -7/2, -7%int(shift), wide-2, uint32(small))
	t := celsius(0.1)
	for range 10 {
		t = t*3 + 0.1
	}
	fmt.Printf("%v %T %v\n", t, t, int(t))
	z := complex(float32(1), 2)
	fmt.Println(z*z/(z-1i), real(z), imag(-z), complex128(z), z == 1+2i)

	text := "aé\xff世"
	for i, r := range text {
		fmt.Print(i, ":", r, " ")
	}
	fmt.Println([]rune(text), []byte(text[1:3]), string(rune(shift)+'a'), text[0], strings.Repeat(text[:1], 2) < "ab")

	var s []string
	for i := range 9 {
		s = append(s, fmt.Sprint(i))
	}
	copy(s[2:], s)
	pair := [2]string(s[3:])
	clear(s[:2])
	fmt.Printf("%q %v %d %s\n", s, pair, cap(s[2:4:5]), append([]byte("x"), "yz"...))

	counts := map[[2]any]int{{1, "a"}: 1}
	counts[[2]any{1, "a"}]++
	counts[[2]any{1.0, "a"}]--
	n, ok := counts[[2]any{}]
	fmt.Println(len(counts), counts[[2]any{1, "a"}], n, ok)

	var later []func() int
	for i := 0; i < 3; i++ {
		local := [1]int{i}
		later = append(later, func() int { local[0] += i; return local[0] })
	}
	fmt.Println(later[1](), later[2](), later[2]())
}
