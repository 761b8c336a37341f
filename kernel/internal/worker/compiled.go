package worker

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/magic"
)

// compiled answers %compiled, which tells machine code from interpreted code.
func (e *execution) compiled(part magic.Part) error {
	words := strings.Fields(part.Args)
	showForm := len(words) > 0 && words[0] == "-form"
	if showForm {
		words = words[1:]
	}
	if len(words) > 1 || len(words) == 1 && strings.HasPrefix(words[0], "-") {
		return usage("%%compiled [-form] [NAME]")
	}
	parts, err := e.session.Parts()
	if err != nil {
		e.printf("All code is interpreted: %v.\n", err)
		return nil
	}
	if len(words) == 1 {
		if parts = slices.DeleteFunc(parts, func(p cell.Part) bool { return !answersTo(p, words[0]) }); len(parts) == 0 {
			return usage("no cell has made a function %s; a generic one is made where it is used", words[0])
		}
	}
	if len(parts) == 0 {
		e.printf("The cells have no functions or loops.\n")
	}
	for _, p := range parts {
		e.printf("%s", describePart(p))
		if showForm && p.Form != "" {
			e.printf("%s\n", p.Form)
		}
	}
	return nil
}

// answersTo matches a function with or without its receiver and its type arguments.
func answersTo(p cell.Part, name string) bool {
	bare, _, _ := strings.Cut(p.Name, "[")
	return p.Name == name || bare == name || strings.HasSuffix(bare, "."+name)
}

func describePart(p cell.Part) string {
	const shown, width = 5, 80
	title := p.What + " " + p.Name
	if p.What != "func" {
		title = p.What + " in " + cmp.Or(p.Name, "the cell")
	}
	if p.Line.Number > 0 { // an empty loop has none
		title += fmt.Sprintf(" (%v)", p.Line)
	}
	var text strings.Builder
	lead := "leaves machine code at"
	if p.Obstacle == "" {
		fmt.Fprintf(&text, "compiled     %s\n", title)
	} else {
		fmt.Fprintf(&text, "interpreted  %s: %s\n", title, p.Obstacle)
		lead = "see"
	}
	for _, line := range p.Lines[:min(shown, len(p.Lines))] {
		source := []rune(strings.TrimSpace(line.Text))
		if len(source) > width {
			source = append(source[:width], '…')
		}
		fmt.Fprintf(&text, "               %s line %d: %s\n", lead, line.Number, string(source))
	}
	if more := len(p.Lines) - shown; more > 0 {
		fmt.Fprintf(&text, "               and %d more lines\n", more)
	}
	return text.String()
}
