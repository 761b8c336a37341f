// Package workload holds numeric programs both compiled and as text, so that a
// cell can be compared with Go on the very same lines.
package workload

import (
	"embed"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/bodies"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/lorenz"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/mandelbrot"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/matrix"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/oscillator"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/quadrature"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/recursion"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/ring"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/sieve"
	"github.com/seiche-go/seiche/kernel/internal/cell/internal/workload/tank"
)

//go:embed */*.go
var sources embed.FS

// A Workload is a function whose time is in proportion to its argument.
type Workload struct {
	Name string
	Work func(n int) float64
}

// All holds the workloads.
var All = []Workload{
	{"oscillator", oscillator.Work}, {"ring", ring.Work}, {"tank", tank.Work},
	{"bodies", bodies.Work}, {"lorenz", lorenz.Work}, {"mandelbrot", mandelbrot.Work}, {"matrix", matrix.Work},
	{"quadrature", quadrature.Work}, {"recursion", recursion.Work}, {"sieve", sieve.Work},
}

// Cell returns a cell that declares Work.
func (w Workload) Cell() string {
	text, err := sources.ReadFile(w.Name + "/" + w.Name + ".go")
	if err != nil {
		panic(err)
	}
	_, cell, _ := strings.Cut(string(text), "\npackage "+w.Name)
	return cell
}
