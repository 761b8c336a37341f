package stdlib

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"runtime"
	"sync"

	"github.com/seiche-go/seiche/stdlib/internal/registry"
)

// NewImporter returns an importer of unsafe and of the packages in [Paths]. It
// reads each on first use, adds it to fset, and is safe for concurrent use.
//
// An unexported struct field whose type is private to its package appears with
// a stand-in type of the same size and comparability.
func NewImporter(fset *token.FileSet) types.Importer {
	return &importer{loader: loader{fset, map[string]*types.Package{"unsafe": types.Unsafe}}}
}

type importer struct {
	mutex  sync.Mutex
	loader loader
}

func (i *importer) Import(path string) (*types.Package, error) {
	if p := registry.Lookup(path); path != "unsafe" && (p == nil || p.Name == "") {
		return nil, fmt.Errorf("package %s is not bundled with this kernel", path)
	}
	i.mutex.Lock()
	defer i.mutex.Unlock()
	return i.loader.Import(path)
}

// A loader also imports the packages that only other packages' APIs mention.
type loader struct {
	fset   *token.FileSet
	loaded map[string]*types.Package
}

func (l loader) Import(path string) (*types.Package, error) {
	if pkg := l.loaded[path]; pkg != nil {
		return pkg, nil
	}
	file, err := parseAPI(l.fset, path, 0)
	if err != nil {
		return nil, err
	}
	for _, decl := range file.Decls {
		if function, ok := decl.(*ast.FuncDecl); ok && function.Type.TypeParams != nil {
			function.Body = &ast.BlockStmt{Lbrace: function.End(), Rbrace: function.End()} // go/types wants one
		}
	}
	config := types.Config{Importer: l, IgnoreFuncBodies: true, Sizes: types.SizesFor("gc", runtime.GOARCH)}
	pkg, err := config.Check(path, l.fset, []*ast.File{file}, nil)
	if err != nil {
		return nil, fmt.Errorf("the bindings of %s are out of date: %w", path, err)
	}
	l.loaded[path] = pkg
	return pkg, nil
}

func parseAPI(fset *token.FileSet, path string, mode parser.Mode) (*ast.File, error) {
	p := registry.Lookup(path)
	if p == nil {
		return nil, fmt.Errorf("package %s has no bindings for %s/%s", path, runtime.GOOS, runtime.GOARCH)
	}
	api, err := p.API()
	if err != nil {
		return nil, fmt.Errorf("the bindings of %s are damaged: %w", path, err)
	}
	return parser.ParseFile(fset, path, api, mode|parser.SkipObjectResolution)
}
