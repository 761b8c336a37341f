package coastal

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/random"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// flat is a sea 4 km deep around 60 °N, where its cells are 5.6 km square.
func flat(nx, ny int) Config {
	c := Config{Lon: axis{10, 0.1, nx}.values(), Lat: axis{60 - 0.025*float64(ny-1), 0.05, ny}.values()}
	c.Depth = assimilation.ScaledIdentity(nx*ny, 4000)
	return c
}

// rough has a random depth in each cell, and a sixth of them are land.
func rough(nx, ny int) Config {
	c, rng := flat(nx, ny), rand.New(rand.NewPCG(1, 1))
	for k := range c.Depth {
		c.Depth[k] = 6000*rng.Float64() - 1000
	}
	return c
}

func noise(n, seed int) []float64 {
	return random.Normal(make([]float64, n), random.Stream(1, "test", seed))
}

func field(m *Model, value func(i, j float64) float64) (values []float64) {
	for i := range m.lon.n {
		for j := range m.lat.n {
			values = append(values, value(float64(i), float64(j)))
		}
	}
	return values
}

func hump(m *Model, radius float64) []float64 {
	return must(m.Source(field(m, func(i, j float64) float64 {
		r := math.Hypot(i-float64(m.lon.n-1)/2, j-float64(m.lat.n-1)/2) / radius
		return math.Exp(-r * r)
	})))
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(off <= tolerance) {
		t.Errorf("%s is off by %.3g, want at most %g", what, off, tolerance)
	}
}

// budget returns the volume above rest, and the energy over the density.
func budget(m *Model, x []float64) (volume, energy float64) {
	for k, conductance := range m.conductance {
		if conductance > 0 {
			flow := m.physical[k] * x[k]
			energy += gravity * flow * flow / conductance / 2
		}
	}
	for k, h := range m.Field(x, H) {
		area := 1 / m.perArea[k%m.lat.n]
		volume, energy = volume+area*h, energy+area*gravity*h*h/2
	}
	return volume, energy
}

// A basin of length L sloshes with Merian's period, 2L/√(g depth).
func TestSeicheHasMeriansPeriod(t *testing.T) {
	const n, side, depth = 40, 5559.75, 4000
	speed := math.Sqrt(gravity * depth)
	for f, c := range map[Field]Config{U: flat(n, 2), V: flat(2, n)} {
		c.Sponge = -1
		if f == V { // at the equator, where the meridians are parallel, and from north to south
			c.Lat = axis{0.025 * (n - 1), -0.05, n}.values()
		}
		m := must(New(c))
		x := must(m.Source(field(m, func(i, j float64) float64 { return math.Cos(math.Pi * ([]float64{i, j}[f] + 0.5) / n) })))
		want, period := slices.Clone(m.Field(x, H)), 2*n*side/speed
		check(t, assimilation.Forecast(t.Context(), m, x, 0, period/4))
		// The water runs from the first cell to the last: east, or south.
		fastest := slices.MaxFunc(m.Field(x, f), func(a, b float64) int { return int(math.Copysign(1, math.Abs(a)-math.Abs(b))) })
		wantClose(t, "the fastest flow", []float64{fastest}, []float64{[]float64{1, -1}[f] * speed / depth}, 2e-3)
		check(t, assimilation.Forecast(t.Context(), m, x, 0, period*(1.0/2+1.0/6-1.0/4)))
		floats.Scale(-0.5, want)
		wantClose(t, "the height at two thirds of a period", m.Field(x, H), want, 3e-3)
	}
}

func TestRoughBasinKeepsVolumeAndEnergy(t *testing.T) {
	c := rough(21, 18)
	c.Sponge = -1
	m := must(New(c))
	x := hump(m, 4)
	volume, energy := budget(m, x)
	check(t, assimilation.Forecast(t.Context(), m, x, 0, 20000*m.TimeStep()))
	volumeAfter, energyAfter := budget(m, x)
	wantClose(t, "the volume", []float64{volumeAfter}, []float64{volume}, 1e-11)
	wantClose(t, "the energy", []float64{energyAfter}, []float64{energy}, 0.05)
}

func TestSpongeActsAsOpenSea(t *testing.T) {
	times := floats.Span(make([]float64, 50), 0, 3000)
	record := func(n, sponge int) []float64 {
		c := flat(n, n)
		c.Sponge, c.TimeStep = sponge, 15
		m := must(New(c))
		return must(m.Record(t.Context(), hump(m, 4), 0, times, Gauge{Lon: m.lon.at(float64(n/2 + 12)), Lat: 60.2}))[0]
	}
	open := record(161, -1)
	wantClose(t, "the record inside a sponge", record(81, 0), open, 0.07)
	if echo := floats.Distance(record(81, -1), open, 2) / floats.Norm(open, 2); echo < 0.4 {
		t.Errorf("walls change the record by only %g", echo)
	}
}

func TestSpongeLetsNothingGrowAtTheStabilityLimit(t *testing.T) {
	for _, c := range []Config{rough(21, 18), flat(21, 18)} {
		c.TimeStep = 0.999 * must(New(c)).TimeStep() / 0.9
		m := must(New(c))
		x := must(m.Source(noise(m.cells, 0)))
		_, before := budget(m, x)
		check(t, assimilation.Forecast(t.Context(), m, x, 0, 20000*m.TimeStep()))
		if _, after := budget(m, x); !(after < before/2) {
			t.Errorf("the energy went from %g to %g", before, after)
		}
	}
}

// unevenSpan has legs of no steps, one step and many, and stops that see everything.
func unevenSpan(m *Model) assimilation.Span {
	span := assimilation.Span{Start: 10, End: 10 + 30.5*m.TimeStep()}
	for _, steps := range []float64{0, 0.7, 3, 3, 28.2} {
		span.Stops = append(span.Stops, assimilation.Stop{Time: 10 + steps*m.TimeStep(), Indices: append(assimilation.All(m.Dim()), 7, 7)})
	}
	return span
}

func TestRunEqualsSingleSteps(t *testing.T) {
	m := must(New(rough(13, 10)))
	span, x, stepped := unevenSpan(m), noise(m.Dim(), 0), noise(m.Dim(), 0)
	seen, want := span.Buffers(), span.Buffers()
	check(t, assimilation.Integrate(t.Context(), m, x, span, seen))
	check(t, assimilation.Integrate(t.Context(), struct{ assimilation.Model }{m}, stepped, span, want))
	wantClose(t, "the state", x, stepped, 1e-13)
	wantClose(t, "what was seen", slices.Concat(seen...), slices.Concat(want...), 1e-13)
}

func TestAdjointsAreTransposes(t *testing.T) {
	c := rough(13, 10)
	slices.Reverse(c.Lat)
	m := must(New(c))
	span := unevenSpan(m)
	tr := must(assimilation.Linearize(t.Context(), m, make([]float64, m.Dim()), span, nil))
	type sweep func(context.Context, []float64, [][]float64) error
	for _, pair := range [][2]sweep{{tr.Tangent, tr.Adjoint}, {tr.InverseTangent, tr.InverseAdjoint}} {
		x, y, seen, forcing := noise(m.Dim(), 1), noise(m.Dim(), 2), span.Buffers(), span.Buffers()
		for k := range forcing {
			forcing[k] = noise(len(forcing[k]), 3+k)
		}
		check(t, pair[0](t.Context(), x, seen))
		forth := floats.Dot(x, y) + floats.Dot(slices.Concat(seen...), slices.Concat(forcing...))
		check(t, pair[1](t.Context(), y, forcing))
		wantClose(t, "the inner product", []float64{floats.Dot(noise(m.Dim(), 1), y)}, []float64{forth}, 1e-12)
	}
}

func TestInverseUndoesTangent(t *testing.T) {
	for sponge, steps := range map[int]float64{-1: 200, 8: 5} {
		c := rough(20, 23)
		c.Sponge = sponge
		m := must(New(c))
		x := noise(m.Dim(), 0)
		tr := must(assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: steps * m.TimeStep()}, nil))
		check(t, tr.InverseTangent(t.Context(), x, nil))
		wantClose(t, "the state there and back", x, noise(m.Dim(), 0), 1e-12)
	}
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	m := must(New(rough(203, 205)))
	var want []float64
	for _, cores := range []int{1, 2, 5} {
		runtime.GOMAXPROCS(cores)
		x := noise(m.Dim(), 0)
		tr := must(assimilation.Linearize(t.Context(), m, x, assimilation.Span{End: 25 * m.TimeStep()}, nil))
		check(t, tr.Adjoint(t.Context(), x, nil))
		if want == nil {
			want = x
		} else if !slices.Equal(x, want) {
			t.Errorf("%d cores differ from one", cores)
		}
	}
}

func TestRunStopsWithItsContext(t *testing.T) {
	m := must(New(flat(8, 8)))
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if err := assimilation.Forecast(ctx, m, hump(m, 2), 0, 1e8*m.TimeStep()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want one with %q", err, cause)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for cause, spoil := range map[string]func(*Config){
		"Lon has 0 values":     func(c *Config) { c.Lon = nil },
		"not evenly spaced":    func(c *Config) { c.Lat[3] += 0.02 },
		"rise or fall":         func(c *Config) { c.Lat[0] = math.NaN() },
		"between the poles":    func(c *Config) { floats.AddConst(80, c.Lat) },
		"must be degrees":      func(c *Config) { floats.Scale(1e4, c.Lon) },
		"63 depths":            func(c *Config) { c.Depth = c.Depth[1:] },
		"+Inf in cell (1, 2)":  func(c *Config) { c.Depth[10] = math.Inf(1) },
		"positive downward":    func(c *Config) { floats.Scale(-1, c.Depth) },
		"MinDepth is -1":       func(c *Config) { c.MinDepth = -1 },
		"TimeStep is NaN":      func(c *Config) { c.TimeStep = math.NaN() },
		"limit of about 19.8":  func(c *Config) { c.TimeStep = 20 },
		"sponge of 4 cells le": func(c *Config) { c.Sponge = 4 },
	} {
		c := flat(8, 8)
		spoil(&c)
		_, err := New(c)
		wantError(t, err, cause)
	}
	m := must(New(flat(8, 8)))
	wantError(t, m.Step(make([]float64, 3), 0, 1), "length 3")
	wantError(t, m.Step(hump(m, 2), 0, 100), "step of 100 s")
	_, err := m.Source(field(m, func(i, _ float64) float64 { return 1 / i }))
	wantError(t, err, "holds +Inf")
	_, err = m.SourcePrior(1, 0)
	wantError(t, err, "length is 0")
	huge := must(m.Source(field(m, func(i, _ float64) float64 { return i * 1e307 })))
	wantError(t, assimilation.Forecast(t.Context(), m, huge, 0, 100), "blew up")
}

func TestNearAgreesWithDistance(t *testing.T) {
	m := must(New(flat(7, 9)))
	from := m.Index(V, 1, 7)
	var got, want []int
	m.Near(from, 2.5, func(k int, _ float64) { got = append(got, k) })
	for k := range m.Dim() {
		if m.Distance(from, k) <= 2.5 {
			want = append(want, k)
		}
	}
	if !slices.Equal(got, want) || m.Distance(from, m.Index(H, 4, 3)) != 5 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkHour runs an hour of a sea like that off Tohoku, with a stop each minute.
func BenchmarkHour(b *testing.B) {
	c := rough(336, 336)
	c.TimeStep = 7.5
	m := must(New(c))
	span := assimilation.Span{End: 3600}
	for t := 60.0; t <= span.End; t += 60 {
		span.Stops = append(span.Stops, assimilation.Stop{Time: t})
	}
	x := noise(m.Dim(), 0)
	for b.Loop() {
		check(b, assimilation.Integrate(b.Context(), m, x, span, nil))
	}
}
