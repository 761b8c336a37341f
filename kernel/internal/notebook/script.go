package notebook

import (
	"fmt"
	"regexp"
	"strings"
)

var cellMarker = regexp.MustCompile(`^\s*//\s*%%(%*\s.*)?$`)

// ParseScript reads Go code split into cells by lines of "// %%", which is
// jupytext's percent format.
func ParseScript(data []byte) (*Notebook, error) {
	data, err := DecodeText(data)
	if err != nil {
		return nil, err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	lines, places := strings.Split(text, "\n"), linePlaces(text)
	nb := &Notebook{Metadata: Object{}}
	current, marked := &Cell{Type: Code, Metadata: Object{}}, false
	var body []string
	finish := func() {
		if current.Source = joinBody(body); marked || current.Source != "" {
			nb.Cells = append(nb.Cells, current)
		}
	}
	for i := headerLength(lines); i < len(lines); i++ {
		line := lines[i]
		switch marker := cellMarker.FindStringSubmatch(line); {
		case places[i] == inString:
		case marker != nil:
			finish()
			if current, err = parseMarker(marker[1]); err != nil {
				return nil, fmt.Errorf("line %d: %w", i+1, err)
			}
			body, marked = nil, true
			continue
		case current.Type != Code || isCommentedCode(line, places[i]):
			if rest, ok := strings.CutPrefix(line, "//"); ok {
				line = strings.TrimPrefix(rest, " ")
			}
		}
		body = append(body, line)
	}
	finish()
	return nb, nil
}

// joinBody leaves out the blank lines that set cells apart.
func joinBody(lines []string) string {
	for len(lines) > 0 && strings.TrimSpace(lines[len(lines)-1]) == "" {
		lines = lines[:len(lines)-1]
	}
	return strings.TrimLeft(strings.Join(lines, "\n"), "\n")
}

// headerLength counts the lines of jupytext's YAML header, which names the kernel.
func headerLength(lines []string) int {
	const fence = "// ---"
	if strings.TrimSpace(lines[0]) != fence {
		return 0
	}
	for i := 1; i < len(lines) && strings.HasPrefix(lines[i], "//") && !cellMarker.MatchString(lines[i]); i++ {
		if strings.TrimSpace(lines[i]) == fence {
			return i + 1
		}
	}
	return 0
}
