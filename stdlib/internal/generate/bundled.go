package generate

import "github.com/seiche-go/seiche/stdlib/internal/catalog"

// Bundled describes the folders under stdlib/internal/generated, by name.
//
// Only the standard library's API differs between platforms. Our own API files
// stay plain text, so that a change to one can be read and merged.
var Bundled = map[string]Config{
	"own": {
		Package: "own", Group: catalog.Own, Patterns: catalog.Own.Patterns(),
		Platforms: []string{"linux/amd64"},
	},
	"gonum": {
		Package: "gonum", Group: catalog.Gonum, Patterns: catalog.Gonum.Patterns(), Compress: true,
		Platforms: []string{"linux/amd64"},
	},
	"std": {
		Package: "std", Group: catalog.Standard, Patterns: catalog.Standard.Patterns(), Compress: true,
		Platforms: []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"},
	},
}
