package worker

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

const quotedPattern = `"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`

var (
	quotedText = regexp.MustCompile(quotedPattern)
	// An item in quotes, up to its comma. Only in brackets does a backslash escape.
	escapedItem  = regexp.MustCompile(`^(` + quotedPattern + `)\s*(,|$)`)
	verbatimItem = regexp.MustCompile(`^("[^"]*"|'[^']*')\s*(,|$)`)
	escape       = regexp.MustCompile(`(?i:\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})|\\(?:x..|u.{4}|U.{8}|.)`)
)

// splitList returns the items of a,b or of a list in brackets, as Python and JSON
// write it. An item in quotes may hold commas.
func splitList(text string) ([]string, error) {
	rest, quoted, decode := strings.TrimSpace(text), verbatimItem, unquote
	bracketed := strings.HasPrefix(rest, "[") && strings.HasSuffix(rest, "]")
	if bracketed {
		rest, quoted, decode = strings.TrimSpace(rest[1:len(rest)-1]), escapedItem, unescape
	}
	var items []string
	for more := rest != ""; more; {
		var item string
		switch m := quoted.FindStringSubmatch(rest); {
		case m != nil:
			item, rest, more = decode(m[1]), rest[len(m[0]):], m[2] != ""
		case bracketed && strings.ContainsAny(rest[:1], `"'`):
			return nil, fmt.Errorf("item %d of %s does not end with its quote", len(items)+1, text)
		case bracketed && strings.ContainsAny(rest[:1], "[{"):
			return nil, fmt.Errorf("item %d of %s is itself a list or a map", len(items)+1, text)
		default:
			item, rest, more = strings.Cut(rest, ",")
			item = strings.TrimSpace(item)
		}
		items, rest = append(items, item), strings.TrimSpace(rest)
		more = more && (rest != "" || !bracketed) // a comma may come before the bracket
	}
	return items, nil
}

// unescape returns the text of a Python or JSON string, in which \xe9 is a
// character and not a byte. Any other value is returned as it is.
func unescape(value string) string {
	if unquote(value) == value {
		return value
	}
	return escape.ReplaceAllStringFunc(unquote(value), func(code string) string {
		if len(code) == len(`\ud835\uded1`) && code[6] == '\\' {
			high, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern has checked both
			low, _ := strconv.ParseUint(code[8:], 16, 16)
			return string(utf16.DecodeRune(rune(high), rune(low)))
		}
		if r, _, _, err := strconv.UnquoteChar(code, code[1]); err == nil {
			return string(r)
		}
		return code
	})
}

// logicalLines joins the lines that an open bracket continues, as it does in
// Python. papermill breaks long values so when the formatter Black is installed.
func logicalLines(text string) []string {
	var lines, pieces []string
	depth := 0
	for line := range strings.Lines(text) {
		for _, r := range quotedText.ReplaceAllString(line, "") {
			if strings.ContainsRune("([{", r) {
				depth++
			} else if strings.ContainsRune(")]}", r) {
				depth--
			}
		}
		if line = strings.TrimSpace(line); line != "" {
			pieces = append(pieces, line)
		}
		if depth <= 0 && pieces != nil {
			lines, pieces, depth = append(lines, strings.Join(pieces, " ")), nil, 0
		}
	}
	return append(lines, pieces...)
}
