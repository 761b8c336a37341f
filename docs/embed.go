// Package docs holds the manual that the seiche command ships.
package docs

import "embed"

// Files holds the pages, as NAME.md, and what they link to.
//
//go:embed *.md api.txt images
var Files embed.FS
