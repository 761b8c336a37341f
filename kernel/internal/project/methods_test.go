package project

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// The errors on Kuramoto-Sivashinsky are those of an independent implementation.
func TestMethodsOnProblemsTypedInCells(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("runs a kernel for each case: set CI=1 to run it")
	}
	data, err := os.ReadFile("testdata/methods.json")
	var cases []struct {
		Name        string
		Cells, Want []string
	}
	if err == nil {
		err = json.Unmarshal(data, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			output, err := runCells(t, c.Cells)
			for _, line := range c.Want {
				if err != nil || !strings.Contains(output, line+"\n") || strings.Contains(output, "Warning") {
					t.Fatalf("got %v and\n%s\nwant the line %q, and no warning", err, output, line)
				}
			}
		})
	}
}
