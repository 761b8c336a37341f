package cell_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

// A notebook runs cells in one session, and keeps what they print.
type notebook struct {
	*cell.Session
	t      testing.TB
	count  int
	stdout *os.File
}

func newNotebook(t testing.TB) *notebook {
	stdout, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stdout.Close() })
	return &notebook{Session: cell.NewSession(), t: t, stdout: stdout}
}

func (n *notebook) try(ctx context.Context, source string) (cell.Result, *cell.Error) {
	n.t.Helper()
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = n.stdout, n.stdout
	defer func() { os.Stdout, os.Stderr = stdout, stderr }()
	n.count++
	result, err := n.Run(ctx, n.count, source)
	var failure *cell.Error
	if err != nil && !errors.As(err, &failure) {
		n.t.Fatalf("the error is a %T: %v", err, err)
	}
	return result, failure
}

// run runs a cell that must succeed.
func (n *notebook) run(source string) cell.Result {
	n.t.Helper()
	result, failure := n.try(context.Background(), source)
	if failure != nil {
		n.t.Fatalf("cell %d failed:\n%s", n.count, report(failure))
	}
	return result
}

// fail runs a cell that must fail.
func (n *notebook) fail(source string) *cell.Error {
	n.t.Helper()
	_, failure := n.try(context.Background(), source)
	if failure == nil {
		n.t.Fatalf("cell %d did not fail:\n%s", n.count, source)
	}
	return failure
}

func (n *notebook) printed() string {
	text, err := os.ReadFile(n.stdout.Name())
	if err != nil {
		n.t.Fatal(err)
	}
	return string(text)
}

func report(failure *cell.Error) string { return strings.Join(failure.Traceback, "\n") }

// withBothEngines runs a test with numeric code compiled, and again with all of it interpreted.
func withBothEngines(t *testing.T, test func(*testing.T)) {
	for _, engine := range [][2]string{{"compiled", "1"}, {"interpreted", "0"}} {
		t.Run(engine[0], func(t *testing.T) {
			t.Setenv("SEICHE_COMPILE", engine[1])
			test(t)
		})
	}
}

// checkCompiler fails if the compiler has met something that it did not expect. Cells
// would run all the same, only slowly.
func (n *notebook) checkCompiler() {
	n.t.Helper()
	parts, _ := n.Parts()
	for _, part := range parts {
		if strings.Contains(part.Obstacle, "gave up") {
			n.t.Errorf("%v: %s", part.Line, part.Obstacle)
		}
	}
}
