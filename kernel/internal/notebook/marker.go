package notebook

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	cellType   = regexp.MustCompile(`\[(markdown|md|raw)\]`)
	optionName = regexp.MustCompile(`(?:^|\s)([A-Za-z_][\w.-]*)\s*=`)
	// objectStart finds a brace that opens a JSON object and is no option's value.
	objectStart = regexp.MustCompile(`(?:^|[^=\s:\[,])\s*(\{)\s*["}]`)
	tagsKey     = regexp.MustCompile(`[{,]\s*["']?tags["']?\s*:`)
)

// parseMarker reads what follows a script's "// %%": a title, [type], and metadata,
// which is either key=JSON pairs or one JSON object.
func parseMarker(text string) (*Cell, error) {
	title, metadata, isObject := objectMetadata(text)
	if !isObject {
		title, metadata = pairMetadata(text)
	}
	if tags, ok := metadata["tags"]; ok && !isStringList(tags) || tagsKey.MatchString(title) {
		return nil, fmt.Errorf(`tags must be a JSON list of strings, as in tags=["parameters"] or {"tags": ["parameters"]}, not %s`,
			strings.TrimSpace(text))
	}
	c := &Cell{Type: Code, Metadata: metadata}
	if kind, _ := metadata["cell_type"].(string); kind == Code || kind == Markdown || kind == Raw {
		c.Type = kind
		delete(metadata, "cell_type")
	}
	if kind := cellType.FindString(title); kind != "" {
		title, c.Type = strings.Replace(title, kind, "", 1), Markdown
		if kind == "[raw]" {
			c.Type = Raw
		}
	}
	if title = strings.TrimSpace(strings.TrimLeft(title, "%")); title != "" && metadata["title"] == nil {
		metadata["title"] = title
	}
	return c, nil
}

// objectMetadata reads a title that a JSON object follows.
func objectMetadata(text string) (title string, metadata Object, ok bool) {
	at := objectStart.FindStringSubmatchIndex(text)
	if at == nil {
		return "", nil, false
	}
	title, object := text[:at[2]], strings.TrimSpace(text[at[2]:])
	decoder := newDecoder(object)
	err := decoder.Decode(&metadata)
	return title, metadata, err == nil && int(decoder.InputOffset()) == len(object)
}

// pairMetadata reads a title that key=JSON pairs follow.
func pairMetadata(text string) (title string, metadata Object) {
	title, options, metadata := text, "", Object{}
	if at := optionName.FindStringIndex(text); at != nil {
		title, options = text[:at[0]], text[at[0]:]
	}
	for {
		at := optionName.FindStringSubmatchIndex(options)
		if at == nil {
			return title, metadata
		}
		name, rest := options[at[2]:at[3]], options[at[1]:]
		var value any
		decoder := newDecoder(rest)
		switch options = rest; { // what is not JSON is prose, such as "b=two"
		case decoder.Decode(&value) == nil:
			metadata[name], options = value, rest[decoder.InputOffset():]
		case name == "tags":
			metadata[name] = rest
			return title, metadata
		}
	}
}

func isStringList(value any) bool {
	_, isList := value.([]any)
	_, isText := Text(value)
	return isList && isText
}
