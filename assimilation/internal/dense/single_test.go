package dense

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLowRank(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const height = 300
		rng := rand.New(rand.NewPCG(7, 7))
		for _, s := range [][3]int{{1, 1, 2}, {2, 0, 9}, {4, 3, 8}, {4, 5, 8}, {4, 7, 48}, {3, 8, 37}, {4, 12, 100}, {4, 4, 16}, {2, 9, 17}, {4, 60, 20}, {4, height, 33}} {
			rank, rows, cols := s[0], s[1], s[2]
			x, y, w := randomMatrix(rng, height, cols), randomMatrix(rng, rank, cols), randomMatrix(rng, rank, cols)
			single, want := NewSingle(height, cols), mat.DenseCopyOf(x.Mat())
			var targets []Target
			weights := make([][Rank]float32, rows)
			for i, row := range rng.Perm(height)[:rows] {
				targets = append(targets, Target{int32(row), int32(i)})
				for k := range rank {
					weights[i][k] = max(2*rng.Float32()-1, 0) // so there are zeros in every pattern
					floats.AddScaled(want.RawRowView(row), float64(weights[i][k])*floats.Dot(x.Row(row), y.Row(k)), w.Row(k))
				}
			}
			for i := range x.Rows {
				Narrow(single.Row(i), x.Row(i), 0, 1)
			}
			// With S = I + 1 1ᵀ, the rows of D = S W are those of W plus their sum.
			lowRank, gram := NewLowRankUpdate(cols), [Rank][Rank]float64{}
			for k := range Rank {
				toY, toD := lowRank.Rows(k)
				if k >= rank {
					toY[0], toD[0], gram[0][k], gram[k][k] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
					continue
				}
				copy(toY, y.Row(k))
				copy(toD, w.Row(k))
				for l := range rank {
					floats.Add(toD, w.Row(l))
					gram[k][l] = 1
				}
				gram[k][k]++
			}
			if err := lowRank.Set(rank, gram); err != nil {
				t.Fatal(err)
			}
			lowRank.Apply(single, new(NewTargets(targets, weights)), weights)
			for i := range x.Rows {
				Widen(x.Row(i), single.Row(i), 0, 1)
			}
			if !mat.EqualApprox(x.Mat(), want, 2e-5) {
				t.Errorf("a lowRank of rank %d on %d rows of %d differs from its formula", rank, rows, cols)
			}
		}
	})
}

func TestLowRankRefusesAnIndefiniteMatrix(t *testing.T) {
	if err := NewLowRankUpdate(3).Set(2, [Rank][Rank]float64{{1, 2}, {2, 1}}); !errors.Is(err, ErrNotPositiveDefinite) {
		t.Errorf("the error is %v", err)
	}
}

func TestConversionsStayInBounds(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const shift, scale, guard = 0.25, 4, 77
		rng := rand.New(rand.NewPCG(6, 6))
		for n := range 40 {
			x := randomMatrix(rng, 1, n+1).Row(0)[:n]
			narrow, wide := make([]float32, n+1), make([]float64, n+1)
			narrow[n], wide[n] = guard, guard
			Narrow(narrow[:n], x, shift, scale)
			Widen(wide[:n], narrow[:n], shift, scale)
			scatter, sum := 0.0, 0.0
			for i, v := range x {
				scatter += (v - shift) * (v - shift)
				sum += float64(narrow[i])
				if want := float32((v - shift) * scale); narrow[i] != want || wide[i] != float64(want)*scale+shift {
					t.Fatalf("value %d of %d: %g became %g and then %g", i, n, v, narrow[i], wide[i])
				}
			}
			if narrow[n] != guard || wide[n] != guard {
				t.Fatalf("a conversion of %d values wrote past them", n)
			}
			if got := Sum(narrow[:n]); math.Abs(got-sum) > 1e-12 {
				t.Fatalf("the sum of %d values is %g, want %g", n, got, sum)
			}
			again := append(make([]float32, n), guard)
			if got := NarrowScatter(again[:n], x, shift, scale); math.Abs(got-scatter) > 1e-12 || !slices.Equal(again, narrow) {
				t.Fatalf("one pass over %d values gives %v and %g, want %v and %g", n, again, got, narrow, scatter)
			}
			if got := Scatter(x, shift); math.Abs(got-scatter) > 1e-12 {
				t.Fatalf("the scatter of %d values is %g, want %g", n, got, scatter)
			}
		}
	})
}
