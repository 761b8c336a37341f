package lower

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/form"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// A Part is a function or a loop, and how it runs.
type Part struct {
	// Name is that of the function which it is, or which it is in.
	Name string
	// What is "func", "func literal" or "loop".
	What string
	Pos  token.Pos
	// Obstacle has no reason if the part is machine code.
	Obstacle
	// Leaves holds the places at which its machine code leaves for the host.
	Leaves []token.Pos
	// Form is the dump of its numeric form, if it has one.
	Form string

	form     *form.Func
	function *host.Function
}

// A lowered function waits for its numeric form until the whole cell is lowered.
type lowered struct {
	*builder
	job
}

// translate gives the function's regions their numeric form, and returns the parts to report.
func (f lowered) translate() (parts []Part) {
	whole := Part{Name: outermostName(f.source), What: "func", Pos: f.source.Pos(), Obstacle: f.obstacle, function: f.target}
	if parent := f.source.Parent(); parent != nil && f.source.Synthetic != "" {
		whole.What = "loop"
	} else if parent != nil {
		whole.What = "func literal"
	}
	if whole.Reason != "" && whole.Reason != atTopLevel {
		parts = append(parts, whole)
	}
	for _, r := range f.longLoops {
		pos := loopPos(f.source, r)
		parts = append(parts, Part{Name: whole.Name, What: "loop", Pos: pos, Obstacle: Obstacle{tooLong, pos}})
	}
	for _, r := range f.regions {
		part := whole
		if part.Obstacle = (Obstacle{}); r.blocks != nil {
			part.What, part.Pos = "loop", loopPos(f.source, r)
		}
		switch t, err := f.try(r); {
		case err != nil:
			part.Obstacle = Obstacle{failed + err.Error(), part.Pos}
		case t.Length() > maxForm:
			part.Obstacle = Obstacle{tooLong, part.Pos}
		case r.blocks != nil:
			part.form, part.Leaves = t.Func, t.leaves
			f.code.SetLoop(r.index, t.Func)
		case !t.arithmetic && len(t.backward) == 0 && len(t.leaves) > 0:
			part.form, part.Obstacle = t.Func, Obstacle{"it does no numeric work", cmp.Or(t.leaves[0], part.Pos)}
		default:
			part.form, part.Leaves = t.Func, t.leaves
			f.code.SetBody(t.Func)
		}
		parts = append(parts, part)
	}
	return parts
}

// failed starts the reason of a part that is interpreted since compiling it went wrong.
const failed = "the compiler gave up: "

func (f lowered) try(r *region) (t *translator, err error) {
	defer func() {
		if failure := recover(); failure != nil {
			err = fmt.Errorf("%v", failure)
		}
	}()
	return translate(f.builder, f.source, r), nil
}

func outermost(fn *ssa.Function) *ssa.Function {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	return fn
}

func outermostName(fn *ssa.Function) string {
	name := displayName(outermost(fn))
	if arguments := outermost(fn).TypeArgs(); len(arguments) > 0 && name != "" {
		return fmt.Sprint(name, arguments)
	}
	return name
}

// loopPos returns the position of the for statement that a region is, or else its first.
func loopPos(fn *ssa.Function, r *region) (pos token.Pos) {
	var first, last token.Pos
	for block := range r.blocks {
		for _, instruction := range block.Instrs {
			if _, phi := instruction.(*ssa.Phi); !phi && instruction.Pos().IsValid() {
				first, last = min(cmp.Or(first, instruction.Pos()), instruction.Pos()), max(last, instruction.Pos())
			}
		}
	}
	if fn.Syntax() == nil {
		return first
	}
	for node := range ast.Preorder(fn.Syntax()) {
		switch node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			if node.Pos() <= first && last < node.End() {
				return node.Pos()
			}
		}
	}
	return first
}

// record keeps the parts of a cell that has been linked. Those of a named function
// last until it is replaced, and those at the top level until another cell has some.
func (l *Linker) record(functions []lowered, parts [][]Part) {
	fresh := map[*host.Function][]Part{}
	for i, f := range functions {
		var owner *host.Function
		if root := outermost(f.source); wrapper(root) {
			continue
		} else if object := declaration(root); object != nil && object.Pkg().Path() != "main" {
			continue
		} else if object != nil {
			owner = l.function(root)
		}
		fresh[owner] = append(fresh[owner], parts[i]...)
	}
	for owner, list := range fresh {
		if owner == nil { // nothing of the top level may be kept alive
			list = settled(list)
		}
		if len(list) > 0 {
			l.parts[owner] = list
		}
	}
}

// settled compiles the parts that have not yet been called, to see that it can, and
// returns them with no reference to their code.
func settled(parts []Part) []Part {
	parts = slices.Clone(parts)
	for i := range parts {
		p := &parts[i]
		if p.function != nil && p.Reason == "" {
			if err := p.function.Compile(); err != nil {
				p.Obstacle = Obstacle{failed + err.Error(), p.Pos}
			}
		}
		if p.form != nil {
			p.Form = p.form.String()
		}
		p.form, p.function = nil, nil
	}
	return parts
}

// Parts returns the functions and loops that are in force, in the order of their text.
func (l *Linker) Parts() (parts []Part) {
	latest := map[string][]Part{}
	for _, list := range l.parts {
		if other := latest[list[0].Name]; other == nil || other[0].Pos < list[0].Pos {
			latest[list[0].Name] = list
		}
	}
	for _, list := range latest {
		parts = append(parts, settled(list)...)
	}
	slices.SortStableFunc(parts, func(a, b Part) int { return cmp.Or(cmp.Compare(a.Pos, b.Pos), cmp.Compare(a.Name, b.Name)) })
	return parts
}
