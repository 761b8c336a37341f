// Package server answers Jupyter's requests with the help of a worker.
package server

import (
	"context"
	"encoding/json"
	"log"
	"runtime"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/about"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

// object is the content of a message.
type object = map[string]any

// handler returns the content of the reply to a message, or nil if there is none.
type handler func(wire.Message) (object, error)

type server struct {
	channels *wire.Channels
	worker   *supervisor.Supervisor
	shutdown context.CancelFunc
	board    *board

	// These belong to the shell's goroutine.
	count    int
	history  history
	recall   recall
	doomed   []wire.Message // what was queued behind a cell that failed
	aborting bool
	redraw   *redraw // the one under way, if any
}

// Serve runs a kernel on worker until a client shuts it down or ctx ends.
func Serve(ctx context.Context, connection wire.Connection, worker *supervisor.Supervisor) error {
	channels, err := wire.Listen(connection)
	if err != nil {
		return err
	}
	defer channels.Close()
	ctx, shutdown := context.WithCancel(ctx)
	defer shutdown()
	s := &server{channels: channels, worker: worker, shutdown: shutdown, board: newBoard(channels)}
	worker.OnInterrupt(s.board.pause)
	channels.Publish(nil, "status", object{"execution_state": "starting"})
	go s.serveShell(ctx)
	control := map[string]handler{
		"kernel_info_request": kernelInfo,
		"interrupt_request":   s.interrupt,
		"shutdown_request":    s.acknowledgeShutdown,
	}
	for {
		select {
		case msg := <-channels.Control.Messages:
			s.handle(channels.Control, control, msg)
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *server) serveShell(ctx context.Context) {
	shell := map[string]handler{
		"kernel_info_request": kernelInfo,
		"shutdown_request":    s.acknowledgeShutdown,
		"execute_request":     s.execute,
		"complete_request":    s.complete,
		"inspect_request":     s.inspect,
		"is_complete_request": s.isComplete,
		"history_request":     s.history.answer,
		"comm_info_request":   s.board.commInfo,
		"comm_open":           s.board.commOpen,
		"comm_msg":            s.board.commMessage,
		"comm_close":          s.board.commClose,
	}
	for {
		msg, ok := s.redrawUntilMessage(ctx)
		if !ok {
			return
		}
		s.handle(s.channels.Shell, shell, msg)
		s.aborting = true
		for _, msg := range s.doomed {
			s.handle(s.channels.Shell, shell, msg)
		}
		s.doomed, s.aborting = nil, false
	}
}

// handle answers one message, between the statuses busy and idle.
func (s *server) handle(router *wire.Router, handlers map[string]handler, msg wire.Message) {
	s.channels.Publish(msg.Header, "status", object{"execution_state": "busy"})
	name, wantsReply := strings.CutSuffix(msg.Type, "_request")
	reply := failure(link.NewError("NotSupported", msg.Type+" is not supported on this channel"))
	var err error
	if answer := handlers[msg.Type]; answer != nil {
		if reply, err = answer(msg); err != nil {
			log.Printf("bad %s: %v", msg.Type, err)
			reply = failure(link.NewError("BadRequest", err.Error()))
		}
	}
	if wantsReply {
		router.Send(msg, name+"_reply", reply)
	}
	s.channels.Publish(msg.Header, "status", object{"execution_state": "idle"})
	if msg.Type == "shutdown_request" && err == nil {
		s.shutdown()
	}
}

func failure(err *link.Error) object {
	return object{"status": "error", "ename": err.Name, "evalue": err.Message, "traceback": err.Traceback}
}

func kernelInfo(wire.Message) (object, error) {
	return object{
		"status":                 "ok",
		"protocol_version":       wire.ProtocolVersion,
		"implementation":         about.Name,
		"implementation_version": about.Version,
		"language_info":          about.LanguageInfo(),
		"banner":                 "Seiche " + about.Version + " on " + runtime.Version() + ". Type %help for help.\n",
		"debugger":               false,
		"help_links": []object{
			{"text": "Go", "url": "https://go.dev/doc/"},
			{"text": "Gonum", "url": "https://www.gonum.org/"},
		},
	}, nil
}

func (s *server) interrupt(wire.Message) (object, error) {
	s.worker.Interrupt()
	return object{"status": "ok"}, nil
}

func (s *server) acknowledgeShutdown(msg wire.Message) (object, error) {
	var request struct{ Restart bool }
	if err := json.Unmarshal(msg.Content, &request); err != nil {
		return nil, err
	}
	reply := object{"status": "ok", "restart": request.Restart}
	s.channels.Publish(msg.Header, "shutdown_reply", reply)
	return reply, nil
}
