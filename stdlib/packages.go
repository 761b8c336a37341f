package stdlib

import (
	"archive/zip"
	"io/fs"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/internal/catalog"
	_ "github.com/seiche-go/seiche/stdlib/internal/generated/gonum" // registers its bindings
	_ "github.com/seiche-go/seiche/stdlib/internal/generated/own"   // registers its bindings
	"github.com/seiche-go/seiche/stdlib/internal/generated/std"
	"github.com/seiche-go/seiche/stdlib/internal/registry"
)

// Register adds a package to those that cells can import. It is for the code
// that stdlib/bindgen generates, and panics on a format that it cannot read.
func Register(format int, path, name, api string, symbols func() map[string]any) {
	registry.Register(format, path, name, api, symbols)
}

// Paths returns the import paths of the bundled and registered packages, sorted.
func Paths() []string {
	var paths []string
	for _, p := range registry.Importable() {
		paths = append(paths, p.Path)
	}
	return paths
}

// preferred settles the names that several packages of one group share. An
// empty path means that the name always needs an import.
var preferred = map[string]string{
	"dot":       "gonum.org/v1/gonum/graph/encoding/dot",
	"gonum":     "",
	"rand":      "math/rand/v2",
	"scanner":   "text/scanner",
	"template":  "text/template",
	"transform": "gonum.org/v1/gonum/dsp/transform",
}

// PathOf returns the package that name means in a cell that has not imported
// it. This module's packages come first, then the standard library, gonum, and
// last those added with [Register]. The name rand means math/rand/v2.
func PathOf(name string) (string, bool) {
	if path, ok := preferred[name]; ok {
		return path, path != ""
	}
	if paths := claimants(name); len(paths) == 1 {
		return paths[0], true
	}
	return "", false
}

// Names returns the names that [PathOf] knows, sorted.
func Names() []string {
	var names []string
	for _, p := range registry.Importable() {
		if path, _ := PathOf(p.Name); path == p.Path {
			names = append(names, p.Name)
		}
	}
	slices.Sort(names)
	return names
}

// claimants returns the packages called name in the first group that has any.
func claimants(name string) []string {
	var paths []string
	best := catalog.Other
	for _, p := range registry.Named(name) {
		group := catalog.Other
		if bundled[p] {
			group = catalog.GroupOf(p.Path)
		}
		if group < best {
			best, paths = group, nil
		}
		if group == best {
			paths = append(paths, p.Path)
		}
	}
	return paths
}

// bundled holds the packages that were registered before any user's could be.
var bundled = func() map[*registry.Package]bool {
	set := map[*registry.Package]bool{}
	for _, p := range registry.Importable() {
		set[p] = true
	}
	return set
}()

// Source returns the Go files, by name, of a package that is generic throughout
// and so has to be built from source: cmp, maps or slices.
func Source(path string) (map[string][]byte, bool) {
	archive, err := zip.NewReader(strings.NewReader(std.Sources), int64(len(std.Sources)))
	if err != nil {
		return nil, false
	}
	files := map[string][]byte{}
	for _, file := range archive.File {
		if name, ok := strings.CutPrefix(file.Name, path+"/"); ok {
			if files[name], err = fs.ReadFile(archive, file.Name); err != nil {
				return nil, false
			}
		}
	}
	return files, len(files) > 0
}
