// Package registry holds the bindings that are linked into this program.
package registry

import (
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
)

// Format is the version of the generated code and of its API text.
const Format = 1

// A Package is the binding of one compiled package.
type Package struct {
	Path string
	// Name is empty for a package that cells cannot import, which is here only
	// because the API of another mentions it.
	Name string
	// Symbols maps the exported functions, variables and types to their values.
	Symbols func() map[string]any

	api string
}

var (
	mutex    sync.RWMutex
	packages = make(map[string]*Package, 320)
)

// Register records a binding. Of two for one path the first stays, unless only
// the second can be imported.
func Register(format int, path, name, api string, symbols func() map[string]any) {
	if format != Format {
		panic(fmt.Sprintf("the bindings of %s have format %d, but this kernel reads format %d: generate them again", path, format, Format))
	}
	if symbols == nil {
		symbols = func() map[string]any { return nil }
	}
	mutex.Lock()
	defer mutex.Unlock()
	if old := packages[path]; old == nil || old.Name == "" && name != "" {
		packages[path] = &Package{Path: path, Name: name, Symbols: sync.OnceValue(symbols), api: api}
	}
}

// Lookup returns the binding for path, or nil.
func Lookup(path string) *Package {
	mutex.RLock()
	defer mutex.RUnlock()
	return packages[path]
}

// Importable returns the packages that cells can import, sorted by path.
func Importable() []*Package {
	return matching(func(p *Package) bool { return p.Name != "" })
}

// Named returns the importable packages called name, sorted by path.
func Named(name string) []*Package {
	return matching(func(p *Package) bool { return p.Name == name && name != "" })
}

func matching(keep func(*Package) bool) []*Package {
	mutex.RLock()
	defer mutex.RUnlock()
	var kept []*Package
	for _, p := range packages {
		if keep(p) {
			kept = append(kept, p)
		}
	}
	slices.SortFunc(kept, func(a, b *Package) int { return strings.Compare(a.Path, b.Path) })
	return kept
}

// API returns the package's declarations and doc comments, as a Go file whose
// functions have no bodies.
func (p *Package) API() ([]byte, error) {
	const gzipMagic = "\x1f\x8b"
	if !strings.HasPrefix(p.api, gzipMagic) {
		return []byte(p.api), nil
	}
	reader, err := gzip.NewReader(strings.NewReader(p.api))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
