package cell_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"
)

// TestCases runs cells whose expected output comes from go run or from a notebook rule.
func TestCases(t *testing.T) {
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
					n.fail(source)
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
