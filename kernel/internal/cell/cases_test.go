package cell_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

// TestCases runs cells whose expected output comes from go run or from a notebook rule.
func TestCases(t *testing.T) { withBothEngines(t, testCases) }

func testCases(t *testing.T) {
	text, err := os.ReadFile("testdata/cases.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name, Kind, Stdout string
		Cells              []string
		Errors             []int
	}
	if err := json.Unmarshal(text, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Kind+"/"+c.Name, func(t *testing.T) {
			n := newNotebook(t)
			for i, source := range c.Cells {
				if slices.Contains(c.Errors, i) {
					_ = n.fail(source)
				} else {
					n.run(source)
				}
			}
			if got := n.printed(); got != c.Stdout {
				t.Errorf("printed\n%s\nwant\n%s", got, c.Stdout)
			}
		})
	}
}

// TestPrograms compares whole programs, each pasted as one cell, with go run.
func TestPrograms(t *testing.T) {
	paths, _ := filepath.Glob("testdata/programs/*.go")
	if len(paths) == 0 {
		t.Fatal("no programs")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			want, err := exec.Command("go", "run", path).CombinedOutput()
			if err != nil {
				t.Fatalf("go run: %v\n%s", err, want)
			}
			source, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			withBothEngines(t, func(t *testing.T) {
				n := newNotebook(t)
				if n.run(string(source)); n.printed() != string(want) {
					t.Errorf("printed\n%s\nwant\n%s", n.printed(), want)
				}
			})
		})
	}
}
