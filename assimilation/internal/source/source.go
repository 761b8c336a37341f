// Package source identifies the numerical code in the running program.
package source

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/scanner"
	"go/token"
	"io"
	"io/fs"
	"path"
	"strings"
)

// Files holds the sources of package assimilation and of those below it.
var Files fs.FS

// Fingerprint returns a hash of the numerical code among files. It ignores
// tests, generators, the comments and layout of Go files, and package paper,
// which only builds values.
func Fingerprint(files fs.FS) (string, error) {
	hash := sha256.New()
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !numerical(name) {
			return err
		}
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		writePiece(hash, name)
		if path.Ext(name) == ".go" {
			writeTokens(hash, text)
		} else {
			writePiece(hash, string(text))
		}
		return nil
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

func numerical(name string) bool {
	if strings.HasSuffix(name, "_test.go") || strings.HasPrefix(name, "paper/") ||
		strings.Contains(name, "testdata/") || strings.Contains(name, "/generate/") {
		return false
	}
	extension := path.Ext(name)
	return extension == ".go" || extension == ".s" || extension == ".h"
}

func writeTokens(w io.Writer, text []byte) {
	var tokens scanner.Scanner
	tokens.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, scanner.ScanComments)
	for {
		_, kind, literal := tokens.Scan()
		switch {
		case kind == token.EOF:
			return
		case kind != token.COMMENT || strings.HasPrefix(literal, "//go:"):
			writePiece(w, kind.String()+literal)
		}
	}
}

func writePiece(w io.Writer, piece string) { _, _ = fmt.Fprintf(w, "%d:%s", len(piece), piece) }
