//go:build !(amd64 || arm64) || purego

package dense

import "testing"

func eachKernel(t *testing.T, test func(*testing.T)) { t.Run("Go", test) }
