package generate

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

const noticeName = "NOTICE"

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)([.-](md|txt|mit|bsd|apache))?$`)

// A notice credits the modules whose declarations and doc comments the API
// files repeat. It maps a module's path to its folder.
type notice map[string]string

func (n notice) add(p *packages.Package) {
	switch {
	case p.Module == nil:
		source := strings.TrimSuffix(p.Dir, filepath.FromSlash("/"+p.PkgPath))
		n["The Go standard library"] = filepath.Dir(source)
	case !p.Module.Main:
		n[p.Module.Path] = p.Module.Dir
	}
}

func (n notice) text() ([]byte, error) {
	var b bytes.Buffer
	b.WriteString(header + "\nThe files in this folder repeat parts of these works, under their terms.\n")
	for _, work := range slices.Sorted(maps.Keys(n)) {
		fmt.Fprintf(&b, "\n%s\n%s\n", work, strings.Repeat("=", len(work)))
		if n[work] == "" { // a vendored module
			continue
		}
		entries, err := os.ReadDir(n[work])
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if entry.IsDir() || !licenceName.MatchString(entry.Name()) {
				continue
			}
			terms, err := os.ReadFile(filepath.Join(n[work], entry.Name()))
			if err != nil {
				return nil, err
			}
			fmt.Fprintf(&b, "\n%s\n", bytes.TrimSpace(terms))
		}
	}
	return b.Bytes(), nil
}
