package generate

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// The other folders change only with Go or go.mod. CI generates those again.
func TestOwnBindingsAreCurrent(t *testing.T) {
	want, err := Bundled["own"].Files()
	if err != nil {
		t.Fatal(err)
	}
	got, err := Existing("../generated/own")
	if err != nil {
		t.Fatal(err)
	}
	all := maps.Clone(got)
	maps.Copy(all, want)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if !bytes.Equal(got[name], want[name]) {
			t.Errorf("%s is stale: run go generate ./stdlib/internal/generated/own", name)
		}
	}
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
