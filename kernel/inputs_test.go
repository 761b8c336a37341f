//go:build unix

package kernel_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

// Each case is a cell that reads an ordinary file, with no other program to help.
func TestCellsReadOrdinaryFiles(t *testing.T) {
	var cases []struct {
		Name, Cell string
		// Stdout is nil for a file that must be refused.
		Stdout  *string
		Refusal string `json:"or_refused_naming"`
	}
	f := newFolder(t)
	if err := os.CopyFS(f.dir, os.DirFS("testdata/inputs")); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(f.read("cases.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	var script strings.Builder
	for _, c := range cases {
		fmt.Fprintf(&script, "// %%%%\n%s\n", c.Cell)
	}
	f.write("cases.go", script.String())
	f.env = append(f.env, "PATH=")
	f.seiche(0, "run", "cases.go", "-o", "cases.ipynb", "--allow-errors")
	cells := must(notebook.Read(f.path("cases.ipynb"))).Cells
	if len(cells) != len(cases) {
		t.Fatalf("%d cells for %d cases", len(cells), len(cases))
	}
	for i, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			var stdout, failure string
			for _, output := range cells[i].Outputs {
				if lines, ok := output["text"].([]any); ok && output["name"] == "stdout" {
					stdout += fmt.Sprint(lines...)
				} else if output["output_type"] == "error" {
					failure = fmt.Sprint(output["evalue"])
				}
			}
			// The file's own name must not pass for the cause.
			_, cause, _ := strings.Cut(failure, strings.Split(c.Name, ":")[0])
			if refused := c.Refusal != "" && strings.Contains(cause, c.Refusal); !refused && (failure != "" || c.Stdout == nil || stdout != *c.Stdout) {
				t.Errorf("%s\nprinted %q, and failed with %q", c.Cell, stdout, failure)
			}
		})
	}
}
