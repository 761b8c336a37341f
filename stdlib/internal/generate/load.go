package generate

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A loader type-checks declarations from source. It compiles nothing and skips
// function bodies, so it is quick for any platform and needs only the packages
// that it is asked about to be sound.
type loader struct {
	fset   *token.FileSet
	parsed map[string]*ast.File // by file name; shared between platforms

	sizes   types.Sizes
	listed  map[string]*packages.Package
	checked map[string]*source
}

// A source is a package whose declarations have been checked.
type source struct {
	pkg   *types.Package
	files []*ast.File
	info  *types.Info
}

func newLoader() *loader {
	return &loader{fset: token.NewFileSet(), parsed: map[string]*ast.File{}}
}

// list turns to a platform, and returns the packages that the patterns match.
func (l *loader) list(platform string, patterns []string) ([]*packages.Package, error) {
	goos, goarch, _ := strings.Cut(platform, "/")
	env := append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
	// Listing takes any platform on trust. A dry build does not.
	probe := exec.Command("go", "build", "-n", "unsafe")
	probe.Env = env
	if text, err := probe.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("the platform %s: %w: %s", platform, err, strings.TrimSpace(string(text)))
	}
	roots, err := packages.Load(&packages.Config{
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule,
		Env:  env,
	}, patterns...)
	if err != nil {
		return nil, err
	}
	l.sizes = types.SizesFor("gc", goarch)
	l.listed, l.checked = map[string]*packages.Package{}, map[string]*source{}
	packages.Visit(roots, nil, func(p *packages.Package) { l.listed[p.PkgPath] = p })
	return roots, nil
}

// check returns the listed package at path.
func (l *loader) check(path string) (*source, error) {
	if s := l.checked[path]; s != nil {
		return s, nil
	}
	listed := l.listed[path]
	if len(listed.Errors) > 0 {
		return nil, errors.New(listed.Errors[0].Msg)
	}
	s := &source{info: &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}}
	for _, name := range listed.GoFiles {
		file, err := l.parse(name)
		if err != nil {
			return nil, err
		}
		s.files = append(s.files, file)
	}
	config := types.Config{IgnoreFuncBodies: true, Sizes: l.sizes, Importer: importsOf{l, listed, mentioned(listed, s.files)}}
	var err error
	if s.pkg, err = config.Check(path, l.fset, s.files, s.info); err != nil {
		return nil, err
	}
	l.checked[path] = s
	return s, nil
}

func (l *loader) parse(name string) (*ast.File, error) {
	if file := l.parsed[name]; file != nil {
		return file, nil
	}
	file, err := parser.ParseFile(l.fset, name, nil, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	for _, decl := range file.Decls {
		if function, ok := decl.(*ast.FuncDecl); ok && function.Body != nil {
			function.Body.List = nil // most of the memory
		}
	}
	l.parsed[name] = file
	return file, nil
}

// mentioned returns the imports that the files use outside function bodies.
func mentioned(p *packages.Package, files []*ast.File) map[string]bool {
	paths := map[string]bool{}
	for _, file := range files {
		qualifiers := map[string]bool{".": true}
		for node := range ast.Preorder(file) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				qualifiers[types.ExprString(selector.X)] = true
			}
		}
		for _, spec := range file.Imports {
			path := strings.Trim(spec.Path.Value, "\"`")
			if imported := p.Imports[path]; spec.Name != nil && qualifiers[spec.Name.Name] || imported == nil || imported.Name == "" || qualifiers[imported.Name] {
				paths[path] = true
			}
		}
	}
	return paths
}

// importsOf resolves the imports of one package, vendored ones included.
type importsOf struct {
	loader *loader
	from   *packages.Package
	needed map[string]bool // the others are left empty, which saves most of the work
}

func (i importsOf) Import(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	imported := i.from.Imports[path]
	if imported == nil {
		return nil, fmt.Errorf("the go command did not list %s", path)
	}
	if !i.needed[path] {
		empty := types.NewPackage(imported.PkgPath, imported.Name)
		empty.MarkComplete()
		return empty, nil
	}
	s, err := i.loader.check(imported.PkgPath)
	if err != nil {
		return nil, err
	}
	return s.pkg, nil
}
