// Package notebooks holds the executed notebooks that the seiche command ships.
package notebooks

import "embed"

// Files holds the notebooks, as NAME.ipynb.
//
//go:embed *.ipynb
var Files embed.FS
