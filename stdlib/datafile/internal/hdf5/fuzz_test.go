package hdf5

import (
	"bytes"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

func seeds(t testing.TB) (files [][]byte) {
	trusting = true
	t.Cleanup(func() { trusting = false })
	for _, name := range []string{"old.h5", "new.h5", "stations.nc"} {
		contents, err := os.ReadFile("../../testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, contents)
	}
	return files
}

// FuzzFile holds that any bytes give errors or arrays of their own shape, even if their checksums are right.
func FuzzFile(f *testing.F) {
	for _, contents := range seeds(f) {
		f.Add(contents)
	}
	f.Fuzz(func(t *testing.T, contents []byte) { readAll(t, contents) })
}

// Damage to each byte in turn reaches every field. Most of a file is unused zeros.
func TestDamageDoesNoHarm(t *testing.T) {
	for _, sound := range seeds(t) {
		if n := readAll(t, sound); n < 3 {
			t.Errorf("only %d datasets were read", n)
		}
		for i := 2; i < len(sound); i++ {
			if b := sound[i]; b|sound[i-1]|sound[i-2] != 0 {
				sound[i] = []byte{0, b + 1, 0xff}[i%3]
				readAll(t, sound)
				sound[i] = b
			}
		}
	}
}

// readAll returns how many datasets could be read.
func readAll(t *testing.T, contents []byte) (count int) {
	f, err := Open(io.NewSectionReader(bytes.NewReader(contents), 0, int64(len(contents))))
	if err != nil {
		return 0
	}
	objects, _ := f.Objects(nil)
	for _, o := range objects {
		d := o.Dataset
		if d == nil || stored.Bytes(d.Shape, d.Type.size) > 1<<18 || slices.ContainsFunc(d.Shape, func(n int) bool { return n > 1<<18 }) {
			continue
		}
		values, err := d.Read(stored.Whole(d.Shape))
		texts, textErr := d.Strings()
		if err != nil && textErr != nil {
			continue
		}
		if count++; err == nil && int64(len(values)) != stored.Bytes(d.Shape, 1) || textErr == nil && int64(len(texts)) != stored.Bytes(d.Shape, 1) {
			t.Errorf("%s has the shape %v, %d values and %d strings", o.Path, d.Shape, len(values), len(texts))
		}
	}
	return count
}
