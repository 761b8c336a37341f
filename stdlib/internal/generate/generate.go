// Package generate writes the bindings that let cells import compiled packages.
//
// A binding is two files. The Go file registers a table of the package's
// functions, variables and types. The API file, which the Go file embeds, holds
// the package's declarations and doc comments, for the type checker and the
// editor. Neither depends on function bodies, on positions, or on the
// declarations of another bound package.
package generate

import (
	"fmt"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/seiche-go/seiche/stdlib/internal/catalog"
)

// A Config describes one folder of bindings.
type Config struct {
	// Package is the name of the Go package that the files belong to.
	Package string
	// Patterns name the packages to bind, as for the go command.
	Patterns []string
	// Group picks among the packages that match. With catalog.Other, it is those
	// that the kernel lacks.
	Group catalog.Group
	// Platforms are GOOS/GOARCH pairs. A package that differs between them gets
	// files for each, with build constraints.
	Platforms []string
	// Compress stores the API files with gzip.
	Compress bool
}

// A binding is what is generated for a package on one platform.
type binding struct {
	name    string // empty if cells cannot import the package
	api     string
	symbols string // the entries of a map literal
}

// Files returns the contents of the folder, by file name.
func (c Config) Files() (map[string][]byte, error) {
	l := newLoader()
	variants := map[string]map[binding][]string{} // path to binding to platforms
	notice := notice{}
	for _, platform := range c.Platforms {
		bindings, err := c.bindAll(l, platform)
		if err != nil {
			return nil, err
		}
		for path, b := range bindings {
			if variants[path] == nil {
				variants[path] = map[binding][]string{}
			}
			variants[path][b] = append(variants[path][b], platform)
			notice.add(l.listed[path])
		}
	}
	files := map[string][]byte{}
	if len(notice) > 0 {
		text, err := notice.text()
		if err != nil {
			return nil, err
		}
		files[noticeName] = text
	}
	for _, path := range slices.Sorted(maps.Keys(variants)) {
		stem := freeStem(files, path)
		for b, platforms := range variants[path] {
			if len(platforms) == len(c.Platforms) {
				platforms = nil
			}
			if err := c.render(files, stem, path, b, platforms); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
		}
	}
	return files, nil
}

// groupOf is catalog.GroupOf, but knows that a module's path may lack a dot.
func groupOf(p *packages.Package) catalog.Group {
	group := catalog.GroupOf(p.PkgPath)
	if group == catalog.Standard && (p.Module != nil || len(p.Errors) > 0 && p.Name == "") {
		return catalog.Other
	}
	return group
}

// isLibrary reports whether another module could import p and link its code.
func isLibrary(p *packages.Package) bool {
	internal := slices.Contains(strings.Split(p.PkgPath, "/"), "internal")
	onlyTests := len(p.GoFiles) == 0 && len(p.Errors) == 0
	return p.Name != "main" && p.PkgPath != "unsafe" && !internal && !onlyTests
}

// bindAll binds the chosen packages, and whatever else their APIs mention.
func (c Config) bindAll(l *loader, platform string) (map[string]binding, error) {
	matched, err := l.list(platform, c.Patterns)
	if err != nil {
		return nil, err
	}
	var queue []string
	for _, p := range matched {
		if groupOf(p) == c.Group && isLibrary(p) {
			queue = append(queue, p.PkgPath)
		}
	}
	if len(queue) == 0 {
		return nil, fmt.Errorf("nothing to bind in %s: commands, internal packages and those already bundled are left out", strings.Join(c.Patterns, " "))
	}
	chosen := slices.Clone(queue)
	bound := func(path string) bool {
		return groupOf(l.listed[path]) != catalog.Other || slices.Contains(chosen, path)
	}
	bindings := map[string]binding{}
	for ; len(queue) > 0; queue = queue[1:] {
		path := queue[0]
		if _, done := bindings[path]; done {
			continue
		}
		s, err := l.check(path)
		if err != nil {
			return nil, fmt.Errorf("%s for %s: %w", path, platform, err)
		}
		api, imports := writeAPI(s, bound)
		b := binding{api: api}
		if bound(path) {
			b.name, b.symbols = s.pkg.Name(), symbolTable(s.pkg)
		}
		bindings[path] = b
		queue = append(queue, slices.DeleteFunc(imports, bound)...)
	}
	return bindings, nil
}

// symbolTable lists what exists at run time: no constants, generics or constraints.
func symbolTable(pkg *types.Package) string {
	var b strings.Builder
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch o := object.(type) {
		case *types.Var:
			fmt.Fprintf(&b, "%q: &bound.%s,\n", name, name)
		case *types.Func:
			if o.Signature().TypeParams().Len() == 0 {
				fmt.Fprintf(&b, "%q: bound.%s,\n", name, name)
			}
		case *types.TypeName:
			generic, _ := o.Type().(interface{ TypeParams() *types.TypeParamList })
			constraint, _ := o.Type().Underlying().(*types.Interface)
			if (generic == nil || generic.TypeParams().Len() == 0) && (constraint == nil || constraint.IsMethodSet()) {
				fmt.Fprintf(&b, "%q: (*bound.%s)(nil),\n", name, name)
			}
		}
	}
	return b.String()
}
