package assimilation

import (
	"embed"

	"github.com/seiche-go/seiche/assimilation/internal/source"
)

// sources lets a cache tell one version of the numerical code from another.
// They are embedded here because a package can embed only the folders below it.
//
//go:embed [a-z]*.go */[a-z]*.[gs]* */*/[a-z]*.[gs]* */*/*/[a-z]*.[gs]*
var sources embed.FS

func init() { source.Files = sources }
