//go:build (unix && (amd64 || arm64)) || (windows && amd64)

package executable

import (
	"runtime"
	"testing"
	"time"
	"unsafe"
)

// answer returns 42 in the register where Go expects a function's first result.
var answer = map[string][]byte{
	"amd64": {0xb8, 42, 0, 0, 0, 0xc3},
	"arm64": {0x40, 0x05, 0x80, 0xd2, 0xc0, 0x03, 0x5f, 0xd6},
}[runtime.GOARCH]

func TestLoadedCodeRunsAndIsGivenBack(t *testing.T) {
	code, err := Load(answer)
	if err != nil {
		t.Fatal(err)
	}
	entry := new(code.Addr())
	if got := (*(*func() int)(unsafe.Pointer(&entry)))(); got != 42 {
		t.Errorf("the code returned %d, want 42", got)
	}
	if got := Loaded(); got != int64(len(answer)) {
		t.Errorf("%d bytes are loaded, want %d", got, len(answer))
	}
	runtime.KeepAlive(code)
	for deadline := time.Now().Add(time.Minute); Loaded() != 0; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("unreachable code was not given back")
		}
		runtime.GC()
	}
}

func TestSizesAreLimited(t *testing.T) {
	for _, size := range []int{0, maxSize + 1} {
		if _, err := Load(make([]byte, size)); err == nil {
			t.Errorf("%d bytes were accepted", size)
		}
	}
}
