package coastal

import (
	"math"
	"testing"
)

func TestGaugesReadAPlane(t *testing.T) {
	c := flat(8, 9)
	c.Depth[2*9+4], c.Depth[3*9+4], c.Depth[2*9+5] = math.NaN(), 0, -3
	m := must(New(c))
	x := must(m.Source(field(m, func(i, j float64) float64 { return 10*i + j })))
	at := func(i, j float64) Gauge { return Gauge{Name: "A", Lon: m.lon.at(i), Lat: m.lat.at(j)} }
	var got []float64
	for _, record := range must(m.Record(t.Context(), x, 0, []float64{0}, at(5.25, 1.5), at(5.25-3600, 1.5), at(7.4, -0.4), at(2.5, 4.5))) {
		got = append(got, record...)
	}
	wantClose(t, "the readings", got, []float64{54, 54, 70, 35}, 1e-12)

	_, err := m.Gauges(at(7.6, 1))
	wantError(t, err, "gauge A: 10.76 °E")
	_, err = m.Locate(math.NaN(), 60)
	wantError(t, err, "off the grid")
	clear(c.Depth[:20])
	_, err = must(New(c)).Gauges(at(0.5, 0.5))
	wantError(t, err, "on land")
	_, err = m.Record(t.Context(), x, 0, []float64{60, 30}, at(1, 1))
	wantError(t, err, "out of order")
}

func TestSeaBedGaugeReadsTheChangeInHeight(t *testing.T) {
	m := must(New(flat(30, 30)))
	records := must(m.Record(t.Context(), hump(m, 4), 0, []float64{0, 100, 200}, Gauge{Lon: 11.33, Lat: 60.02}, Gauge{Lon: 11.33, Lat: 60.02, SeaBed: true}))
	h := records[0]
	if wantClose(t, "the record", records[1], []float64{0, h[1] - h[0], h[2] - h[0]}, 1e-14); h[0] < 0.5 {
		t.Errorf("the gauge rose by only %g", h[0])
	}
}
