package rtype

import (
	"reflect"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

func TestThisRuntimeIsSupported(t *testing.T) {
	if err := CheckRuntime(); err != nil {
		t.Fatal(err)
	}
}

func TestOtherLayoutNamesTheRelease(t *testing.T) {
	for name, probe := range map[string]func() bool{
		"a wrong value": func() bool { return false },
		"a wild read": func() bool {
			size := *(*uintptr)(unsafe.Pointer(headOf(reflect.TypeFor[[1 << 20]byte]()))) // taken for a pointer
			return *(*byte)(unsafe.Add(nil, size<<26)) == 0
		},
	} {
		err := check(append(layouts[:1:1], host.Layout{Of: "channels", Holds: probe}))
		for _, want := range []string{"built with " + runtime.Version(), "layout of channels", "GOTOOLCHAIN=" + supported} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s gave %v, which lacks %q", name, err, want)
			}
		}
	}
}
