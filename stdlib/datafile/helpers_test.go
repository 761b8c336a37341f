package datafile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// missing skips a test that lacks something, except in CI, where it fails.
func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal("CI needs ", what)
	}
	t.Skip("needs ", what)
}

func sharedData(t testing.TB, parts ...string) string {
	t.Helper()
	root := cmp.Or(os.Getenv("SEICHE_SHARED"), "../../../shared")
	path := filepath.Join(append([]string{root, "data"}, parts...)...)
	if _, err := os.Stat(path); err != nil {
		missing(t, "the sample data under SEICHE_SHARED")
	}
	return path
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func tempFile[T string | []byte](t testing.TB, name string, contents T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := writeFile(path, []byte(contents)); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error %q lacks %q", err, part)
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantValues compares exactly, and takes NaN to equal NaN.
func wantValues(t *testing.T, got []float64, want ...float64) {
	t.Helper()
	if slices.Compare(got, want) != 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}
