package notebook

import (
	"fmt"
	"go/scanner"
	"go/token"
	"regexp"
	"strings"
)

var (
	cellMarker = regexp.MustCompile(`^\s*//\s*%%(%*\s.*)?$`)
	cellType   = regexp.MustCompile(`\[(markdown|md|raw)\]`)
	optionName = regexp.MustCompile(`(?:^|\s)([A-Za-z_][\w.-]*)=`)
	// jupytext comments magics out, so that the script stays Go.
	commentedMagic = regexp.MustCompile(`^(// ?)+(!|%%?)[a-zA-Z]`)
)

// ParseScript reads Go code split into cells by lines of "// %%", which is
// jupytext's percent format.
func ParseScript(data []byte) (*Notebook, error) {
	data, err := DecodeText(data)
	if err != nil {
		return nil, err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	lines, quoted := strings.Split(text, "\n"), quotedLines(text)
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
		case quoted[i]:
		case marker != nil:
			finish()
			if current, err = parseMarker(marker[1]); err != nil {
				return nil, fmt.Errorf("line %d: %w", i+1, err)
			}
			body, marked = nil, true
			continue
		case current.Type != Code || commentedMagic.MatchString(line):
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

// quotedLines returns the indexes of the lines that start inside a raw string.
func quotedLines(text string) map[int]bool {
	quoted := map[int]bool{}
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, 0)
	for {
		pos, kind, literal := s.Scan()
		if kind == token.EOF {
			return quoted
		}
		if kind == token.STRING && strings.HasSuffix(literal, "`") {
			for i := range strings.Count(literal, "\n") {
				quoted[file.PositionFor(pos, false).Line+i] = true
			}
		}
	}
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

// parseMarker reads what follows the marker: a title, [type], and key=JSON pairs.
func parseMarker(text string) (*Cell, error) {
	c := &Cell{Type: Code, Metadata: Object{}}
	title, options := text, ""
	if at := optionName.FindStringIndex(text); at != nil {
		title, options = text[:at[0]], text[at[0]:]
	}
	if kind := cellType.FindString(title); kind != "" {
		title, c.Type = strings.Replace(title, kind, "", 1), Markdown
		if kind == "[raw]" {
			c.Type = Raw
		}
	}
	if title = strings.TrimSpace(strings.TrimLeft(title, "%")); title != "" {
		c.Metadata["title"] = title
	}
	for {
		at := optionName.FindStringSubmatchIndex(options)
		if at == nil {
			return c, nil
		}
		name, rest := options[at[2]:at[3]], options[at[1]:]
		var value any
		decoder := newDecoder(rest)
		err := decoder.Decode(&value)
		if name == "tags" && !isStringList(value) {
			return nil, fmt.Errorf(`tags must be a JSON list of strings, such as tags=["parameters"], not %s`, rest)
		}
		if options = rest; err == nil { // otherwise it is prose, such as "b=two"
			c.Metadata[name], options = value, rest[decoder.InputOffset():]
		}
	}
}

func isStringList(value any) bool {
	_, isList := value.([]any)
	_, isText := Text(value)
	return isList && isText
}
