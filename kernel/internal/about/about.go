// Package about says what this kernel is, in the words that Jupyter uses.
package about

import (
	"runtime"
	"strings"
)

// The kernel's names and version.
const (
	Name        = "seiche"
	DisplayName = "Go (Seiche)"
	Language    = "go"
	Version     = "0.1.0"
)

// LanguageInfo is the language_info of kernel_info_reply and of notebooks.
func LanguageInfo() map[string]any {
	return map[string]any{
		"name":            Language,
		"version":         strings.TrimPrefix(runtime.Version(), "go"),
		"mimetype":        "text/x-go",
		"file_extension":  ".go",
		"codemirror_mode": "go",
		"pygments_lexer":  "go",
	}
}
