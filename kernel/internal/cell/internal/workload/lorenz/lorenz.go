// Package lorenz is a workload: Runge-Kutta steps on short arrays, passed by value.
package lorenz

type state [3]float64

func slope(s state) state {
	return state{10 * (s[1] - s[0]), s[0]*(28-s[2]) - s[1], s[0]*s[1] - 8.0/3*s[2]}
}

func along(s state, h float64, k state) state {
	for i := range s {
		s[i] += h * k[i]
	}
	return s
}

func step(f func(state) state, s state, h float64) state {
	k1 := f(s)
	k2 := f(along(s, h/2, k1))
	k3 := f(along(s, h/2, k2))
	k4 := f(along(s, h, k3))
	return along(along(along(along(s, h/6, k1), h/3, k2), h/3, k3), h/6, k4)
}

// Work makes n rounds.
func Work(n int) float64 {
	s := state{1, 1, 1}
	for range n * 200 {
		s = step(slope, s, 0.0001)
	}
	return s[0]
}
