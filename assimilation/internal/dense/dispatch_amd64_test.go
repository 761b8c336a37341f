//go:build !purego

package dense

import "testing"

// eachKernel runs test with every set of kernels that this processor has.
func eachKernel(t *testing.T, test func(*testing.T)) {
	has2, has512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = has2, has512 }()
	if has512 {
		t.Run("AVX512", test)
	}
	if useAVX512 = false; has2 {
		t.Run("AVX2", test)
	}
	useAVX2 = false
	t.Run("Go", test)
}
