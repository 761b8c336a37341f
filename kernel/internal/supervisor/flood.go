package supervisor

import (
	"fmt"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/seiche-go/seiche/kernel/internal/link"
)

// Limits on what one cell puts in a notebook. Clearing its output resets them.
const (
	maxText     = 1 << 20 // bytes of stdout and stderr
	maxOutputs  = 2000    // displays, and changes between stdout and stderr
	maxDisplays = 256 << 20
	keptTail    = 2 << 10 // bytes at the end of text that was cut
)

// batchInterval is how long output waits for more, to go in one message.
const batchInterval = 50 * time.Millisecond

// Batcher stands between a cell and a notebook. It joins writes, drops updates
// that a later one replaces, and cuts a flood with a notice.
type Batcher struct {
	deliver func(link.Output)

	mu      sync.Mutex
	queue   []link.Output
	text    strings.Builder // of the last output in the queue, if it is a stream
	timer   *time.Timer
	spent   budget
	cutText int
	cutRich int
	tail    string
	// moving holds the share done of each bar that still promises a time left, by its ID.
	moving map[string]float64
}

type budget struct {
	text, outputs, displays int
	lastStream              string
}

// NewBatcher returns a batcher for one cell. It calls deliver one at a time.
func NewBatcher(deliver func(link.Output)) *Batcher {
	return &Batcher{deliver: deliver, moving: map[string]float64{}}
}

// Add takes the cell's next output.
func (b *Batcher) Add(output link.Output) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if p := output.Progress; p != nil && !p.Finished {
		b.moving[output.ID] = p.Fraction
	} else if p != nil {
		delete(b.moving, output.ID)
	}
	switch output.Kind {
	case link.Stream:
		b.addText(output)
	case link.Display:
		b.addDisplay(output)
	case link.Update:
		b.addUpdate(output)
	case link.Clear:
		b.spent, b.cutText, b.cutRich, b.tail = budget{}, 0, 0, ""
		b.push(output)
	default:
		b.reportCut()
		b.push(output)
	}
	if b.timer == nil && len(b.queue) > 0 {
		b.timer = time.AfterFunc(batchInterval, b.Flush)
	}
}

// Flush delivers what is waiting.
func (b *Batcher) Flush() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.timer != nil {
		b.timer.Stop()
		b.timer = nil
	}
	b.sealText()
	for _, output := range b.queue {
		b.deliver(output)
	}
	b.queue = nil
}

// Finish is Flush for the end of the cell. It also tells what was left out, and
// stops the bars of a worker that died before it could.
func (b *Batcher) Finish() {
	b.mu.Lock()
	for id, fraction := range b.moving {
		stopped := link.TextBundle(fmt.Sprintf("stopped at %d%%", int(100*fraction)))
		b.addUpdate(link.Output{Kind: link.Update, ID: id, Bundle: stopped, Progress: &link.Progress{Fraction: fraction, Finished: true}})
	}
	clear(b.moving)
	b.reportCut()
	b.mu.Unlock()
	b.Flush()
}

func (b *Batcher) addText(output link.Output) {
	if b.spent.lastStream != output.Name {
		b.spent.lastStream = output.Name
		b.spent.outputs++
	}
	room := min(len(output.Text), maxText-b.spent.text)
	if b.spent.outputs > maxOutputs {
		room = 0
	}
	for room > 0 && room < len(output.Text) && !utf8.RuneStart(output.Text[room]) {
		room--
	}
	b.spent.text += room
	b.pushText(output.Name, output.Text[:room])
	if rest := output.Text[room:]; rest != "" {
		b.announceCut()
		b.spent.text = maxText
		b.cutText += len(rest)
		b.tail += rest
		b.tail = b.tail[max(0, len(b.tail)-keptTail):]
	}
}

func (b *Batcher) addDisplay(output link.Output) {
	b.spent.lastStream = ""
	b.spent.outputs++
	for _, data := range output.Bundle.Data {
		b.spent.displays += len(data)
	}
	if b.spent.outputs > maxOutputs || b.spent.displays > maxDisplays {
		b.announceCut()
		b.cutRich++
		return
	}
	b.push(output)
}

func (b *Batcher) addUpdate(output link.Output) {
	for i, waiting := range b.queue {
		if waiting.Kind == link.Update && waiting.ID == output.ID {
			b.queue[i] = output
			return
		}
	}
	b.push(output)
}

func (b *Batcher) announceCut() {
	if b.cutText == 0 && b.cutRich == 0 {
		b.pushText(link.Stderr, fmt.Sprintf(
			"\n[Output is cut here: a cell shows at most %d MiB of text, %d outputs and %d MiB of displays. The cell goes on.]\n",
			maxText>>20, maxOutputs, maxDisplays>>20))
	}
}

func (b *Batcher) reportCut() {
	if b.cutRich > 0 {
		b.pushText(link.Stderr, fmt.Sprintf("[%d displays were left out.]\n", b.cutRich))
	}
	if b.cutText > 0 {
		if _, lines, ok := strings.Cut(b.tail, "\n"); ok && lines != "" && b.cutText > keptTail {
			b.tail = lines
		}
		b.pushText(link.Stderr, fmt.Sprintf("[%d bytes were left out. They end with:]\n%s", b.cutText, strings.ToValidUTF8(b.tail, "")))
	}
	b.cutText, b.cutRich, b.tail = 0, 0, ""
}

func (b *Batcher) pushText(name, text string) {
	if text == "" {
		return
	}
	if n := len(b.queue); n == 0 || b.queue[n-1].Kind != link.Stream || b.queue[n-1].Name != name {
		b.push(link.Output{Kind: link.Stream, Name: name})
	}
	b.text.WriteString(text)
}

func (b *Batcher) push(output link.Output) {
	b.sealText()
	b.queue = append(b.queue, output)
}

func (b *Batcher) sealText() {
	if b.text.Len() > 0 {
		b.queue[len(b.queue)-1].Text = b.text.String()
		b.text.Reset()
	}
}
