package server

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

const (
	// connectPatience is how long to wait for a client's other sockets, which
	// connect each in their own time.
	connectPatience = time.Second
	// queueSilence is how long after a failure requests still count as queued
	// behind it. A cell can fail faster than "Run All" sends the next.
	queueSilence = 50 * time.Millisecond
	maxDoomed    = 10000
	// endOfInput is what front ends send for Ctrl-D.
	endOfInput = "\x04"
)

type executeRequest struct {
	Code            string            `json:"code"`
	Silent          bool              `json:"silent"`
	StoreHistory    bool              `json:"store_history"`
	UserExpressions map[string]string `json:"user_expressions"`
	AllowStdin      bool              `json:"allow_stdin"`
	StopOnError     bool              `json:"stop_on_error"`
}

func (s *server) execute(msg wire.Message) (object, error) {
	request := executeRequest{StoreHistory: true, StopOnError: true}
	if err := json.Unmarshal(msg.Content, &request); err != nil {
		return nil, err
	}
	if s.aborting {
		return object{"status": "aborted"}, nil // JupyterLab would show any count as that of a cell that ran
	}
	if s.count == 0 {
		select {
		case <-s.channels.Subscribed():
		case <-time.After(connectPatience):
		}
	}
	outcome := s.runCell(msg, request)
	if outcome.Error != nil {
		if request.StopOnError && !request.Silent {
			s.doomQueue()
		}
		reply := failure(outcome.Error)
		reply["execution_count"] = s.count
		return reply, nil
	}
	return object{
		"status":           "ok",
		"execution_count":  s.count,
		"payload":          payload(outcome),
		"user_expressions": s.evaluate(request.UserExpressions),
	}, nil
}

func (s *server) runCell(msg wire.Message, request executeRequest) link.Reply {
	cellID := s.board.closeReplaced(msg)
	cell := supervisor.Cell{Code: request.Code, Panels: s.board.panelIDs()}
	if request.Silent {
		return s.worker.Execute(cell)
	}
	record := &entry{input: request.Code}
	if request.StoreHistory {
		s.count++
		cell.Count, record.line = s.count, s.count
		s.history.add(record)
	}
	count := s.count
	s.channels.Publish(msg.Header, "execute_input", object{"code": request.Code, "execution_count": count})
	keep := s.recall.begin(count, request.Code)
	batcher := supervisor.NewBatcher(func(output link.Output) {
		keep(output)
		if output.Kind == link.Result {
			plain, _ := output.Bundle.Text("text/plain")
			record.output = &plain
		}
		s.channels.Publish(msg.Header, string(output.Kind), outputContent(output, count))
	})
	panels := &cellPanels{board: s.board, parent: msg.Header, cellID: cellID, show: batcher.Add}
	cell.Output = panels.add
	if request.AllowStdin {
		cell.Input = func(ctx context.Context) []byte {
			batcher.Flush() // the cell's own prompt
			return s.askForInput(ctx, msg)
		}
	}
	outcome := s.worker.Execute(cell)
	panels.finish()
	batcher.Finish()
	if outcome.Error != nil {
		s.channels.Publish(msg.Header, "error", outcome.Error)
		keep(text(link.Stderr, strings.Join(outcome.Error.Traceback, "\n")+"\n"))
	}
	if outcome.Recall > 0 {
		for _, output := range s.recall.last(outcome.Recall) {
			s.channels.Publish(msg.Header, string(output.Kind), outputContent(output, count))
		}
	}
	return outcome
}

func outputContent(output link.Output, count int) object {
	switch output.Kind {
	case link.Stream:
		return object{"name": output.Name, "text": output.Text}
	case link.Clear:
		return object{"wait": false}
	}
	content := object{"data": output.Bundle.Data, "metadata": output.Bundle.Metadata}
	if output.Kind == link.Result {
		content["execution_count"] = count
	}
	if output.ID != "" {
		content["transient"] = object{"display_id": output.ID}
	}
	return content
}

func payload(outcome link.Reply) []object {
	items := []object{}
	if outcome.Page != "" {
		items = append(items, object{"source": "page", "data": object{"text/plain": outcome.Page}, "start": 0})
	}
	if outcome.NextInput != "" {
		items = append(items, object{"source": "set_next_input", "text": outcome.NextInput, "replace": true})
	}
	if outcome.Exit {
		items = append(items, object{"source": "ask_exit", "keepkernel": false})
	}
	return items
}

func (s *server) evaluate(expressions map[string]string) object {
	values := object{}
	for name, code := range expressions {
		if reply := s.worker.Ask(link.Request{Op: link.Evaluate, Code: code}); reply.Error != nil {
			values[name] = failure(reply.Error)
		} else {
			values[name] = object{"status": "ok", "data": reply.Value.Data, "metadata": reply.Value.Metadata}
		}
	}
	return values
}

// doomQueue takes the requests that wait behind a failed cell. It does so before
// the failure is replied to, so nothing sent in answer to that is among them.
func (s *server) doomQueue() {
	for len(s.doomed) < maxDoomed {
		select {
		case msg := <-s.channels.Shell.Messages:
			if s.doomed = append(s.doomed, msg); msg.Type != "execute_request" {
				s.doomWaiting()
				return
			}
		case <-time.After(queueSilence):
			return
		}
	}
}

// doomWaiting takes what has arrived already. It does not wait for more, or a
// client that polls would hold the reply back.
func (s *server) doomWaiting() {
	for range len(s.channels.Shell.Messages) {
		s.doomed = append(s.doomed, <-s.channels.Shell.Messages)
	}
}

// askForInput returns the next line from the client that sent the cell.
func (s *server) askForInput(ctx context.Context, cell wire.Message) []byte {
	stdin := s.channels.Stdin
	for range len(stdin.Messages) {
		<-stdin.Messages // late answers to an interrupted cell
	}
	deadline := time.Now().Add(connectPatience)
	for !stdin.Send(cell, "input_request", object{"prompt": "", "password": false}) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return nil
		}
		time.Sleep(20 * time.Millisecond)
	}
	for {
		select {
		case msg := <-stdin.Messages:
			var reply struct{ Value string }
			if msg.Type != "input_reply" || json.Unmarshal(msg.Content, &reply) != nil {
				continue
			}
			if reply.Value == endOfInput {
				return nil
			}
			return []byte(reply.Value + "\n")
		case <-ctx.Done():
			return nil
		}
	}
}
