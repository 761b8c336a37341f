// Package executable puts machine code that was made at run time where the
// processor can run it. Entering the code is left to its maker.
package executable

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// maxSize is the most that one call of Load accepts, in bytes.
const maxSize = 64 << 20

// Code is a piece of executable memory. The memory is given back once the
// Code is unreachable, so whoever runs it keeps the Code alive meanwhile, as
// with [runtime.KeepAlive].
type Code struct {
	pages []byte
}

var loaded atomic.Int64

// Load copies code to pages of its own, which are never writable and
// executable at once. It fails where the platform or the system's policy
// allows no such thing, and the caller then does the work another way.
func Load(code []byte) (*Code, error) {
	if len(code) == 0 {
		return nil, errors.New("executable memory: there is no code to load")
	}
	if len(code) > maxSize {
		return nil, fmt.Errorf("executable memory: %d bytes of code exceed the limit of %d", len(code), maxSize)
	}
	pages, err := allocate(len(code))
	if err != nil {
		return nil, fmt.Errorf("executable memory: %w", err)
	}
	copy(pages, code)
	if err := seal(pages); err != nil {
		release(pages)
		return nil, fmt.Errorf("executable memory: %w", err)
	}
	c := &Code{pages}
	loaded.Add(int64(len(pages)))
	runtime.AddCleanup(c, func(pages []byte) {
		release(pages)
		loaded.Add(-int64(len(pages)))
	}, pages)
	return c, nil
}

// Addr returns the address of the first byte, which starts a page.
func (c *Code) Addr() uintptr { return uintptr(unsafe.Pointer(&c.pages[0])) }

// Loaded returns how many bytes of code are loaded and not yet given back.
func Loaded() int64 { return loaded.Load() }
