// Package link is what a supervisor and its worker process say to each other.
//
// Requests and events are JSON values on two pipes of their own. The worker's
// standard output and error are pipes too, and before each event it writes a
// marker to both, which tells the supervisor where in the text the event
// belongs. Both ends are the same executable, so the format needs no version.
package link

import (
	"encoding/json"

	"github.com/seiche-go/seiche/internal/controls"
)

// WorkerCommand is the hidden subcommand that runs a worker.
const WorkerCommand = "worker"

// Op says what a request asks for.
type Op int

// Each of these is answered by one event with a Reply.
const (
	// Execute runs Code as the cell numbered Count.
	Execute Op = iota + 1
	// Evaluate gives the value of the expression Code.
	Evaluate
	// Complete lists what may be typed at Cursor in Code.
	Complete
	// Inspect describes the name at Cursor in Code.
	Inspect
	// IsComplete tells whether Code needs more lines.
	IsComplete
	// Assign gives the statement that sets the parameter Name to the text Code.
	Assign
	// Redraw calls the function of the panel Name with the Values of its controls.
	Redraw
)

// These come while a cell runs, and have no answer.
const (
	// Interrupt stops the cell.
	Interrupt Op = iota + 100
	// Input gives Data to a cell that reads standard input, or ends the input
	// if Data is empty.
	Input
	// Abandon stops a Redraw. Unlike Interrupt, it signals no child process.
	Abandon
)

// Request goes from the supervisor to the worker.
type Request struct {
	Op     Op
	Code   string `json:",omitempty"`
	Count  int    `json:",omitempty"`
	Cursor int    `json:",omitempty"` // in bytes
	Name   string `json:",omitempty"`
	Data   []byte `json:",omitempty"`
	// KeepInput lets a cell read what earlier ones left unread.
	KeepInput bool `json:",omitempty"`
	// Panels lists for Execute the panels that are still on show.
	Panels []string  `json:",omitempty"`
	Values []float64 `json:",omitempty"`
}

// Event goes from the worker to the supervisor. One field is set.
type Event struct {
	Output     *Output `json:",omitempty"`
	WantsInput bool    `json:",omitempty"`
	Reply      *Reply  `json:",omitempty"`
}

// Reply ends a request.
type Reply struct {
	// Error is set if the request failed.
	Error *Error `json:",omitempty"`
	// Lingers tells that an interrupted cell has left a compiled call running.
	Lingers bool `json:",omitempty"`
	// Abandoned tells that a Redraw was stopped to make way, not by the user.
	Abandoned bool `json:"-"`
	// Page is help that a cell asked for.
	Page string `json:",omitempty"`
	// NextInput is what a cell wants its own text replaced with.
	NextInput string `json:",omitempty"`
	// Recall asks to show again the output of so many of the cells before.
	Recall int `json:",omitempty"`
	// Exit asks a console to quit.
	Exit bool `json:",omitempty"`
	// Value answers Evaluate.
	Value *Bundle `json:",omitempty"`
	// Text is the description for Inspect, empty if there is none; the status
	// for IsComplete; and the statement for Assign.
	Text string `json:",omitempty"`
	// Indent starts the next line of incomplete code.
	Indent string `json:",omitempty"`
	// Matches may each replace the bytes from Start to End.
	Matches    []Match `json:",omitempty"`
	Start, End int     `json:",omitempty"`
}

// Match is one completion.
type Match struct {
	Text, Kind, Signature string
}

// Error is a failure, in the form of Jupyter's messages and files.
type Error struct {
	Name      string   `json:"ename"`
	Message   string   `json:"evalue"`
	Traceback []string `json:"traceback"`
}

// Interrupted is the name of the error that the stop button causes.
const Interrupted = "Interrupted"

// NewError returns an error whose traceback is just its message. Front ends
// show the traceback alone.
func NewError(name, message string) *Error {
	return &Error{Name: name, Message: message, Traceback: []string{name + ": " + message}}
}

func (e *Error) Error() string { return e.Name + ": " + e.Message }

// Bundle is one value in several formats, by MIME type. Binary data is in base64.
type Bundle struct {
	Data     map[string]json.RawMessage `json:"data"`
	Metadata map[string]json.RawMessage `json:"metadata"`
}

// Text returns the form of the given MIME type, if it is there and is a string.
func (b Bundle) Text(mimeType string) (text string, ok bool) {
	err := json.Unmarshal(b.Data[mimeType], &text)
	return text, err == nil
}

// TextBundle returns a bundle of plain text.
func TextBundle(text string) Bundle {
	data, _ := json.Marshal(text) // a string always encodes
	return Bundle{Data: map[string]json.RawMessage{"text/plain": data}, Metadata: map[string]json.RawMessage{}}
}

// Kind is the Jupyter message type of an output.
type Kind string

// The kinds of output.
const (
	Stream  Kind = "stream"
	Display Kind = "display_data"
	Update  Kind = "update_display_data"
	Result  Kind = "execute_result"
	Clear   Kind = "clear_output"
)

// A panel is a set of controls and what their function shows. A Display with
// Controls begins the function's first call, and one of these, with the same
// ID, ends it. They are not for a front end.
const (
	Drawn   Kind = "drawn"
	Undrawn Kind = "undrawn" // the call failed
)

// The names of the streams.
const (
	Stdout = "stdout"
	Stderr = "stderr"
)

// Output is something that a cell shows.
type Output struct {
	Kind Kind
	// Name and Text are set for a Stream.
	Name, Text string `json:",omitempty"`
	// Bundle is set for a Display, an Update and a Result.
	Bundle Bundle `json:",omitzero"`
	// ID names a Display for later Updates.
	ID string `json:",omitempty"`
	// Progress is set if the bundle is a progress bar.
	Progress *Progress `json:",omitempty"`
	// Controls is set if the bundle is the text that stands for a panel's controls.
	Controls controls.Set `json:",omitempty"`
}

// Progress is what a terminal needs to know of a progress bar.
type Progress struct {
	Fraction float64
	Finished bool
}
