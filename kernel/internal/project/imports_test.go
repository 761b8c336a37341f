package project

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/seiche-go/seiche/"

var repository = os.DirFS("../../..")

// mayImport says which of the module's other top-level folders each may import.
var mayImport = map[string][]string{
	"main.go":      {"kernel", "notebooks"},
	"kernel":       {"stdlib", "assimilation", "notebooks", "docs", "internal"},
	"stdlib":       {"assimilation", "internal"},
	"assimilation": {"internal"},
	"internal":     {},
	"notebooks":    {},
	"docs":         {},
}

// wrongImports reads the files for every platform, and leaves out tests.
func wrongImports(t *testing.T, tree fs.FS) (wrong []string) {
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		from, _, _ := strings.Cut(name, "/")
		allowed, ruled := mayImport[from]
		if entry.IsDir() && name != "." && (!ruled || entry.Name() == "testdata") {
			return fs.SkipDir
		}
		if !ruled || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			path, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module)
			if to, _, _ := strings.Cut(path, "/"); ours && to != from && !slices.Contains(allowed, to) {
				wrong = append(wrong, name+" imports "+path)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return wrong
}

func TestImportsRunOneWay(t *testing.T) {
	if _, err := fs.Stat(repository, "assimilation"); err != nil {
		t.Fatal(err)
	}
	for _, wrong := range wrongImports(t, repository) {
		t.Errorf("%s, against the rule kernel → stdlib → assimilation", wrong)
	}
}

func TestImportsAgainstTheRuleAreFound(t *testing.T) {
	importing := func(path string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(`package p; import "` + module + path + `"`)}
	}
	got := wrongImports(t, fstest.MapFS{
		"assimilation/twin/a_windows.go": importing("stdlib/display"),
		"kernel/a.go":                    importing("stdlib"),
		"stdlib/chart/a.go":              importing("assimilation/twin"),
		"stdlib/chart/b.go":              importing("kernel"),
	})
	if want := []string{"assimilation/twin/a_windows.go imports stdlib/display", "stdlib/chart/b.go imports kernel"}; !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}
