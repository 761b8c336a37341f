package magic

import (
	"fmt"
	"strings"
	"testing"
)

func TestSplit(t *testing.T) {
	for cell, want := range map[string]string{
		"x := 1\n%time f(x)\ny":          "Go Line(time,f(x)) Go",
		"  !ls -l\r\n":                   "Shell(,ls -l)",
		"%%writefile a b\n%who\n{":       "Cell(writefile,a b)",
		"?fmt.Println\nmat.Dense??":      "Help(,fmt.Println) Help(,mat.Dense)",
		"# Parameters\nx = True":         "Parameters(,)",
		"// why?\n%who":                  "Go Line(who,)",
		"s := `\n%who\n!ls\n`\n%pwd":     "Go Line(pwd,)",
		"s := `\n%d`\n%pwd":              "Go Line(pwd,)",
		"/*\n%who\n*/\n%pwd":             "Go Line(pwd,)",
		"s := \"`\" // `\n%pwd":          "Go Line(pwd,)",
		"ok := a &&\n!b &&\n!c\n!ls":     "Go Shell(,ls)",
		"ok := a && // and\n!b":          "Go",
		"f(\n!b,\n)\n%pwd":               "Go Line(pwd,)",
		"func f() {\n\tx()\n!b\n}\n%pwd": "Go Line(pwd,)",
		"!echo `\n%pwd":                  "Shell(,echo `) Line(pwd,)",
	} {
		var got []string
		for _, part := range Split(cell) {
			if name := []string{"Go", "Line", "Cell", "Shell", "Help", "Parameters"}[part.Kind]; part.Kind == Go {
				got = append(got, name)
			} else {
				got = append(got, fmt.Sprintf("%s(%s,%s)", name, part.Name, part.Args))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q splits into %v, want %s", cell, got, want)
		}
	}
}

func TestBlankKeepsTimedCode(t *testing.T) {
	for cell, want := range map[string]string{
		"!é\nx":           "   \nx",
		"%time t":         "      t",
		"%%timeit\nx":     "        \nx",
		"%%writefile\nxy": "           \n  ",
	} {
		if got := Blank(cell); got != want {
			t.Errorf("Blank(%q) = %q, want %q", cell, got, want)
		}
	}
}

// The parts are in order, and nothing but white space lies between them.
func FuzzSplit(f *testing.F) {
	f.Add("x := `\n%a`\n%time y\n!ls\n?z\n%%time\nw")
	f.Fuzz(func(t *testing.T, cell string) {
		between, end := "", 0
		for _, part := range Split(cell) {
			between, end = between+cell[end:part.Start], part.End
		}
		if between += cell[end:]; strings.TrimSpace(between) != "" || len(Blank(cell)) != len(cell) {
			t.Errorf("%q was lost", between)
		}
	})
}
