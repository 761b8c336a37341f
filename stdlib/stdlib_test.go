package stdlib

import (
	"encoding/binary"
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/stdlib/internal/registry"
)

// The compiler is the independent witness: what the API files say of each
// symbol has to agree with its run-time type.
func TestTypesAgreeWithCompiledCode(t *testing.T) {
	importer := NewImporter(token.NewFileSet())
	compared := 0
	for _, path := range Paths() {
		pkg, err := importer.Import(path)
		if err != nil {
			t.Error(err)
			continue
		}
		for name := range registry.Lookup(path).Symbols() {
			symbol, _ := Symbol(path, name)
			object, compiled := pkg.Scope().Lookup(name), symbol.Type()
			if _, isFunc := object.(*types.Func); !isFunc {
				compiled = compiled.Elem()
			}
			if err := agree(object.Type(), compiled, true); err != nil {
				t.Errorf("%s.%s: %v", path, name, err)
			}
			compared++
		}
	}
	if compared < 5000 {
		t.Errorf("only %d symbols", compared)
	}
}

// agree compares two types, and with deep set also a named type's members.
func agree(declared types.Type, compiled reflect.Type, deep bool) error {
	declared = types.Unalias(declared)
	if named, ok := declared.(*types.Named); ok {
		if err := agreeNamed(named, compiled, deep); err != nil || !deep {
			return err
		}
	}
	switch d := declared.Underlying().(type) {
	case *types.Signature:
		if d.Params().Len() != compiled.NumIn() || d.Results().Len() != compiled.NumOut() || d.Variadic() != compiled.IsVariadic() {
			return fmt.Errorf("%v is compiled as %v", d, compiled)
		}
		want := slices.AppendSeq(slices.Collect(compiled.Ins()), compiled.Outs())
		for i, v := range slices.AppendSeq(slices.Collect(d.Params().Variables()), d.Results().Variables()) {
			if err := agree(v.Type(), want[i], false); err != nil {
				return err
			}
		}
	case *types.Struct:
		for field := range d.Fields() {
			if want, ok := compiled.FieldByName(field.Name()); field.Exported() && !ok {
				return fmt.Errorf("%v has no field %s", compiled, field.Name())
			} else if field.Exported() {
				if err := agree(field.Type(), want.Type, false); err != nil {
					return err
				}
			}
		}
	case *types.Basic:
		if name := types.Typ[d.Kind()].String(); name != compiled.Kind().String() {
			return fmt.Errorf("%v is compiled as %v", d, compiled)
		}
	case interface{ Elem() types.Type }:
		return agree(d.Elem(), compiled.Elem(), false)
	}
	return nil
}

// sameRelease is whether the standard library's bindings come from this Go
// release. A later one adds methods and fields.
var sameRelease = strings.HasPrefix(runtime.Version(), "go1.26")

func agreeNamed(named *types.Named, compiled reflect.Type, deep bool) error {
	name := named.Obj()
	if name.Pkg() == nil || named.TypeArgs().Len() > 0 {
		return nil
	}
	if symbol, ok := Symbol(name.Pkg().Path(), name.Name()); sameRelease && (!ok || symbol.Type().Elem() != compiled) {
		return fmt.Errorf("the symbol of %v is not %v", named, compiled)
	}
	if !deep || !sameRelease {
		return nil
	}
	if size := types.SizesFor("gc", runtime.GOARCH).Sizeof(named); size != int64(compiled.Size()) {
		return fmt.Errorf("size %d, compiled %d", size, compiled.Size())
	}
	if types.Comparable(named) != compiled.Comparable() {
		return fmt.Errorf("comparable is %v when compiled", compiled.Comparable())
	}
	for _, holder := range []reflect.Type{compiled, reflect.PointerTo(compiled)} {
		for method := range holder.Methods() {
			if found, _, _ := types.LookupFieldOrMethod(named, true, name.Pkg(), method.Name); found == nil && method.IsExported() {
				return fmt.Errorf("method %s is missing", method.Name)
			}
		}
	}
	return nil
}

func TestConstants(t *testing.T) {
	importer := NewImporter(token.NewFileSet())
	for _, c := range []struct {
		path, name, typ string
		want            any
	}{
		{"math", "Pi", "untyped float", math.Pi},
		{"math", "MaxFloat64", "untyped float", math.MaxFloat64},
		{"math", "SmallestNonzeroFloat64", "untyped float", math.SmallestNonzeroFloat64},
		{"math", "MinInt64", "untyped int", int64(math.MinInt64)},
		{"time", "Hour", "time.Duration", int64(3600e9)},
		{"os", "PathSeparator", "untyped rune", int64(os.PathSeparator)},
		{"os", "O_APPEND", "int", int64(os.O_APPEND)},
		{"runtime", "GOOS", "string", runtime.GOOS},
		{"runtime", "GOARCH", "string", runtime.GOARCH},
	} {
		pkg, err := importer.Import(c.path)
		if err != nil {
			t.Fatal(err)
		}
		object := pkg.Scope().Lookup(c.name).(*types.Const)
		got := constant.Val(object.Val())
		if object.Val().Kind() == constant.Float {
			got, _ = constant.Float64Val(object.Val())
		}
		if got != c.want || object.Type().String() != c.typ {
			t.Errorf("%s.%s is %v of type %v, want %v of type %s", c.path, c.name, got, object.Type(), c.want, c.typ)
		}
	}
}

func TestSymbol(t *testing.T) {
	if v, _ := Symbol("os", "Args"); v.Interface() != &os.Args {
		t.Error("os.Args is not the variable's address")
	}
	if v, _ := Symbol("encoding/binary", "littleEndian"); v.Type() != reflect.TypeOf(&binary.LittleEndian) {
		t.Errorf("binary.littleEndian is %v", v.Type())
	}
	for _, absent := range [][2]string{{"math", "Pi"}, {"slices", "Sort"}, {"fmt", "nothing"}, {"example.com/none", "X"}} {
		if _, ok := Symbol(absent[0], absent[1]); ok {
			t.Errorf("%v has a symbol", absent)
		}
	}
}

func TestOnlyListedPackagesImport(t *testing.T) {
	importer := NewImporter(token.NewFileSet())
	if _, err := importer.Import("reflect"); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"internal/abi", "example.com/none", "expvar", ""} {
		if _, err := importer.Import(path); err == nil || !strings.Contains(err.Error(), "not bundled") {
			t.Errorf("importing %q: %v", path, err)
		}
	}
}

func TestPathOf(t *testing.T) {
	for name, want := range map[string]string{
		"rand": "math/rand/v2", "mat": "gonum.org/v1/gonum/mat", "path": "path", "draw": "image/draw",
		"assimilation": "github.com/seiche-go/seiche/assimilation", "abi": "", "gonum": "", "": "",
	} {
		if got, ok := PathOf(name); got != want || ok != (want != "") {
			t.Errorf("PathOf(%q) = %q, %v; want %q", name, got, ok, want)
		}
		if listed := slices.Contains(Names(), name); listed != (want != "") {
			t.Errorf("%q is among the names: %v", name, listed)
		}
	}
	for _, p := range registry.Importable() {
		paths := claimants(p.Name)
		choice, settled := preferred[p.Name]
		if settled != (len(paths) > 1) || choice != "" && !slices.Contains(paths, choice) {
			t.Errorf("%s is claimed by %v, and the preferred one is %q", p.Name, paths, choice)
		}
	}
}

func TestSourceChecks(t *testing.T) {
	fset := token.NewFileSet()
	config := types.Config{Importer: NewImporter(fset)}
	for path, name := range map[string]string{"slices": "SortFunc", "maps": "Keys", "cmp": "Or"} {
		sources, _ := Source(path)
		var files []*ast.File
		for name, source := range sources {
			file, err := parser.ParseFile(fset, name, source, 0)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		if pkg, err := config.Check(path, fset, files, nil); err != nil || pkg.Scope().Lookup(name) == nil {
			t.Errorf("%s.%s: %v", path, name, err)
		}
	}
	if _, ok := Source("fmt"); ok {
		t.Error("fmt has source")
	}
}

func TestDoc(t *testing.T) {
	for _, c := range [][3]string{
		{"fmt", "", "Package fmt implements"},
		{"fmt", "Println", "Println formats"},
		{"strings", "Builder", "A Builder is"},
		{"strings", "Builder.Len", "Len returns the number of accumulated"},
		{"sync/atomic", "Pointer.Load", "Load atomically"},
		{"sort", "Interface.Swap", "Swap swaps"},
		{"os/exec", "Cmd.Dir", "Dir specifies"},
		{"math", "Pi", "Mathematical constants"},
		{"gonum.org/v1/gonum/mat", "Dense.Mul", "Mul takes the matrix product"},
	} {
		if got := Doc(c[0], c[1]); !strings.HasPrefix(got, c[2]) {
			t.Errorf("Doc(%q, %q) = %.60q", c[0], c[1], got)
		}
	}
	if got := Doc("fmt", "Nothing") + Doc("none", ""); got != "" {
		t.Errorf("got %q for names that do not exist", got)
	}
}

func BenchmarkFirstImport(b *testing.B) {
	for _, name := range []string{"fmt", "mat", "plotter", "http"} {
		path, _ := PathOf(name)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := NewImporter(token.NewFileSet()).Import(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
