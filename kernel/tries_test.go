//go:build unix

package kernel_test

import (
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

// A notebook ends with a list of things to try, and testdata/tries/NAME.txt spells out
// each of its bullets, in order, as edits:
//
//	== 1
//	- text that occurs exactly once in the notebook's code
//	+ what replaces it
//
// Consecutive lines of one sign join with newlines, and an entry may have several edits.
// Each code span of the bullet must occur in the code before or after them. To run only
// the second try of notebook 08:
//
//	CI=true go test ./kernel -run 'QuickScale/08/^2$'

type edit struct{ from, to []string }

func parseTries(text string) (tries [][]edit, err error) {
	for n, line := range strings.Split(text, "\n") {
		sign, rest, _ := strings.Cut(line, " ")
		if line == "" {
			continue
		}
		if sign == "==" && rest == strconv.Itoa(len(tries)+1) {
			tries = append(tries, nil)
			continue
		}
		if len(tries) == 0 || sign != "-" && sign != "+" {
			return nil, fmt.Errorf("line %d is %q: want -, + or == %d", n+1, line, len(tries)+1)
		}
		edits := tries[len(tries)-1]
		if len(edits) == 0 || sign == "-" && edits[len(edits)-1].to != nil {
			edits = append(edits, edit{})
		}
		if e := &edits[len(edits)-1]; sign == "-" {
			e.from = append(e.from, rest)
		} else {
			e.to = append(e.to, rest)
		}
		tries[len(tries)-1] = edits
	}
	return tries, nil
}

// bullets returns the items of the notebook's things to try, each on one line.
func bullets(nb *notebook.Notebook) (items []string) {
	for _, cell := range nb.Cells {
		_, section, found := strings.Cut(cell.Source, "## Things to try\n")
		if !found || cell.Type != notebook.Markdown {
			continue
		}
		section, _, _ = strings.Cut(section, "\n#")
		for _, item := range strings.Split("\n"+section, "\n- ")[1:] {
			item, _, _ = strings.Cut(item, "\n\n")
			items = append(items, oneLine(item))
		}
	}
	return items
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func codeOf(nb *notebook.Notebook) string {
	var code strings.Builder
	for _, cell := range nb.Cells {
		if cell.Runnable() {
			code.WriteString(cell.Source + "\n\n")
		}
	}
	return code.String()
}

// apply makes the edits in nb, and checks that they are what the bullet describes.
func apply(nb *notebook.Notebook, bullet string, edits []edit) error {
	before := oneLine(codeOf(nb))
	for _, e := range edits {
		from := strings.Join(e.from, "\n")
		if e.from == nil || e.to == nil {
			return fmt.Errorf("the edit %q needs both a - and a + line", slices.Concat(e.from, e.to))
		}
		if n := strings.Count(codeOf(nb), from); n != 1 {
			return fmt.Errorf("%q occurs %d times in the code, want once", from, n)
		}
		for _, cell := range nb.Cells {
			if cell.Runnable() {
				cell.Source = strings.Replace(cell.Source, from, strings.Join(e.to, "\n"), 1)
			}
		}
	}
	after, parts := oneLine(codeOf(nb)), strings.Split(bullet, "`")
	if len(parts) == 1 {
		return errors.New("the bullet names no code")
	}
	for k := 1; k < len(parts); k += 2 {
		if !strings.Contains(before, parts[k]) && !strings.Contains(after, parts[k]) {
			return fmt.Errorf("the bullet's `%s` is in the code neither before nor after its edits", parts[k])
		}
	}
	return nil
}

// editedNotebooks returns the notebook as each of its things to try leaves it.
func editedNotebooks(name string) (edited []*notebook.Notebook, err error) {
	text, err := os.ReadFile(filepath.Join("testdata", "tries", name+".txt"))
	if err != nil {
		return nil, err
	}
	tries, err := parseTries(string(text))
	if err != nil {
		return nil, err
	}
	items := bullets(must(notebook.Read(notebookPath(name))))
	if len(items) != len(tries) || len(items) == 0 {
		return nil, fmt.Errorf("there are %d things to try, and edits for %d", len(items), len(tries))
	}
	for k, edits := range tries {
		nb := must(notebook.Read(notebookPath(name)))
		if failure := apply(nb, items[k], edits); failure != nil {
			err = errors.Join(err, fmt.Errorf("try %d: %w", k+1, failure))
		}
		edited = append(edited, nb)
	}
	return edited, err
}

// outcome is what a run in f found, free of run times: the rows of its CSV files without
// their seconds, and the figures of the cells that read no clock.
func outcome(f *folder) map[string]bool {
	found := map[string]bool{}
	for _, path := range must(filepath.Glob(f.path("results/*.csv"))) {
		rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path))))).ReadAll())
		seconds := slices.Index(rows[0], "seconds")
		for _, row := range rows[1:] {
			if seconds >= 0 {
				row[seconds] = ""
			}
			found[fmt.Sprint(filepath.Base(path), row)] = true
		}
	}
	for _, cell := range must(notebook.Read(f.path(executed))).Cells {
		timed := slices.ContainsFunc([]string{".Elapsed", `"seconds"`, "time.Since"}, func(clock string) bool { return strings.Contains(cell.Source, clock) })
		for _, output := range cell.Outputs {
			if data, _ := output["data"].(notebook.Object); !timed && (data["image/png"] != nil || data["image/gif"] != nil) {
				found[fmt.Sprintf("%v %x", data["text/plain"], sha256.Sum256(fmt.Append(nil, data["image/png"], data["image/gif"])))] = true
			}
		}
	}
	return found
}

// testTries runs each edited notebook as a subtest, with the cache of the unedited run in
// base. A last run has no edit: if its outcome differed too, the others would prove nothing.
func testTries(t *testing.T, base *folder, name string, edited []*notebook.Notebook) {
	want := outcome(base)
	run := func(t *testing.T, nb *notebook.Notebook) map[string]bool {
		t.Parallel()
		f := newFolder(t)
		f.env = base.env
		f.write("edited.ipynb", string(must(nb.Marshal())))
		executeQuickly(f, "edited.ipynb")
		return outcome(f)
	}
	for k, nb := range edited {
		t.Run(strconv.Itoa(k+1), func(t *testing.T) {
			if maps.Equal(run(t, nb), want) {
				t.Error("it changes no figure, and no value in a CSV file")
			}
		})
	}
	t.Run("unedited", func(t *testing.T) {
		got := run(t, must(notebook.Read(notebookPath(name))))
		equal(t, len(got), len(want))
		for item := range got {
			if !want[item] {
				t.Fatalf("with no edit, this differs from the first run: %s", item)
			}
		}
	})
}

func TestATryMustMatchItsBulletAndChangeTheOutcome(t *testing.T) {
	const script = `// %% tags=["parameters"]
scale, out := "paper", ""

// %%
drawn, written, unused := 1.0, 1.0, 1.0
check(datafile.WriteCSV(out+"/a.csv", []string{"value", "seconds"}, [][]any{{written, time.Now().UnixNano()}}))

// %%
chart.Lines(chart.Series{X: []float64{0, 1}, Y: []float64{0, drawn}})

// %%
chart.Lines(chart.Series{X: []float64{0, 1}, Y: []float64{0, time.Since(time.Unix(0, 0)).Seconds()}}).Title(time.Now().String())

// %% [markdown]
// ## Things to try
//
// - Change ` + "`drawn,\n//   written`" + `.
//
// This is ` + "`prose`" + `.
`
	try := func(entry string) (*notebook.Notebook, error) {
		nb := must(notebook.ParseScript([]byte(script)))
		tries, err := parseTries(entry)
		if err != nil {
			return nil, err
		}
		return nb, apply(nb, strings.Join(bullets(nb), ""), tries[0])
	}
	for entry, want := range map[string]string{
		"== 2":               "want -, + or == 1",
		"== 1\n- 1.0\n+ 2.0": "occurs 3 times",
		"== 1\n- 7.0\n+ 2.0": "occurs 0 times",
		"== 1\n- unused":     "needs both",
	} {
		_, err := try(entry)
		contains(t, fmt.Sprint(err), want)
	}
	contains(t, fmt.Sprint(apply(must(try("== 1")), "Set `absent`.", nil)), "neither before nor after")

	run := func(values string) map[string]bool {
		f := newFolder(t)
		f.write("edited.ipynb", string(must(must(try("== 1\n- 1.0, 1.0, 1.0\n+ "+values)).Marshal())))
		executeQuickly(f, "edited.ipynb")
		return outcome(f)
	}
	base := run("1.0, 1.0, 1.0")
	for values, same := range map[string]bool{"2.0, 1.0, 1.0": false, "1.0, 2.0, 1.0": false, "1.0, 1.0, 2.0": true} {
		equal(t, maps.Equal(run(values), base), same)
	}
}
