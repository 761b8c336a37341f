package notebook

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/internal/safefile"
)

const (
	major = 4
	minor = 5 // the first with cell ids
)

// Parse reads the content of an .ipynb file.
func Parse(data []byte) (*Notebook, error) {
	data, err := DecodeText(data)
	if err != nil {
		return nil, err
	}
	nb := &Notebook{}
	var syntax *json.SyntaxError
	if err := json.Unmarshal(data, &struct{}{}); errors.As(err, &syntax) {
		return nil, fmt.Errorf("not a notebook: line %d: %w", 1+bytes.Count(data[:syntax.Offset], []byte("\n")), err)
	}
	if newDecoder(string(data)).Decode(&nb.fields) != nil || nb.fields["nbformat"] == nil {
		return nil, errors.New(`not a notebook: there is no "nbformat"`)
	}
	if version := nb.fields["nbformat"]; integer(version) != major {
		written, _ := json.Marshal(version) // it has just been decoded
		return nil, fmt.Errorf("nbformat is %s, and only %d can be read; convert it with `jupyter nbconvert --to notebook`", written, major)
	}
	if nb.Metadata, err = metadataOf(nb.fields); err != nil {
		return nil, err
	}
	cells, ok := nb.fields["cells"].([]any)
	if !ok {
		return nil, errors.New(`not a notebook: "cells" is not a list`)
	}
	for i, value := range cells {
		c, err := parseCell(value)
		if err != nil {
			return nil, fmt.Errorf("cell %d: %w", i+1, err)
		}
		nb.Cells = append(nb.Cells, c)
	}
	return nb, nil
}

// newDecoder returns a decoder that keeps every digit of a number.
func newDecoder(text string) *json.Decoder {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	return decoder
}

func parseCell(value any) (c *Cell, err error) {
	fields, _ := value.(Object)
	c = &Cell{fields: fields, Count: integer(fields["execution_count"])}
	c.ID, _ = fields["id"].(string)
	if c.Type, _ = fields["cell_type"].(string); c.Type == "" {
		return nil, errors.New(`there is no "cell_type"`)
	}
	var ok bool
	if c.Source, ok = Text(fields["source"]); !ok {
		return nil, errors.New(`"source" is not text`)
	}
	outputs, _ := fields["outputs"].([]any)
	for _, value := range outputs {
		output, ok := value.(Object)
		if !ok {
			return nil, errors.New("an output is not an object")
		}
		c.Outputs = append(c.Outputs, output)
	}
	c.Metadata, err = metadataOf(fields)
	return c, err
}

func metadataOf(fields Object) (Object, error) {
	switch metadata := fields["metadata"].(type) {
	case nil:
		return Object{}, nil
	case Object:
		return metadata, nil
	}
	return nil, errors.New(`"metadata" is not an object`)
}

// integer returns 0 for what is not an integer.
func integer(value any) int {
	number, _ := value.(json.Number)
	n, _ := number.Int64()
	return int(n)
}

// Text joins text that is stored as one string or as a list of lines.
func Text(value any) (text string, ok bool) {
	lines, ok := value.([]any)
	if !ok {
		lines = []any{value}
	}
	var joined strings.Builder
	for _, line := range lines {
		if text, ok = line.(string); !ok {
			return "", false
		}
		joined.WriteString(text)
	}
	return joined.String(), true
}

// Lines splits text as notebooks store it, which keeps their diffs readable.
func Lines(text string) []string {
	return slices.AppendSeq([]string{}, strings.Lines(text))
}

// Marshal returns the content of an .ipynb file, laid out as Jupyter does it.
func (nb *Notebook) Marshal() ([]byte, error) {
	nb.assignIDs()
	cells := []Object{}
	for _, c := range nb.Cells {
		cells = append(cells, c.object())
	}
	var file bytes.Buffer
	encoder := json.NewEncoder(&file)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(overlay(nb.fields, Object{
		"cells":          cells,
		"metadata":       overlay(nb.Metadata, nil),
		"nbformat":       major,
		"nbformat_minor": max(minor, integer(nb.fields["nbformat_minor"])),
	}))
	return file.Bytes(), err
}

func (c *Cell) object() Object {
	fields := overlay(c.fields, Object{"cell_type": c.Type, "id": c.ID, "metadata": overlay(c.Metadata, nil), "source": Lines(c.Source)})
	if c.Type == Code {
		fields["outputs"], fields["execution_count"] = append([]Object{}, c.Outputs...), nil
		if c.Count > 0 {
			fields["execution_count"] = c.Count
		}
	}
	return fields
}

func overlay(below, above Object) Object {
	both := Object{}
	maps.Copy(both, below)
	maps.Copy(both, above)
	return both
}

// Write saves the notebook whole or not at all.
func (nb *Notebook) Write(path string) error {
	data, err := nb.Marshal()
	if err != nil {
		return err
	}
	return safefile.Write(path, data)
}
