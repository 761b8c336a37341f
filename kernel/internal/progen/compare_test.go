package progen

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/kernel/internal/cell"
)

var (
	firstSeed  = flag.Uint64("first", 0, "the first seed to compare with go run")
	seedCount  = flag.Uint64("programs", 18, "how many programs to compare with go run")
	collecting = flag.Bool("collect", false, "run the garbage collector all the time")
	modes      = flag.String("compile", "1 0", "the values of SEICHE_COMPILE to run each program with")
	references = flag.String("references", "", "a folder that keeps what go run prints from one run to the next")
)

// For a long run: go test ./kernel/internal/progen -timeout 0 -programs 5000
func TestCellsPrintWhatGoPrints(t *testing.T) {
	var seeds []uint64
	for i := range *seedCount {
		seeds = append(seeds, *firstSeed+i)
	}
	for batch := range slices.Chunk(seeds, 100) {
		programs := mapped(batch, Generate)
		for i, want := range reference(t, programs) {
			if err := compare(t, programs[i], want); err != nil {
				t.Errorf("seed %d: %v", batch[i], err)
				if len(seeds) == 1 {
					t.Log(strings.Join(append(programs[i].Cells(), programs[i].Faults...), "\n// %%\n"))
				}
			}
		}
		t.Logf("compared seeds %d to %d", batch[0], batch[len(batch)-1])
	}
}

func reference(t *testing.T, programs []Program) (outputs []string) {
	path := filepath.Join(*references, fmt.Sprintf("%x.json", sha256.Sum256([]byte(lines(mapped(programs, Program.Source)...)))))
	if kept, err := os.ReadFile(path); *references != "" && err == nil {
		var raw [][]byte
		if json.Unmarshal(kept, &raw) == nil && len(raw) == len(programs) {
			return mapped(raw, func(b []byte) string { return string(b) })
		}
	}
	outputs, err := Reference(t.Context(), t.TempDir(), programs)
	if err == nil && *references != "" {
		kept, _ := json.Marshal(mapped(outputs, func(s string) []byte { return []byte(s) }))
		err = safefile.Write(path, kept)
	}
	if err != nil {
		t.Fatal(err)
	}
	return outputs
}

// compare runs a program with its numeric code compiled, and then interpreted.
func compare(t *testing.T, p Program, want string) error {
	var first string
	for i, compile := range strings.Fields(*modes) {
		t.Setenv("SEICHE_COMPILE", compile)
		got, err := printed(t, p.Cells(), p.Faults, *collecting && compile == "1")
		got, faults, _ := strings.Cut(got, faultsFollow)
		if i == 0 {
			first = faults
		}
		if err == nil {
			err = cmp.Or(firstDifference(got, want), firstDifference(faults, first))
		}
		if err != nil {
			return fmt.Errorf("with SEICHE_COMPILE=%s: %w", compile, err)
		}
	}
	return nil
}

const faultsFollow = "the faults follow"

// printed runs cells in a new session, and returns their standard output, followed
// by that of faults with their tracebacks.
func printed(t *testing.T, cells, faults []string, collect bool) (string, error) {
	file, err := os.CreateTemp("", "stdout")
	if err != nil {
		t.Fatal(err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = file

	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	if collect {
		go func() {
			for ctx.Err() == nil {
				runtime.GC()
			}
		}()
	}
	session := cell.NewSession()
	for i, source := range slices.Concat(cells, faults) {
		if i == len(cells) {
			fmt.Print(faultsFollow)
		}
		program, err := session.Compile(i+1, source)
		if err != nil {
			return "", fmt.Errorf("cell %d: %w", i+1, err)
		}
		var failure *cell.Error
		if _, err := program.Run(ctx); i >= len(cells) && errors.As(err, &failure) {
			fmt.Println(lines(failure.Traceback...))
		} else if err != nil {
			return "", fmt.Errorf("cell %d: %w", i+1, err)
		}
	}
	parts, _ := session.Parts()
	for _, part := range parts {
		if strings.Contains(part.Obstacle, "gave up") {
			return "", fmt.Errorf("%v: %s", part.Line, part.Obstacle)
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
			return fmt.Errorf("line %d of the output is\n%s\nbut it should be\n%s", i+1, gotLines[i], line)
		}
	}
	return nil
}

func TestDifferencesAreFound(t *testing.T) {
	got, err := printed(t, []string{"x := 1", `fmt.Println(x); fmt.Println("b")`}, nil, false)
	if err != nil {
		t.Fatal(err)
	}
	for want, same := range map[string]bool{"1\nb\n": true, "1\nc\n": false, "1\n": false, "1\nb": false, "1\nb\nc\n": false, "": false} {
		if err := firstDifference(got, want); (err == nil) != same {
			t.Errorf("%q against %q: %v", got, want, err)
		}
	}
}
