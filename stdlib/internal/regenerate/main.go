// Command regenerate rewrites the folder of bundled bindings that it is run in.
// The folders under stdlib/internal/generated run it through go generate. With
// this module's own bindings it also rewrites the listing of its exported names.
package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"log"
	"os"
	"path"
	"path/filepath"

	"golang.org/x/tools/go/packages"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/stdlib/internal/generate"
)

func main() {
	log.SetFlags(0)
	if err := run(os.Getenv("GOPACKAGE")); err != nil {
		log.Fatal("regenerate: ", err)
	}
}

func run(folder string) error {
	config, ok := generate.Bundled[folder]
	if !ok {
		return fmt.Errorf("%q is no folder of bindings: run go generate ./stdlib/internal/generated/own", folder)
	}
	files, err := config.Files()
	if err != nil {
		return err
	}
	if err := generate.Write(".", files); err != nil {
		return err
	}
	switch folder {
	case "own":
		listing, err := generate.Listing()
		if err != nil {
			return fmt.Errorf("the bindings are written, but not %s: %w", generate.ListingPath, err)
		}
		return safefile.Write(filepath.Join("../../../..", generate.ListingPath), listing)
	case "std":
		return writeSources("cmp", "maps", "slices")
	}
	return nil
}

// writeSources archives the Go files of the packages that cells use from source.
func writeSources(paths ...string) error {
	listed, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedFiles}, paths...)
	if err != nil {
		return err
	}
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	for _, p := range listed {
		for _, name := range p.GoFiles {
			data, err := os.ReadFile(name)
			if err != nil {
				return err
			}
			entry, err := archive.Create(path.Join(p.PkgPath, filepath.Base(name)))
			if err != nil {
				return err
			}
			if _, err := entry.Write(data); err != nil {
				return err
			}
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return safefile.Write("sources.zip", buffer.Bytes())
}
