package lab

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/seiche-go/seiche/internal/safefile"
)

const (
	// manualDir is the manual's folder among the notebooks. They link to a page
	// as ../docs/NAME.md, which is where it is in the repository; JupyterLab
	// takes the parent of its root folder for that folder itself.
	manualDir = "docs"
	// receiptName is the file that tells our pages from those of the user.
	receiptName    = ".seiche-manual.json"
	receiptVersion = 1
)

// A receipt holds the SHA-256 of each file as it was written.
type receipt struct {
	Version int               `json:"version"`
	Files   map[string]string `json:"files"`
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// shelveManual brings the manual in dir up to date. It replaces only files that
// it wrote itself, and that have not been changed since.
func shelveManual(dir string, manual fs.FS) error {
	old, err := readReceipt(dir)
	if err != nil {
		return err
	}
	files, err := manualFiles(manual)
	if err != nil {
		return err
	}
	now := receipt{receiptVersion, map[string]string{}}
	for name, content := range files {
		now.Files[name] = digest(content)
	}
	save := func() error {
		data, _ := json.Marshal(now) // strings always encode
		return safefile.Write(filepath.Join(dir, receiptName), data)
	}
	if old.Files == nil { // claim the folder first, in case the copy is cut short
		if err := save(); err != nil {
			return err
		}
	}
	for name, content := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		present, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) || err == nil && digest(present) == old.Files[name] && !bytes.Equal(present, content) {
			if err := safefile.Write(path, content); err != nil {
				return err
			}
		}
	}
	if old.Files == nil || maps.Equal(old.Files, now.Files) {
		return nil
	}
	return save()
}

// readReceipt returns an empty receipt for a folder that is new or empty.
func readReceipt(dir string) (r receipt, err error) {
	data, err := os.ReadFile(filepath.Join(dir, receiptName))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if entries, _ := os.ReadDir(dir); len(entries) > 0 { // if it cannot be read, writing will tell why
			return r, fmt.Errorf("%s holds other files", dir)
		}
		return r, nil
	case err != nil:
		return r, err
	case json.Unmarshal(data, &r) != nil || r.Version != receiptVersion:
		return r, fmt.Errorf("%s is damaged, or from a later release", filepath.Join(dir, receiptName))
	}
	return r, nil
}

// manualFiles returns the manual as it is shelved: with links to notebooks that
// lie just above it, and out of sight of git.
func manualFiles(manual fs.FS) (map[string][]byte, error) {
	files := map[string][]byte{".gitignore": []byte("# seiche lab keeps this copy of the manual up to date.\n*\n")}
	return files, fs.WalkDir(manual, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if files[name], err = fs.ReadFile(manual, name); filepath.Ext(name) == ".md" {
			files[name] = bytes.ReplaceAll(files[name], []byte("](../notebooks/"), []byte("](../"))
		}
		return err
	})
}
