package notebook

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const script = `// ---
// jupyter:
//   kernelspec:
//     name: seiche
// ---

// %% [markdown]
// # Title
//
//     indented

// %% Set-up tags=["parameters"] slideshow={"slide_type": "skip"}
scale := "paper"

//%%
// %time x := 1
s := ` + "`\n// %%\n// %d\n`" + `

// %% [raw]
// raw
`

const ipynb = `{"nbformat": 4, "nbformat_minor": 2, "later": [1],
 "metadata": {"mine": {"big": 12345678901234567890, "html": "<é>"}},
 "cells": [
  {"cell_type": "markdown", "metadata": {"x": 1.50}, "source": "a\nb", "attachments": {}},
  {"cell_type": "code", "id": "same", "metadata": {}, "source": ["x", "y"], "execution_count": 3, "outputs": []},
  {"cell_type": "code", "id": "same", "metadata": {}, "source": "xy", "execution_count": null, "outputs": []}]}`

func summary(nb *Notebook) (cells []string) {
	for _, c := range nb.Cells {
		cells = append(cells, fmt.Sprintf("%s %v %s", c.Type, c.Metadata, c.Source))
	}
	return cells
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestScriptsAreReadAsEditorsSaveThem(t *testing.T) {
	want := []string{
		"markdown map[] # Title\n\n    indented",
		`code map[slideshow:map[slide_type:skip] tags:[parameters] title:Set-up] scale := "paper"`,
		"code map[] %time x := 1\ns := `\n// %%\n// %d\n`",
		"raw map[] raw",
	}
	for name, text := range map[string]string{
		"plain":  script,
		"CRLF":   strings.ReplaceAll(script, "\n", "\r\n"),
		"BOM":    "\ufeff" + script,
		"UTF-16": must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(script)),
	} {
		if got := summary(must(ParseScript([]byte(text)))); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestMarkersAreReadAsJupytextReadsThem(t *testing.T) {
	for marker, want := range map[string]string{
		`{"tags": ["skip-execution"]}`:        "code map[tags:[skip-execution]] ",
		`Slow part {"tags": ["a=b"], "n": 1}`: "code map[n:1 tags:[a=b] title:Slow part] ",
		`[markdown] {"tags": ["[raw]"]}`:      "markdown map[tags:[[raw]]] ",
		`{"cell_type": "raw"}`:                "raw map[] ",
		`tags = ["parameters"]`:               "code map[tags:[parameters]] ",
		`Over {a, b} tags=["parameters"]`:     "code map[tags:[parameters] title:Over {a, b}] ",
		`With b=2 {"tags": ["parameters"]}`:   "code map[tags:[parameters] title:With b=2] ",
		`note={"tags": 1}`:                    "code map[note:map[tags:1]] ",
		`The set {1, 2} of tags`:              "code map[title:The set {1, 2} of tags] ",
	} {
		if got := summary(must(ParseScript([]byte("// %% " + marker)))); got[0] != want {
			t.Errorf("%s: got %q, want %q", marker, got, want)
		}
	}
	for _, marker := range []string{`tags=[parameters]`, `{"tags": "a"}`, `{'tags': ['a']}`, `{"tags": ["a"]`, `{tags: [a]}`, `{"tags": ["a"]} more`} {
		if _, err := ParseScript([]byte("\n// %% " + marker)); err == nil || !strings.Contains(err.Error(), "line 2: tags") {
			t.Errorf("%s: %v, want the tags refused", marker, err)
		}
	}
}

func TestOnlyMagicsAreUncommented(t *testing.T) {
	// ‸ marks a comment that is taken off.
	for _, marked := range []string{
		"// !important: keep the seed", "//!important", "// !NOTE the units", "// !ok means that it failed", "// !done, so go on",
		"// %d is a count", "// %v", "// %dx%d cells", "// %time: a magic",
		"func f() {\n// !ls\n// %time x\n}\n‸!ls", "/*\n// !ls\n*/", "f(a,\n// !b is the default\nc)",
		"‸!ls -l", "‸!echo this is it", "‸!exit 1", "‸!tool-made-later run all", "‸!A=b: env", "‸!cd the-folder",
		"x := 1 // one\n‸%time x++", "‸%%time\n‸%cd", "‸%tiem x", "ok := a &&\n‸!b",
	} {
		nb := must(ParseScript([]byte("broken(\n// %%\n" + strings.ReplaceAll(marked, "‸", "// "))))
		if got, want := nb.Cells[1].Source, strings.ReplaceAll(marked, "‸", ""); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWhatIsNotKnownIsKept(t *testing.T) {
	nb := must(Parse([]byte(ipynb)))
	nb.MarkExecuted()
	written := string(must(nb.Marshal()))
	for _, want := range []string{`"later"`, "12345678901234567890", `"<é>"`, `"x": 1.50`, `"attachments"`, `"nbformat_minor": 5`} {
		if !strings.Contains(written, want) {
			t.Errorf("%s is missing from %s", want, written)
		}
	}
	if nb.Cells[1].ID != "same" || nb.Cells[2].ID == "same" || nb.Cells[0].ID == "" {
		t.Errorf("ids are not kept and unique in %s", written)
	}
}

func TestEditingOneCellChangesNoOtherID(t *testing.T) {
	before, after := must(ParseScript([]byte(script))), must(ParseScript([]byte(strings.Replace(script, "paper", "quick", 1))))
	before.assignIDs()
	after.assignIDs()
	for i := range before.Cells {
		if same := before.Cells[i].ID == after.Cells[i].ID; same != (i != 1) {
			t.Errorf("cell %d: id %s became %s", i, before.Cells[i].ID, after.Cells[i].ID)
		}
	}
}

func TestCodeChanged(t *testing.T) {
	nb := must(Parse([]byte(ipynb)))
	check := func(when string, want bool) {
		t.Helper()
		if got := must(Parse(must(nb.Marshal()))).CodeChanged(); got != want {
			t.Errorf("%s: CodeChanged = %v", when, got)
		}
	}
	check("never executed", true)
	nb.MarkExecuted()
	check("partly executed", true)
	nb.Cells[2].Count = 4
	nb.MarkExecuted()
	check("executed", false)
	nb.Cells[0].Source = "other prose"
	check("prose edited", false)
	nb.Cells[1].Source, nb.Cells[2].Source = "xyx", "y"
	check("code moved between cells", true)
}

func TestErrorsNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "empty",
		"{\n\"cells\": [,":              "line 2",
		"[]":                            "nbformat",
		`{"nbformat": 3}`:               "nbformat is 3",
		`{"nbformat": 4, "cells": [1]}`: "cell 1",
		"{\n\"caf\xe9\"":                "line 2 is not UTF-8",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want it to say %s", text, err, want)
		}
	}
}

// Whatever can be read is written so that it reads back the same.
func fuzzParser(f *testing.F, parse func([]byte) (*Notebook, error), seed string) {
	f.Add([]byte(seed))
	f.Fuzz(func(t *testing.T, data []byte) {
		nb, err := parse(data)
		if err != nil {
			return
		}
		written := must(nb.Marshal())
		back := must(Parse(written))
		if !reflect.DeepEqual(summary(back), summary(nb)) || !bytes.Equal(must(back.Marshal()), written) {
			t.Errorf("%s reads back differently", written)
		}
	})
}

func FuzzParse(f *testing.F)       { fuzzParser(f, Parse, ipynb) }
func FuzzParseScript(f *testing.F) { fuzzParser(f, ParseScript, script) }
