package solver

import (
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/kernel"
	"github.com/seiche-go/seiche/assimilation/shallowwater/internal/stage"
)

func TestTheFastestSetIsSound(t *testing.T) {
	if got, want := Fastest().Name, kernel.Available()[0].Name; got != want {
		t.Errorf("chose %s, want %s", got, want)
	}
	if kernel.Available()[0].Single != nil && Fastest().Single == nil {
		t.Error("the kernels in single precision were left out")
	}
}

func TestAnyFaultyKernelRulesItsSetOut(t *testing.T) {
	sets := kernel.Available()
	for _, varying := range []bool{false, true} {
		for field := range reflect.TypeFor[kernel.Table]().Fields() {
			faulty := sets[0]
			faulty.Name = "faulty"
			table := &faulty.Uniform
			if varying {
				table = &faulty.Varying
			}
			*table = new(**table)
			entry := reflect.ValueOf(*table).Elem().FieldByIndex(field.Index).Addr().Interface().(*kernel.Func)
			sound := *entry
			if sound == nil {
				continue
			}
			*entry = func(a *stage.Args) {
				a.Scale *= 1 + 1e-6
				sound(a)
			}
			if got := firstSound(append([]kernel.Set{faulty}, sets...)); got.Name != sets[0].Name {
				t.Errorf("with a fault in %s (varying: %t), chose %s", field.Name, varying, got.Name)
			}
		}
	}
}

// Not every machine that runs the tests has AVX-512, so the text of the assembly
// is also run by an interpreter. That must match, to the last bit, whatever
// vector set does run here: for AVX2, this checks the interpreter itself.
func TestInterpretedAssembly(t *testing.T) {
	available := kernel.Available()
	if len(available) == 1 || runtime.GOARCH != "amd64" {
		t.Skip("this processor runs no amd64 kernels to compare with")
	}
	for _, c := range []struct {
		tuning Tuning
		nx, ny int
	}{{Tuned, 1, 1}, {Tuned, 2, 5}, {Tuned, 3, 16}, {Tuned, 3, 27}, {Tuning{BandBytes: 1, BandRows: 1, BlockBytes: 1}, 2, 21}} {
		native, plain := exercise(available[0], c.tuning, c.nx, c.ny), exercise(available[len(available)-1], c.tuning, c.nx, c.ny)
		for _, set := range kernel.VectorSets() {
			got := exercise(interpreted(t, set), c.tuning, c.nx, c.ny)
			if !slices.Equal(got, native) || !floats.EqualApprox(got, plain, rounding) {
				t.Errorf("%s on %d × %d is %g from the processor and %g from plain Go",
					set.Name, c.nx, c.ny, floats.Distance(got, native, 2), floats.Distance(got, plain, 2))
			}
		}
	}
}

func TestAFaultInSinglePrecisionRulesOnlyThatOut(t *testing.T) {
	sets := kernel.Available()
	if sets[0].Single == nil {
		t.Skip("this processor has no kernels in single precision")
	}
	sets[0].Single.Varying = new(*sets[0].Single.Varying)
	for field, value := range reflect.ValueOf(sets[0].Single.Varying).Elem().Fields() {
		entry := value.Addr().Interface().(*kernel.Func)
		sound := *entry
		if sound == nil {
			continue
		}
		*entry = func(a *stage.Args) {
			a.Scale *= 1.01
			sound(a)
		}
		if got := firstSound(sets); got.Name != sets[0].Name || got.Single != nil {
			t.Errorf("with a fault in %s, chose %s, with single precision: %t", field.Name, got.Name, got.Single != nil)
		}
		*entry = sound
	}
}
