//go:build linux && amd64

package pde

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
	run := exec.CommandContext(t.Context(), "go", "test", "-exec", "qemu-aarch64", "-vet=off", "-short", "-v",
		"-run", "Random|Single|Divided|Batches|Lorenz|Closed|Functions|Registers|Offsets", ".", "../internal/stencil/machine")
	run.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := run.CombinedOutput(); err != nil || !strings.Contains(string(out), "target: NEON") {
		t.Errorf("%v:\n%s", err, out)
	}
}
