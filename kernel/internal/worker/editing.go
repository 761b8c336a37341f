package worker

import (
	"regexp"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/editor"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/magic"
)

var (
	magicName = regexp.MustCompile(`^%%?\w*`)
	// mayNegate matches the start of Go's !done or !pkg.F(x).
	mayNegate = regexp.MustCompile(`^\s*![\pL_][\pL\pN_.]*(\(.*)?$`)
)

// magicAt returns the magic's name that the cursor is in, and where it starts.
func magicAt(code string, cursor int) (name string, start int) {
	for _, part := range magic.Split(code) {
		if part.Kind == magic.Line || part.Kind == magic.Cell {
			start = part.Start + strings.IndexByte(code[part.Start:], '%')
			if name = magicName.FindString(code[start:]); start < cursor && cursor <= start+len(name) {
				return name, start
			}
		}
	}
	return "", 0
}

func (w *worker) complete(code string, cursor int) link.Reply {
	if name, start := magicAt(code, cursor); name != "" {
		reply := link.Reply{Start: start, End: start + len(name)}
		for _, c := range magicCommands() {
			if strings.HasPrefix(c.name, code[start:cursor]) {
				reply.Matches = append(reply.Matches, link.Match{Text: c.name, Kind: "magic", Signature: c.args})
			}
		}
		return reply
	}
	source := magic.Blank(code)
	if files, inPath := completeFile(code, cursor); inPath {
		line := magicBefore(code, cursor)
		if files.Matches != nil || !mayNegate.MatchString(line) {
			return files
		}
		source = source[:cursor-len(line)] + line + source[cursor:]
	}
	completion := editor.Complete(w.session, source, cursor)
	reply := link.Reply{Start: completion.Start, End: completion.End}
	for _, m := range completion.Matches {
		reply.Matches = append(reply.Matches, link.Match{Text: m.Text, Kind: m.Kind, Signature: m.Signature})
	}
	return reply
}

func (w *worker) inspect(code string, cursor int) string {
	name, _ := magicAt(code, cursor)
	if c, ok := findMagic(name); ok {
		return c.synopsis() + "\n\n" + strings.ToUpper(c.summary[:1]) + c.summary[1:] + "."
	}
	text, _ := editor.Inspect(w.session, magic.Blank(code), cursor)
	return text
}

func isComplete(code string) (status, indent string) {
	parts := magic.Split(code)
	if len(parts) == 0 {
		return "complete", ""
	}
	switch last := parts[len(parts)-1]; {
	case last.Kind == magic.Cell && !strings.HasSuffix(strings.TrimRight(code, " \t"), "\n"):
		return "incomplete", "" // a blank line ends it
	case last.Kind == magic.Go, last.Kind == magic.Line && strings.HasPrefix(last.Name, "time"):
		return editor.IsComplete(magic.Blank(code[last.Start:]))
	}
	return "complete", ""
}
