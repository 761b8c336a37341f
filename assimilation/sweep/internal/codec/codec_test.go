package codec

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type (
	metres  float64
	seconds float64
	sealed  struct{ n int }
	plain   struct {
		A, B  []float64
		Name  string
		On    bool
		Seed  uint64
		Pair  [2]int
		Table map[string]int
		Next  *int
	}
	holder struct {
		Plain plain
		Any   any
		F     func()
	}
)

func testCodec() *Codec {
	c := New(metres(0), seconds(0), holder{})
	Adapt(c, func(s *sealed) int { return s.n }, func(n int) (*sealed, error) { return &sealed{n}, nil })
	return c
}

func TestDecodeUndoesEncode(t *testing.T) {
	c := testCodec()
	rapid.Check(t, func(t *rapid.T) {
		want := holder{Plain: rapid.Make[plain]().Draw(t, "plain"),
			Any: rapid.SampledFrom([]any{nil, metres(1), new(seconds(2)), &sealed{3}, holder{Any: metres(4)}}).Draw(t, "any")}
		data, err := c.Encode(want)
		if err != nil {
			t.Fatal(err)
		}
		var got holder
		if err := c.Decode(&got, data); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
		if again, _ := c.Encode(got); !bytes.Equal(again, data) {
			t.Fatal("equal values gave different bytes")
		}
		if cut := rapid.IntRange(0, len(data)-1).Draw(t, "cut"); c.Decode(new(holder), data[:cut]) == nil {
			t.Fatal("a truncated value was accepted")
		}
	})
}

func TestNearValuesDiffer(t *testing.T) {
	seen := map[string]int{}
	for i, value := range []holder{
		{}, {Any: metres(0)}, {Any: seconds(0)}, {Any: metres(math.Copysign(0, -1))}, {Any: metres(math.NaN())},
		{Plain: plain{A: []float64{}}}, {Plain: plain{A: []float64{1}}}, {Plain: plain{B: []float64{1}}},
		{Plain: plain{A: []float64{math.Nextafter(1, 2)}}}, {Any: &sealed{1}}, {Any: &sealed{2}},
	} {
		data, err := testCodec().Encode(value)
		if j, ok := seen[string(data)]; ok || err != nil {
			t.Errorf("value %d encodes as value %d (error %v)", i, j, err)
		}
		seen[string(data)] = i
	}
}

func TestRefusalsNameTheField(t *testing.T) {
	loop := &holder{}
	loop.Any = loop
	for want, value := range map[string]holder{
		"Any.F is a function":          {Any: holder{F: func() {}}},
		"Any has the type codec.plain": {Any: plain{}},
		"field n is hidden":            {Any: sealed{1}},
		"holds itself":                 *loop,
	} {
		if _, err := testCodec().Encode(value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
