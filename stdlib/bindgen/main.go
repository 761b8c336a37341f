// Command bindgen writes the bindings that let cells import further packages.
//
// Usage:
//
//	go run github.com/seiche-go/seiche/stdlib/bindgen [flags] PACKAGE...
//
// Packages are named as for go build. A program that holds the bindings and
// calls kernel.Main is a kernel with those packages; see docs/packages.md.
// Bindings from an earlier run in the same folder are replaced.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"go/build"
	"go/token"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/seiche-go/seiche/stdlib/internal/catalog"
	"github.com/seiche-go/seiche/stdlib/internal/generate"
)

func main() {
	if err := run(os.Args[1:], os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bindgen:", err)
		os.Exit(1)
	}
}

var platformList = regexp.MustCompile(`^\w+/\w+(,\w+/\w+)*$`)

func run(args []string, stderr io.Writer) error {
	flags := flag.NewFlagSet("bindgen", flag.ContinueOnError)
	flags.SetOutput(stderr)
	dir := flags.String("dir", ".", "the `folder` to write to")
	name := flags.String("package", cmp.Or(os.Getenv("GOPACKAGE"), "main"), "the `name` of the Go package in that folder")
	platforms := flags.String("platforms", build.Default.GOOS+"/"+build.Default.GOARCH, "the GOOS/GOARCH `pairs` to serve, separated by commas")
	flags.Usage = func() {
		fmt.Fprintln(stderr, "Usage: bindgen [flags] PACKAGE...\nWrites the bindings that let a Seiche kernel's cells import the packages.")
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	switch {
	case flags.NArg() == 0:
		flags.Usage()
		return errors.New("name at least one package")
	case !token.IsIdentifier(*name):
		return fmt.Errorf("-package %q is not a Go name", *name)
	case !platformList.MatchString(*platforms):
		return fmt.Errorf("-platforms %q is not a list like linux/amd64,darwin/arm64", *platforms)
	}
	config := generate.Config{Package: *name, Patterns: flags.Args(), Group: catalog.Other, Platforms: strings.Split(*platforms, ",")}
	files, err := config.Files()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return err
	}
	return generate.Write(*dir, files)
}
