package editor

import (
	"go/token"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib"
)

// maxFiles is how many of a folder's entries are offered.
const maxFiles = 500

// inImport reports whether a string after these tokens is an import path.
func inImport(before []lexeme) bool {
	grouped, separated := false, false
	for _, l := range slices.Backward(before) {
		switch {
		case l.token == token.IMPORT:
			return grouped || !separated
		case grouped:
			return false
		case l.token == token.LPAREN:
			grouped = true
		case l.token == token.SEMICOLON || l.token == token.STRING:
			separated = true
		case l.token != token.IDENT && l.token != token.PERIOD:
			return false
		}
	}
	return false
}

// importPaths returns the paths that start with prefix, and then those with a
// later element that does.
func importPaths(prefix string) []Match {
	var first, later []Match
	for _, p := range stdlib.Paths() {
		if strings.HasPrefix(p, prefix) {
			first = append(first, Match{Text: p, Kind: "package"})
		} else if strings.Contains(p, "/"+prefix) {
			later = append(later, Match{Text: p, Kind: "package"})
		}
	}
	return append(first, later...)
}

// completeFileName completes the last element of the path from start to the cursor.
func completeFileName(source string, start, cursor int) Completion {
	dir, prefix := path.Split(source[start:cursor])
	return Completion{Start: cursor - len(prefix), End: cursor, Matches: Files(dir, prefix)}
}

// Files returns the names in dir that start with prefix. A folder's ends in a slash.
func Files(dir, prefix string) (matches []Match) {
	entries, _ := os.ReadDir(path.Clean(dir)) // most strings name no folder
	for _, entry := range entries {
		name := entry.Name()
		hidden := name[0] == '.' && prefix == ""
		if hidden || !strings.HasPrefix(name, prefix) || strings.ContainsAny(name, "\"`\\\n") || len(matches) == maxFiles {
			continue
		}
		if info, err := os.Stat(path.Join(dir, name)); err == nil && info.IsDir() { // or a link to one
			name += "/"
		}
		matches = append(matches, Match{Text: name, Kind: "path"})
	}
	return matches
}
