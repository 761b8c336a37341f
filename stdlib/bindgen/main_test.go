package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const tides = `// Package tides predicts water levels.
package tides

import "example.com/mykernel/tides/internal/unit"

// M2 is the period of the main lunar tide, in hours.
const M2 = 12.42

// Calls counts the calls of Sum.
var Calls int

// A Wave has a height at each time.
type Wave interface{ Height(hours float64) float64 }

// Sum adds the waves' heights.
func Sum(hours float64, waves ...Wave) (sum unit.Metres) {
	Calls++
	for _, w := range waves {
		sum += unit.Metres(w.Height(hours))
	}
	return sum
}
`

const unit = `package unit

import "fmt"

type Metres float64

func (m Metres) String() string { return fmt.Sprintf("%.2f m", float64(m)) }
`

// newModule writes a user's module, and makes it the working directory.
func newModule(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("GOPROXY", "off")
	write(t, "go.mod", "module example.com/mykernel\n\ngo 1.26.0\n")
	write(t, "tides/tides.go", tides)
	write(t, "tides/internal/unit/unit.go", unit)
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestBadArguments(t *testing.T) {
	newModule(t)
	write(t, "broken/broken.go", "package broken\n\nvar X Missing\n")
	for args, want := range map[string]string{
		"":                               "at least one package",
		"-package 1x ./tides":            "not a Go name",
		"-platforms linux ./tides":       "not a list like",
		"-platforms plan10/vax ./tides":  "plan10/vax",
		"-platforms lunix/amd64 ./tides": "lunix/amd64",
		"unsafe":                         "nothing to bind",
		"./tides/internal/unit":          "nothing to bind",
		"example.com/absent":             "example.com/absent",
		"./broken":                       "undefined: Missing",
	} {
		if err := run(strings.Fields(args), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("bindgen %s: %v, want an error with %q", args, err, want)
		}
	}
	if written, _ := filepath.Glob("*.bind.go"); len(written) > 0 {
		t.Errorf("failed runs wrote %v", written)
	}
}

func TestReplacesOnlyItsOwnFiles(t *testing.T) {
	newModule(t)
	write(t, "other/other.go", "package other\n\nfunc F() {}\n")
	write(t, "out/mine.bind.go", "package main\n")
	for _, pattern := range []string{"./tides", "./other"} {
		if err := run([]string{"-dir", "out", pattern}, io.Discard); err != nil {
			t.Fatal(err)
		}
	}
	names, _ := filepath.Glob("out/*")
	if got := filepath.ToSlash(strings.Join(names, " ")); got != "out/example-com-mykernel-other.api out/example-com-mykernel-other.bind.go out/mine.bind.go" {
		t.Errorf("the folder holds %s", got)
	}
	write(t, "out/example-com-mykernel-tides.api", "notes")
	if err := run([]string{"-dir", "out", "./tides"}, io.Discard); err == nil || !strings.Contains(err.Error(), "in the way") {
		t.Errorf("over a user's file: %v", err)
	}
}

// This takes the steps of docs/packages.md.
func TestKernelWithFurtherPackages(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("builds a whole kernel: set CI=1 to run it")
	}
	clone, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(clone, "docs", "packages.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, program, _ := strings.Cut(string(page), "```go norun\n")
	program, _, _ = strings.Cut(program, "```")

	newModule(t)
	write(t, "main.go", program)
	write(t, "_cells/level.go", `// %%
type Ramp float64
func (r Ramp) Height(hours float64) float64 { return float64(r) * hours }
// %%
level := tides.Sum(tides.M2, Ramp(0.5), Ramp(1.5))
fmt.Println(level, level/2, tides.Calls)
// %%
?tides.Sum
`)
	var output []byte
	for _, step := range [][]string{
		{"go", "work", "init", ".", clone},
		{"go", "generate", "."},
		{"go", "build", "-o", "mykernel.exe", "."},
		{"./mykernel.exe", "run", "_cells/level.go"},
	} {
		if output, err = exec.CommandContext(t.Context(), step[0], step[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", step, err, output)
		}
	}
	for _, want := range []string{"24.84 m 12.42 m 1\n", "Sum adds the waves' heights."} {
		if !strings.Contains(string(output), want) {
			t.Errorf("the kernel printed %q, want %q", output, want)
		}
	}
}
