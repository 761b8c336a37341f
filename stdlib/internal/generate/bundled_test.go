package generate

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestBundledBindingsAreCurrent(t *testing.T) {
	for _, folder := range slices.Sorted(maps.Keys(Bundled)) {
		t.Run(folder, func(t *testing.T) {
			if folder != "own" && os.Getenv("CI") == "" {
				t.Skip("slow, and changes only with go.mod: set CI=1 to run it")
			}
			if folder == "std" {
				if made := generatedWith(t); made != runtime.Version() {
					t.Skipf("generated from %s, which this %s cannot repeat", made, runtime.Version())
				}
			}
			want, err := Bundled[folder].Files()
			if err != nil {
				t.Fatal(err)
			}
			got, err := Existing(filepath.Join("..", "generated", folder))
			if err != nil {
				t.Fatal(err)
			}
			var stale []string
			for name := range got {
				if want[name] == nil {
					stale = append(stale, name)
				}
			}
			for name := range want {
				if !bytes.Equal(expand(got[name]), expand(want[name])) {
					stale = append(stale, name)
				}
			}
			if slices.Sort(stale); len(stale) > 0 {
				t.Errorf("%v are stale: run go generate ./stdlib/internal/generated/%s", stale, folder)
			}
		})
	}
}

func generatedWith(t *testing.T) string {
	version, err := os.ReadFile("../generated/std/VERSION")
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(version))
}

func TestListingIsCurrent(t *testing.T) {
	want, err := Listing()
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(filepath.Join("../../..", ListingPath))
	if err != nil {
		t.Fatal(err)
	}
	got = bytes.ReplaceAll(got, []byte("\r\n"), []byte("\n"))
	if bytes.Equal(got, want) {
		return
	}
	t.Errorf("%s is stale: run go generate ./stdlib/internal/generated/own", ListingPath)
	for sign, texts := range map[string][2][]byte{"-": {got, want}, "+": {want, got}} {
		for line := range bytes.Lines(texts[0]) {
			if !bytes.Contains(texts[1], line) {
				t.Logf("%s %s", sign, bytes.TrimSpace(line))
			}
		}
	}
}
