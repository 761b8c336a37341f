// Package notebook reads notebooks and percent scripts, and writes notebooks
// in nbformat 4.5. What it does not know of a file, it keeps.
package notebook

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxFileSize = 512 << 20

// The types of cell.
const (
	Code     = "code"
	Markdown = "markdown"
	Raw      = "raw"
)

// Object is a JSON object.
type Object = map[string]any

// Notebook is a list of cells.
type Notebook struct {
	Metadata Object
	Cells    []*Cell

	fields Object // as read
}

// Cell is one cell. Only code has a count, 0 until it has run, and outputs.
type Cell struct {
	Type, ID, Source string
	Metadata         Object
	Count            int
	Outputs          []Object

	fields Object // as read
}

// HasTag reports whether the cell's metadata lists the tag.
func (c *Cell) HasTag(tag string) bool {
	tags, _ := c.Metadata["tags"].([]any)
	return slices.Contains(tags, any(tag))
}

// Runnable reports whether the cell is code, and not blank.
func (c *Cell) Runnable() bool { return c.Type == Code && strings.TrimSpace(c.Source) != "" }

// IsScript reports whether path names a percent script.
func IsScript(path string) bool { return strings.EqualFold(filepath.Ext(path), ".go") }

// Read reads a notebook, or a percent script if the name ends in .go.
func Read(path string) (*Notebook, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, maxFileSize>>20)
	}
	parse := Parse
	if IsScript(path) {
		parse = ParseScript
	}
	nb, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return nb, nil
}

// DecodeText returns data as UTF-8. A byte-order mark may say that it is UTF-16.
func DecodeText(data []byte) ([]byte, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	number := 0
	for line := range bytes.Lines(data) {
		if number++; !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", number)
		}
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errors.New("the file is empty")
	}
	return data, nil
}

var validID = regexp.MustCompile(`^[a-zA-Z0-9_-]{1,64}$`)

// assignIDs names each cell that has no usable id after its text, so the same
// script always gives the same ids, and editing one cell changes no other's.
func (nb *Notebook) assignIDs() {
	taken := map[string]bool{}
	var unnamed []*Cell
	for _, c := range nb.Cells {
		if taken[c.ID] || !validID.MatchString(c.ID) {
			unnamed = append(unnamed, c)
		}
		taken[c.ID] = true
	}
	copies := map[string]int{}
	for _, c := range unnamed {
		sum := sha256.Sum256([]byte(c.Source))
		stem := hex.EncodeToString(sum[:4])
		for c.ID = stem; taken[c.ID]; c.ID = fmt.Sprintf("%s-%d", stem, copies[stem]) {
			copies[stem]++
		}
		taken[c.ID] = true
	}
}
