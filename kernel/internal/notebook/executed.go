package notebook

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/seiche-go/seiche/kernel/internal/about"
)

// recordVersion is the version of the metadata that MarkExecuted writes.
const recordVersion = json.Number("1")

// MarkExecuted records in the metadata that this kernel ran the cells that
// have a count, and what their code was.
func (nb *Notebook) MarkExecuted() {
	nb.Metadata["kernelspec"] = Object{"name": about.Name, "display_name": about.DisplayName, "language": about.Language}
	nb.Metadata["language_info"] = about.LanguageInfo()
	record, _ := nb.Metadata[about.Name].(Object)
	nb.Metadata[about.Name] = overlay(record, Object{
		"version":     recordVersion,
		"code_sha256": nb.codeHash(func(c *Cell) bool { return c.Count > 0 }),
	})
}

// CodeChanged reports whether the notebook's code is other than what was
// executed: it was edited since, or not all of it ran. Prose may change freely.
func (nb *Notebook) CodeChanged() bool {
	record, _ := nb.Metadata[about.Name].(Object)
	return record["version"] != recordVersion || record["code_sha256"] != nb.codeHash((*Cell).Runnable)
}

func (nb *Notebook) codeHash(include func(*Cell) bool) string {
	hash := sha256.New()
	for _, c := range nb.Cells {
		if include(c) {
			fmt.Fprintf(hash, "%d\n%s", len(c.Source), c.Source)
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Language returns the language that the notebook says it is in, if any.
func (nb *Notebook) Language() string {
	kernelspec, _ := nb.Metadata["kernelspec"].(Object)
	if language, _ := kernelspec["language"].(string); language != "" {
		return language
	}
	info, _ := nb.Metadata["language_info"].(Object)
	language, _ := info["name"].(string)
	return language
}
