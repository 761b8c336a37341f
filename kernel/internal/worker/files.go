package worker

import (
	"regexp"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/editor"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/magic"
)

var (
	// beforePath matches a magic that takes a path, up to where the path starts.
	beforePath = regexp.MustCompile(`^\s*(%load|%cd|%%writefile(?:\s+(?:-a|--append))?)\s+["']?`)
	// beforeCommand does the same for a shell command.
	beforeCommand = regexp.MustCompile(`^\s*(?:%time\s+)?!`)
	// shellSpecial matches what a shell does not take as part of a plain word.
	shellSpecial = regexp.MustCompile(`[^\pL\pN\pM_./+,:@%-]`)
)

// completeFile offers files if the cursor is in a shell command, or in the path
// that a magic takes.
func completeFile(code string, cursor int) (reply link.Reply, inPath bool) {
	line := magicBefore(code, cursor)
	if m := beforePath.FindStringSubmatch(line); m != nil {
		typed := line[len(m[0]):]
		matches := filesFor(typed)
		if m[1] == "%cd" {
			matches = slices.DeleteFunc(matches, func(m link.Match) bool { return !strings.HasSuffix(m.Text, "/") })
		}
		return link.Reply{Start: cursor - len(typed) + strings.LastIndexByte(typed, '/') + 1, End: cursor, Matches: matches}, true
	}
	bang := beforeCommand.FindString(line)
	if bang == "" {
		return reply, false
	}
	word := lastWord(line[len(bang):])
	reply = link.Reply{Start: cursor - len(line) + len(bang) + word.element, End: cursor, Matches: filesFor(word.text)}
	for i, m := range reply.Matches {
		reply.Matches[i].Text = word.spell(m.Text)
	}
	return reply, true
}

// magicBefore returns the line up to the cursor, if that line is a magic.
func magicBefore(code string, cursor int) string {
	for _, part := range magic.Split(code) {
		if cursor < part.Start || cursor > part.End || part.Kind == magic.Go {
			continue
		}
		if line := code[part.Start:cursor]; !strings.Contains(line, "\n") {
			return line
		}
		if part.Name == "time" {
			return magicBefore(part.Body, cursor-part.End+len(part.Body))
		}
	}
	return ""
}

// filesFor returns what the last element of a path may become.
func filesFor(typed string) (matches []link.Match) {
	at := strings.LastIndexByte(typed, '/') + 1
	for _, m := range editor.Files(expandHome(typed[:at]), typed[at:]) {
		matches = append(matches, link.Match{Text: m.Text, Kind: m.Kind})
	}
	return matches
}

// shellWord is the unfinished word that ends a command.
type shellWord struct {
	text    string // without its quotes and backslashes
	element int    // where in the command its last path element starts
	quote   rune   // that is open there, if any
}

func lastWord(command string) (word shellWord) {
	var open rune
	escaped := false
	for i, r := range command {
		switch {
		case escaped:
			word.text, escaped = word.text+string(r), false
		case r == '\\' && open != '\'':
			escaped = true
		case r == open:
			open = 0
		case open == 0 && (r == '"' || r == '\''):
			if open = r; word.element == i {
				word.element, word.quote = i+1, r
			}
		case open == 0 && strings.ContainsRune(" \t;|&<>(=", r):
			word = shellWord{element: i + 1}
		case r == '/':
			word = shellWord{word.text + "/", i + 1, open}
		default:
			word.text += string(r)
		}
	}
	return word
}

// spell writes a file's name so that the shell reads it as it is.
func (w shellWord) spell(name string) string {
	switch w.quote {
	case '\'':
		return strings.ReplaceAll(name, "'", `'\''`)
	case '"':
		return strings.ReplaceAll(name, "$", `\$`)
	}
	return shellSpecial.ReplaceAllString(name, `\$0`)
}
