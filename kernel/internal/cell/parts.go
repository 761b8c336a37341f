package cell

import (
	"errors"
	"fmt"
	"go/token"
	"slices"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/lower"
)

// switchVariable names the environment variable that is 0 for cells to be interpreted alone.
const switchVariable = "SEICHE_COMPILE"

var errSwitchedOff = errors.New(switchVariable + " is 0")

// A Part is a function or a loop of a cell, and how it runs.
type Part struct {
	// Name is that of the function which it is or is in, and empty at a cell's top level.
	Name string
	// What is "func", "func literal" or "loop".
	What string
	Line Line
	// Obstacle says why it is interpreted, and is empty if it is machine code.
	Obstacle string
	// Lines holds the line that the obstacle is on, or else the lines on which the
	// machine code leaves for the interpreter's operations and comes back.
	Lines []Line
	// Form is its numeric form as text, if it has one. That is the same in any
	// session for the same code, wherever the code stands.
	Form string
}

// A Line is a line of a cell.
type Line struct {
	Cell   string
	Number int
	Text   string
}

func (l Line) String() string { return fmt.Sprintf("%s, line %d", l.Cell, l.Number) }

// Parts returns the session's functions, the literals and loops in them that run
// apart, and those at the top level of the last cell that had any. The error says
// why nothing at all is compiled.
func (s *Session) Parts() ([]Part, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	line := func(pos token.Pos) (Line, bool) {
		place, ok := s.scope.Place(pos)
		return Line{sourceName(place.Cell), place.Line, place.Text}, ok
	}
	var parts []Part
	for _, p := range s.linker.Parts() {
		part := Part{What: p.What, Obstacle: p.Reason, Form: p.Form}
		part.Line, _ = line(p.Pos)
		if p.Name != lower.TopLevel {
			part.Name = p.Name
		}
		places := slices.Sorted(slices.Values(p.Leaves))
		if p.Reason != "" {
			places = []token.Pos{p.At}
		}
		for _, pos := range places {
			if l, ok := line(pos); ok && !slices.Contains(part.Lines, l) {
				part.Lines = append(part.Lines, l)
			}
		}
		parts = append(parts, part)
	}
	return parts, s.machine.NoCompiler
}
