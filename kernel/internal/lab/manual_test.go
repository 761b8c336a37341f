package lab

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/seiche-go/seiche/docs"
	"github.com/seiche-go/seiche/notebooks"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestManualIsUpdatedButEditsAreKept(t *testing.T) {
	dir := filepath.Join(t.TempDir(), manualDir)
	release := func(text string) fs.FS {
		page := &fstest.MapFile{Data: []byte(text)}
		return fstest.MapFS{"kept.md": page, "edited.md": page, "deleted.md": page}
	}
	check(t, shelveManual(dir, release("one")))
	check(t, os.WriteFile(filepath.Join(dir, "edited.md"), []byte("mine"), 0o644))
	check(t, os.Remove(filepath.Join(dir, "deleted.md")))
	check(t, shelveManual(dir, release("two")))
	check(t, shelveManual(dir, release("three")))
	for name, want := range map[string]string{"kept.md": "three", "edited.md": "mine", "deleted.md": "three"} {
		if got, _ := os.ReadFile(filepath.Join(dir, name)); string(got) != want {
			t.Errorf("%s holds %q, want %q", name, got, want)
		}
	}
}

func TestManualStaysOutOfAFolderThatIsNotOurs(t *testing.T) {
	for name, content := range map[string]string{"thesis.md": "", receiptName: `{"version": 2}`} {
		dir := t.TempDir()
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
		err := shelveManual(dir, docs.Files)
		if entries, _ := os.ReadDir(dir); err == nil || len(entries) != 1 {
			t.Errorf("beside %s: the error is %v, and there are %d files", name, err, len(entries))
		}
	}
}

// A link must work both in the repository and in the folder that seiche lab fills.
func TestLinksOfTheNotebooksAndTheManualLeadSomewhere(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, notebooks.Files))
	check(t, shelveManual(filepath.Join(dir, manualDir), docs.Files))
	link, links := regexp.MustCompile(`\]\(([\w./-]+\.\w+)(#[^)]*)?\)`), 0
	for root, patterns := range map[string][]string{dir: {"*.ipynb", "docs/*.md"}, "../../..": {"notebooks/*.ipynb", "docs/*.md"}} {
		for _, pattern := range patterns {
			names, _ := fs.Glob(os.DirFS(root), pattern) // the pattern is valid
			for _, name := range names {
				text, err := os.ReadFile(filepath.Join(root, name))
				check(t, err)
				for _, match := range link.FindAllStringSubmatch(string(text), -1) {
					links++
					target := strings.TrimPrefix(filepath.ToSlash(filepath.Join(filepath.Dir(name), match[1])), "../")
					if _, err := os.Stat(filepath.Join(root, target)); err != nil {
						t.Errorf("%s links to %s: %v", name, match[1], err)
					}
				}
			}
		}
	}
	if links == 0 {
		t.Error("found no links")
	}
}
