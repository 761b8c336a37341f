package server

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

// redrawGrace is how long a call may run before a move stops it. Without it, a
// quick function would show nothing until the dragging ends.
const redrawGrace = 150 * time.Millisecond

// needWorker lists the requests that a redraw has to make way for.
var needWorker = []string{"execute_request", "complete_request", "inspect_request", "is_complete_request"}

// A redraw is a call of a panel's function after a move. It runs beside the
// shell, since a front end sends a control's next value only when the last has
// been answered; but never beside a cell.
type redraw struct {
	move
	drawing *drawing
	started time.Time
	abandon func()
	reply   chan link.Reply
}

// redrawUntilMessage serves the panels that are due, and returns the shell's
// next message once the worker is free for it. It reports false if ctx ends.
func (s *server) redrawUntilMessage(ctx context.Context) (wire.Message, bool) {
	for {
		if s.redraw == nil && len(s.channels.Shell.Messages) == 0 {
			s.startRedraw()
		}
		var replies <-chan link.Reply
		if s.redraw != nil {
			replies = s.redraw.reply
			s.channels.Publish(nil, "status", object{"execution_state": "busy"}) // each message handled has said idle
			s.heedMoves()
		}
		select {
		case msg := <-s.channels.Shell.Messages:
			if slices.Contains(needWorker, msg.Type) {
				s.makeWay()
			}
			return msg, true
		case reply := <-replies:
			s.endRedraw(reply)
		case <-ctx.Done():
			return wire.Message{}, false
		}
	}
}

func (s *server) startRedraw() {
	next, values, ok := s.board.next()
	if !ok {
		return
	}
	abandoned := make(chan struct{})
	r := &redraw{
		move: next, drawing: s.board.startDrawing(next.parent, next.panel), started: time.Now(),
		abandon: sync.OnceFunc(func() { close(abandoned) }), reply: make(chan link.Reply, 1),
	}
	s.redraw = r
	go func() { r.reply <- s.worker.Redraw(r.panel.id, values, r.drawing.add, abandoned) }()
}

// heedMoves stops the redraw if a move is not to wait for it, or if its panel
// has been closed.
func (s *server) heedMoves() {
	r := s.redraw
	stop := !slices.Contains(s.board.panelIDs(), r.panel.id)
	for _, m := range s.board.waiting() {
		if stop = stop || m.urgent; m.panel != r.panel {
			s.board.setStatus(m.parent, m.panel, statusWaiting)
		}
	}
	if stop {
		time.AfterFunc(redrawGrace-time.Since(r.started), r.abandon)
	}
}

// makeWay frees the worker, and marks the panels whose output is left out of date.
func (s *server) makeWay() {
	if r := s.redraw; r != nil {
		r.abandon()
		s.endRedraw(<-r.reply)
	}
	for _, m := range s.board.waiting() {
		s.board.setStatus(m.parent, m.panel, statusWaiting)
	}
}

// endRedraw shows the outcome, unless the call is to be made again.
func (s *server) endRedraw(reply link.Reply) {
	r := s.redraw
	s.redraw = nil
	defer s.channels.Publish(nil, "status", object{"execution_state": "idle"})
	if reply.Abandoned {
		r.drawing.stop()
		s.board.postpone(r.move)
		s.board.setStatus(r.parent, r.panel, statusRunning)
		return
	}
	if reply.Error != nil && reply.Error.Name == link.Interrupted {
		s.board.dismiss(r.panel)
	}
	r.drawing.finish(reply.Error)
}
