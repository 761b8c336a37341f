//go:build unix

package executable

// flush makes what was written to pages visible to the instruction fetch.
//
//go:noescape
func flush(pages []byte)
