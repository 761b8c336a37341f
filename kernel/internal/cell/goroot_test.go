package cell_test

import (
	"context"
	"flag"
	"go/build"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	folders  = flag.String("folders", ". ken interface", "the folders of GOROOT/test to run")
	all      = flag.Bool("slow", false, "interpret their slow programs too")
	patience = flag.Duration("patience", 3*time.Minute, "when to stop one of their programs")
)

// slow holds the programs that take the interpreter from seconds to, for divmod.go, many minutes.
var slow = map[string]bool{"copy.go": true, "divconst.go": true, "modconst.go": true, "divmod.go": true}

// TestDistribution runs the Go distribution's own test programs, each as one
// cell. A program prints what its .out file holds, which is what go run prints,
// and fails if it finds a wrong value. One in six runs unless CI is set.
func TestDistribution(t *testing.T) {
	goroot, err := exec.Command("go", "env", "GOROOT").Output()
	root := filepath.Join(strings.TrimSpace(string(goroot)), "test")
	if _, missing := os.Stat(filepath.Join(root, "ken")); err != nil || missing != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("%s is missing", root)
		}
		t.Skip("this Go installation has no test folder")
	}
	count := 0
	for folder := range strings.FieldsSeq(*folders) {
		paths, _ := filepath.Glob(filepath.Join(root, folder, "*.go"))
		for _, path := range paths {
			source, ok := runnable(t, path)
			if !ok {
				continue
			}
			if count++; os.Getenv("CI") == "" && count%6 != 0 {
				continue
			}
			t.Run(filepath.Join(folder, filepath.Base(path)), func(t *testing.T) {
				withBothEngines(t, func(t *testing.T) {
					if slow[filepath.Base(path)] && !*all && os.Getenv("SEICHE_COMPILE") == "0" {
						t.Skip("the interpreter is slow at it")
					}
					runProgram(t, path, source)
				})
			})
		}
	}
	if count < 100 {
		t.Errorf("found only %d programs", count)
	}
}

// runnable returns the source of a "// run" program that needs no unsafe, cgo, runtime, os/exec or syscall.
func runnable(t *testing.T, path string) (string, bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	source := strings.ReplaceAll(string(text), "\r\n", "\n")
	if matches, _ := build.Default.MatchFile(filepath.Split(path)); !matches || !strings.HasPrefix(source, "// run\n") {
		return "", false
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		imported := strings.Trim(spec.Path.Value, `"`)
		if slices.Contains([]string{"unsafe", "C", "os/exec", "syscall"}, imported) || strings.HasPrefix(imported, "runtime") {
			return "", false
		}
	}
	return source, true
}

func runProgram(t *testing.T, path, source string) {
	want, _ := os.ReadFile(strings.TrimSuffix(path, ".go") + ".out") // with none, it prints nothing
	defer func(args []string, flags *flag.FlagSet) { os.Args, flag.CommandLine = args, flags }(os.Args, flag.CommandLine)
	os.Args, flag.CommandLine = os.Args[:1], flag.NewFlagSet("program", flag.ContinueOnError)
	ctx, cancel := context.WithTimeout(t.Context(), *patience)
	defer cancel()

	n := newNotebook(t)
	if _, failure := n.try(ctx, source); failure != nil {
		t.Fatalf("%s\nafter printing\n%.500s", report(failure), n.printed())
	}
	n.checkCompiler()
	if got := n.printed(); got != string(want) {
		t.Errorf("printed\n%.500s\nwant\n%.500s", got, want)
	}
}
