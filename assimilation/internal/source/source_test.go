package source_test

import (
	"maps"
	"os"
	"testing"
	"testing/fstest"

	_ "github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/source"
)

func TestEveryNumericalFileIsEmbedded(t *testing.T) {
	embedded, err := source.Fingerprint(source.Files)
	if err != nil {
		t.Fatal(err)
	}
	onDisk, err := source.Fingerprint(os.DirFS("../.."))
	if err != nil {
		t.Fatal(err)
	}
	if embedded != onDisk {
		t.Error("the go:embed patterns in assimilation/source.go miss a source file, so a change to it would not expire cached runs")
	}
}

func TestFingerprintFollowsOnlyNumericalCode(t *testing.T) {
	const code = "package m\n\nconst g = 9.81\n"
	base := fstest.MapFS{"m/m.go": {Data: []byte(code)}, "m/m.s": {Data: []byte("ADDSD X0, X1")}}
	before, _ := source.Fingerprint(base)
	for _, c := range []struct {
		file, text string
		changes    bool
	}{
		{"m/m.go", "package m\n\nconst g = 9.8\n", true},
		{"m/m.go", "//go:build arm64\n\n" + code, true},
		{"m/m.s", "SUBSD X0, X1", true},
		{"m/deep/er/new.go", code, true},
		{"m/m.go", "// Package m.\npackage m\n\n// Gravity.\nconst g  =  9.81 // m/s²\n", false},
		{"m/m_test.go", code, false},
		{"m/README.md", "words", false},
		{"paper/setup.go", code, false},
	} {
		files := maps.Clone(base)
		files[c.file] = &fstest.MapFile{Data: []byte(c.text)}
		if after, err := source.Fingerprint(files); err != nil || (after != before) != c.changes {
			t.Errorf("%s = %q: changed is %v, want %v (error %v)", c.file, c.text, after != before, c.changes, err)
		}
	}
}
