package progen

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/stdlib"
)

func TestProgramsAreWellTypedAndVaried(t *testing.T) {
	fset := token.NewFileSet()
	config := types.Config{Importer: stdlib.NewImporter(fset)}
	var all strings.Builder
	for seed := range uint64(60) {
		p := Generate(seed)
		file, err := parser.ParseFile(fset, "main.go", p.Source(), 0)
		if err == nil {
			_, err = config.Check("main", fset, []*ast.File{file}, nil)
		}
		if err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		all.WriteString(p.as("main"))
	}
	wanted := []string{"recover()", "fallthrough", "goto", "continue L", "break L", "range each(", ".(type)", "[T Integer]", ".Eval(", "Pair[", "map[", "<<=", "select",
		".Shape(", ".next.a", "math.Sqrt(", "append("}
	for _, t := range append(complexes, append(integers, float32Type, float64Type)...) {
		wanted = append(wanted, t.name+"(")
	}
	for _, feature := range wanted {
		if !strings.Contains(all.String(), feature) {
			t.Errorf("no program has %s", feature)
		}
	}
}

func TestSeedFixesProgram(t *testing.T) {
	first, again, other := Generate(7), Generate(7), Generate(8)
	if first.Source() != again.Source() || len(first.Source()) == len(other.Source()) {
		t.Error("the program is not a function of the seed")
	}
}
