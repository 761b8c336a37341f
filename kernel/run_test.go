//go:build unix

package kernel_test

import (
	"bufio"
	"fmt"
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

const study = `// %% [markdown]
// # A study

// %% tags=["parameters"]
name := "sea" // what to call it
var size float64 = 2
seed, fast := uint8(1), false
steps := []int{1}
wait := time.Second

// %%
fmt.Printf("%q %v %v %v %v %v\n", name, size/4, seed, fast, steps, wait)
var slot display.Slot
slot.Show("first")

// %%
slot.Show("last")
p := plot.New()
p
`

func TestAScriptBecomesAnExecutedNotebook(t *testing.T) {
	f := newFolder(t)
	f.write("study.go", study)
	stdout, _ := f.seiche(0, "run", "study.go", "-o", "out/a.ipynb")
	contains(t, stdout, `"sea" 0.5 1 false [1] 1s`, "last", "<plot>")
	nb := must(notebook.Read(f.path("out/a.ipynb")))
	equal(t, nb.CodeChanged(), false)
	equal(t, len(nb.Cells[2].Outputs), 2)
	contains(t, fmt.Sprint(nb.Cells[2].Outputs[1]), "last")
	contains(t, fmt.Sprint(nb.Cells[3].Outputs), "execute_result", "image/png")

	f.seiche(0, "run", "out/a.ipynb", "-o", "b.ipynb")
	equal(t, f.read("b.ipynb"), f.read("out/a.ipynb"))
	equal(t, f.has("study-figures"), false)
	f.seiche(0, "run", "study.go")
	must(png.Decode(strings.NewReader(f.read("study-figures/figure-1.png"))))
}

func TestParametersAreParsedAsTheirType(t *testing.T) {
	f := newFolder(t)
	f.write("study.go", study)
	const want = `"b=0,\"); os.Exit(1) //" 0.75 10 true [2 3] 1m30s`
	stdout, _ := f.seiche(0, "run", "study.go", "-o", "a.ipynb", "-p", `name=b=0,"); os.Exit(1) //`,
		"-p", "size=3", "-p", "seed=010", "-p", "fast=true", "-p", "steps=2, 3", "-p", "wait=90s")
	contains(t, stdout, want)
	stdout, _ = f.seiche(0, "run", "a.ipynb")
	contains(t, stdout, want)
	for parameter, message := range map[string]string{
		"seed=256": "out of its range",
		"size=NaN": "not a finite number",
		"size=1,5": `float64: "1,5"`,
		"sise=1":   "there is no variable sise; there are: fast, name",
		"size":     "name=value",
	} {
		_, stderr := f.seiche(1, "run", "study.go", "-p", parameter, "-o", "b.ipynb", "--allow-errors")
		contains(t, stderr, message)
	}
	equal(t, f.has("b.ipynb"), false)
}

func TestListsAreReadWhole(t *testing.T) {
	f := newFolder(t)
	const cells = "// %% {\"tags\": [\"parameters\"]}\nvar names []string\nname := \"\"\n// %%\n"
	const show = "// %% {\"tags\": [\"skip-execution\"]}\nnames = nil\n// %%\n// !important: this is a remark\nfmt.Printf(\"%q%s\", names, name)"
	f.write("a.go", cells+show)
	for list, want := range map[string]string{
		`['a,b', 'é']`:                  `["a,b" "é"]`,
		`["\u00e9\"", "\ud835\uded1",]`: `["é\"" "𝛑"]`,
		`"C:\new,x", it's,`:             `["C:\\new,x" "it's" ""]`,
		`[a b, '', "'c'"]`:              `["a b" "" "'c'"]`,
		`[]`:                            `[]`,
	} {
		stdout, _ := f.seiche(0, "run", "a.go", "-p", "names="+list)
		equal(t, stdout, want)
	}
	for list, message := range map[string]string{`['a,b]`: "does not end with its quote", `[a, [b, c]]`: "item 2"} {
		_, stderr := f.seiche(1, "run", "a.go", "-p", "names="+list)
		contains(t, stderr, message)
	}
	// This is how papermill writes long values when Black is installed.
	f.write("b.go", cells+"# Parameters\nnames = [\n    \"a,]\",\n    \"\\xe9\",\n]\nname = (\n    \"(long\"\n)\n"+show)
	stdout, _ := f.seiche(0, "run", "b.go")
	equal(t, stdout, `["a,]" "é"](long`)
}

func TestPipedInputIsOneStream(t *testing.T) {
	f := newFolder(t)
	f.write("a.go", "var a, b int\nfmt.Scan(&a);\n// %%\nfmt.Scan(&b)\na + b")
	cmd := f.command(self, "run", "a.go")
	cmd.Stdin = strings.NewReader("1\n2\n")
	stdout, _ := f.finish(0, cmd)
	equal(t, stdout, "3\n")
}

func TestAFailedRunWritesWhatItHas(t *testing.T) {
	f := newFolder(t)
	f.write("a.go", "fmt.Println(\"one\")\n// %%\npanic(\"two\")\n// %%\nfmt.Println(\"three\")\n")
	stdout, stderr := f.seiche(1, "run", "a.go", "-o", "a.ipynb")
	equal(t, stdout, "one\n")
	contains(t, stderr, "two", "cell 2 failed")
	nb := must(notebook.Read(f.path("a.ipynb")))
	equal(t, fmt.Sprint(nb.Cells[0].Outputs[0]["text"], nb.Cells[1].Outputs[0]["ename"], nb.Cells[2].Count), "[one\n]Panic0")
	equal(t, nb.CodeChanged(), true)
	stdout, _ = f.seiche(0, "run", "a.go", "--allow-errors")
	equal(t, stdout, "one\nthree\n")
}

func TestAnInterruptedRunWritesWhatItHas(t *testing.T) {
	f := newFolder(t)
	f.write("a.go", "var word string\nfmt.Scan(&word)\nfmt.Println(word + word)\nfor {}\n// %%\n1")
	cmd := f.command(self, "run", "a.go", "-o", "a.ipynb", "--allow-errors")
	cmd.Stdin = strings.NewReader("ab")
	stdout := bufio.NewReader(must(cmd.StdoutPipe()))
	f.start(cmd)
	equal(t, must(stdout.ReadString('\n')), "abab\n")
	equal(t, cmd.Process.Signal(os.Interrupt), nil)
	equal(t, fmt.Sprint(cmd.Wait()), "exit status 130")
	contains(t, f.read("a.ipynb"), "abab", "Interrupted", `"execution_count": null`)
}

func TestBadCommandLinesNameTheirFault(t *testing.T) {
	f := newFolder(t)
	f.write("a.go", "1")
	f.write("py.ipynb", `{"nbformat": 4, "cells": [], "metadata": {"kernelspec": {"language": "python"}}}`)
	for _, test := range []struct {
		status        int
		line, message string
	}{
		{2, "run", "Usage: seiche run NOTEBOOK"},
		{2, "rnu", "Did you mean"},
		{2, "kernel", "-f must name"},
		{1, "kernel -f absent.json", "absent.json"},
		{1, "run absent.ipynb", "absent.ipynb"},
		{1, "run py.ipynb", "python notebook"},
		{1, "run a.go -o a.go", "name it .ipynb"},
		{1, "run a.go -o a.go/b.ipynb", "not a directory"},
		{1, "run a.go -p x=1", `no cell is tagged "parameters"`},
	} {
		stdout, stderr := f.seiche(test.status, strings.Fields(test.line)...)
		equal(t, stdout, "")
		contains(t, stderr, test.message)
	}
}
