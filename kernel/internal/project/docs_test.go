package project

import (
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/seiche-go/seiche/kernel"
)

// asSeiche makes the test binary the seiche command, which saves building one.
const asSeiche = "SEICHE_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asSeiche) != "" {
		kernel.Main()
	}
	m.Run()
}

// goBlocks returns the fenced blocks of a Markdown page that are marked go and
// nothing more.
func goBlocks(page string) []string {
	var blocks []string
	var fence, language, block string
	for line := range strings.Lines(page) {
		trimmed := strings.TrimSpace(line)
		rest := strings.TrimLeft(trimmed, "`")
		ticks := trimmed[:len(trimmed)-len(rest)]
		switch {
		case fence == "" && len(ticks) >= 3:
			fence, language, block = ticks, strings.TrimSpace(rest), ""
		case fence != "" && len(ticks) >= len(fence) && rest == "":
			if fence = ""; language == "go" {
				blocks = append(blocks, strings.TrimRight(block, "\r\n"))
			}
		default:
			block += line
		}
	}
	return blocks
}

// runCells runs cells in a fresh kernel, in an empty folder.
func runCells(t *testing.T, sources []string) (string, error) {
	var cells []map[string]any
	for _, source := range sources {
		cells = append(cells, map[string]any{"cell_type": "code", "source": source, "metadata": struct{}{}, "outputs": []any{}, "execution_count": nil})
	}
	notebook, err := json.Marshal(map[string]any{"nbformat": 4, "nbformat_minor": 4, "metadata": struct{}{}, "cells": cells})
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "page.ipynb"), notebook, 0o644); err != nil {
		t.Fatal(err)
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), self, "run", "page.ipynb")
	command.Dir = dir
	command.Env = append(os.Environ(), asSeiche+"=1", "SEICHE_OFFLINE=1", "SEICHE_CACHE="+t.TempDir())
	output, err := command.CombinedOutput()
	return string(output), err
}

func TestExamplesInDocsRun(t *testing.T) {
	if os.Getenv("CI") == "" {
		t.Skip("runs a kernel for each page: set CI=1 to run it")
	}
	pages, _ := fs.Glob(repository, "docs/*.md") // the pattern is valid
	readme, _ := fs.Glob(repository, "README.md")
	examples := 0
	for _, name := range append(readme, pages...) {
		page, err := fs.ReadFile(repository, name)
		if err != nil {
			t.Fatal(err)
		}
		blocks := goBlocks(string(page))
		if examples += len(blocks); len(blocks) == 0 {
			continue
		}
		t.Run(filepath.Base(name), func(t *testing.T) {
			output, err := runCells(t, blocks)
			if err != nil {
				t.Errorf("%v\n%s", err, output[max(len(output)-3000, 0):])
			}
		})
	}
	if examples == 0 {
		t.Error("found no examples")
	}
}

func TestBrokenExampleFails(t *testing.T) {
	blocks := goBlocks("```go\nx := 6\n```\n````md\n```go\nquoted\n```\n````\n```go norun\n…\n```\n  ```go\nfmt.Println(x * 7)\n  ```\n```go\nmissing\n```\n")
	if want := []string{"x := 6", "fmt.Println(x * 7)", "missing"}; !slices.Equal(blocks, want) {
		t.Fatalf("found the blocks %q, want %q", blocks, want)
	}
	if output, err := runCells(t, blocks); err == nil || !strings.Contains(output, "42\n") || !strings.Contains(output, "missing") {
		t.Errorf("got error %v and output %q", err, output)
	}
}
