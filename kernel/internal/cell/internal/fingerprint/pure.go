package fingerprint

import (
	"go/types"
	"strings"
)

const (
	science = "github.com/seiche-go/seiche/assimilation"
	gonum   = "gonum.org/v1/gonum"
)

func setOf(members ...string) map[string]bool {
	set := map[string]bool{}
	for _, member := range members {
		set[member] = true
	}
	return set
}

// These list the compiled code whose results depend on its arguments alone, and which
// changes nothing else. All other compiled code keeps a run out of the cache.
// docs/sweeps.md has the same list.
var (
	purePackages = setOf(
		"errors", "math", "math/bits", "math/cmplx", "sort", "strconv", "strings",
		gonum+"/cmplxs", gonum+"/dsp/fourier", gonum+"/dsp/window", gonum+"/floats", gonum+"/floats/scalar",
		gonum+"/integrate", gonum+"/interp", gonum+"/mat", gonum+"/mathext", gonum+"/num/dual", gonum+"/num/hyperdual",
		gonum+"/spatial/r2", gonum+"/spatial/r3", gonum+"/stat",
		science, science+"/background", science+"/coastal", science+"/covariance", science+"/ensemble", science+"/lorenz",
		science+"/ode", science+"/particle", science+"/pde", science+"/shallowwater", science+"/shallowwater/taylor",
		science+"/variational",
	)
	// Of these packages only the types and their methods are pure.
	pureTypes = setOf("fmt", "iter", "math/rand", "math/rand/v2", gonum+"/blas", gonum+"/blas/blas64", gonum+"/blas/cblas128")
	// These are single functions, variables, and types with their methods.
	pureNames = setOf(
		"fmt.Errorf", "fmt.Sprint", "fmt.Sprintf", "fmt.Sprintln",
		"context.Background", "context.Canceled", "context.Cause", "context.TODO", "time.Duration",
		"math/rand.New", "math/rand.NewSource", "math/rand/v2.New", "math/rand/v2.NewChaCha8", "math/rand/v2.NewPCG",
		science+"/sweep.Labelled", science+"/sweep.Limit", science+"/sweep.Point",
	)
	// These are only data, as their methods read the clock or are not for cells.
	dataTypes = setOf(science+"/twin.Experiment", science+"/sweep.settings")
	// The values of these packages change as they are used.
	statefulPackages = setOf("math/rand", "math/rand/v2", "sync", "sync/atomic", gonum+"/dsp/fourier")
)

func pureName(path, name string) bool { return purePackages[path] || pureNames[path+"."+name] }

func pureType(path, name string) bool {
	return pureName(path, name) || pureTypes[path] ||
		strings.HasPrefix(path, science+"/") && strings.Contains(path, "/internal/") // what the pure ones are made of
}

func pureFunction(fn *types.Func) bool {
	if receiver := receiverName(fn); receiver != "" {
		return pureType(fn.Pkg().Path(), receiver)
	}
	return pureName(fn.Pkg().Path(), fn.Name())
}

func receiverName(fn *types.Func) string {
	if fn.Signature().Recv() == nil {
		return ""
	}
	t := types.Unalias(fn.Signature().Recv().Type())
	if pointer, ok := t.(*types.Pointer); ok {
		t = types.Unalias(pointer.Elem())
	}
	if named, ok := t.(*types.Named); ok {
		return named.Obj().Name()
	}
	return "interface"
}

func shortName(fn *types.Func) string {
	if receiver := receiverName(fn); receiver != "" {
		return fn.Pkg().Name() + "." + receiver + "." + fn.Name()
	}
	return fn.Pkg().Name() + "." + fn.Name()
}

// hazard ends a message about a function of this package.
func hazard(path string) string {
	switch path {
	case "time":
		return ", which may depend on the clock"
	case "math/rand", "math/rand/v2":
		return ", which draws from the shared random source"
	case "fmt", "log":
		return ", whose output a cached run would leave out"
	}
	return ", which is not known to depend on its arguments alone"
}

// overwrites reports whether a compiled function is known to write through an
// argument. A method's receiver is its first.
func overwrites(fn *types.Func, argument int) bool {
	signature, path := fn.Signature(), fn.Pkg().Path()
	first, destination := 0, -1
	if signature.Recv() != nil {
		first = 1
	}
	for i := range signature.Params().Len() {
		if signature.Params().At(i).Name() == "dst" {
			destination = first + i
		}
	}
	switch {
	case destination >= 0:
		return argument == destination
	case path == "sync/atomic":
		return argument == 0
	case path == "sort", path == gonum+"/mat" && first == 1 && !strings.HasPrefix(fn.Name(), "Do"):
		return argument == 0 && signature.Results().Len() == 0
	}
	return false
}
