// Package std holds the generated bindings of the standard library.
//
// The API files and sources.zip carry the Go Authors' declarations, doc comments
// and code, under the terms in NOTICE.
package std

import _ "embed" // for Sources

//go:generate go run ../../regenerate

// Sources is a zip archive of the packages that cells use from source.
//
//go:embed sources.zip
var Sources string
