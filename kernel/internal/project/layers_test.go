package project

import (
	"go/build"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
)

// methodLayers lists packages under assimilation, each of which may import
// only those before it.
var methodLayers = []string{"ensemble", "particle", "background", "variational", "reanalysis", "twin", "sweep"}

func TestSharedInternalsAndMethodsImportOneWay(t *testing.T) {
	const root = "assimilation/"
	packages := 0
	err := fs.WalkDir(repository, "assimilation", func(dir string, entry fs.DirEntry, err error) error {
		from, _, _ := strings.Cut(strings.TrimPrefix(dir, root), "/")
		if err != nil || !entry.IsDir() || from != "internal" && !slices.Contains(methodLayers, from) {
			return err
		}
		found, _ := build.ImportDir(path.Join("../../..", dir), 0) // a folder with no Go files has no imports
		for _, imported := range found.Imports {
			rest, ours := strings.CutPrefix(imported, module+root)
			to, _, _ := strings.Cut(rest, "/")
			if ours && to != "internal" && (from == "internal" || slices.Index(methodLayers, to) > slices.Index(methodLayers, from)) {
				t.Errorf("%s imports %s", dir, imported)
			}
		}
		packages++
		return nil
	})
	if err != nil || packages < 10 {
		t.Errorf("read %d packages: %v", packages, err)
	}
}
