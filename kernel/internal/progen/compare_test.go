package progen

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell"
)

var (
	firstSeed = flag.Uint64("first", 0, "the first seed to compare with go run")
	seedCount = flag.Uint64("programs", 18, "how many programs to compare with go run")
)

// For a long run: go test ./kernel/internal/progen -timeout 0 -programs 2000
func TestCellsPrintWhatGoPrints(t *testing.T) {
	var programs []Program
	for i := range *seedCount {
		programs = append(programs, Generate(*firstSeed+i))
	}
	for batch := range slices.Chunk(programs, 100) {
		outputs, err := Reference(t.Context(), t.TempDir(), batch)
		if err != nil {
			t.Fatal(err)
		}
		for i, p := range batch {
			got, err := printed(t, p.Cells())
			if err == nil {
				err = firstDifference(got, outputs[i])
			}
			if err != nil {
				t.Errorf("seed %d: %v", p.Seed, err)
			}
			if err != nil && len(programs) == 1 {
				t.Log(strings.Join(p.Cells(), "\n// %%\n"))
			}
		}
	}
}

// printed runs cells in a new session, and returns their standard output.
func printed(t *testing.T, cells []string) (string, error) {
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = file

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	session := cell.NewSession()
	for i, source := range cells {
		if _, err := session.Run(ctx, i+1, source); err != nil {
			return "", fmt.Errorf("cell %d: %w", i+1, err)
		}
	}
	output, err := os.ReadFile(file.Name())
	return string(output), err
}

func firstDifference(got, want string) error {
	const end = "(the end)"
	gotLines := strings.Split(got+end, "\n")
	for i, line := range strings.Split(want+end, "\n") {
		if gotLines[i] != line {
			return fmt.Errorf("line %d of the output is\n%s\nbut go run prints\n%s", i+1, gotLines[i], line)
		}
	}
	return nil
}

func TestDifferencesAreFound(t *testing.T) {
	got, err := printed(t, []string{"x := 1", `fmt.Println(x); fmt.Println("b")`})
	if err != nil {
		t.Fatal(err)
	}
	for want, same := range map[string]bool{"1\nb\n": true, "1\nc\n": false, "1\n": false, "1\nb": false, "1\nb\nc\n": false, "": false} {
		if err := firstDifference(got, want); (err == nil) != same {
			t.Errorf("%q against %q: %v", got, want, err)
		}
	}
}
