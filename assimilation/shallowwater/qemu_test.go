//go:build linux && amd64

package shallowwater

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestNEONUnderQemu(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("this builds for arm64 and needs qemu-aarch64: set CI=true to run it")
	}
	const tests = "Kernels|Single(Sweeps|Leaves|EnsemblesRound)|Batches|Authors|BlowUp|Sound|Gemm|Syrk|CholeskyAnd|MulVec|Sparse|LowRank"
	run := exec.CommandContext(t.Context(), "go", "test", "-exec", "qemu-aarch64", "-vet=off", "-short", "-v",
		"-run", tests, ".", "./internal/solver", "../internal/dense")
	run.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	out, err := run.CombinedOutput()
	if text := string(out); err != nil || !strings.Contains(text, "/neon/") || !strings.Contains(text, "/NEON") {
		t.Errorf("%v:\n%s", err, out)
	}
}
