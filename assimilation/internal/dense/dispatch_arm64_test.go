//go:build !purego

package dense

import "testing"

// eachKernel runs test with NEON, and with plain Go.
func eachKernel(t *testing.T, test func(*testing.T)) {
	if !useNEON {
		t.Fatal("the NEON kernels failed their check")
	}
	defer func() { useNEON = true }()
	t.Run("NEON", test)
	useNEON = false
	t.Run("Go", test)
}
