//go:build !(amd64 || arm64) || purego

package kernel

// VectorSets returns the sets in assembly, of which this build has none.
func VectorSets() []Set { return nil }
