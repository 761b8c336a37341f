package wire

import (
	"encoding/json"
	"fmt"
	"log"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/go-zeromq/zmq4"
)

// queueLength is how many messages of a channel wait in the kernel. Further
// ones wait in the network.
const queueLength = 1024

// Channels are a kernel's five sockets. Their methods are safe for concurrent
// use, and none waits for a client.
type Channels struct {
	Shell, Control, Stdin *Router

	codec      *Codec
	iopub      *socket
	sockets    []*socket
	subscribed chan struct{}
	firstOnce  sync.Once
	closed     chan struct{}
}

// Router is a channel of requests and replies.
type Router struct {
	// Messages delivers what passed verification.
	Messages <-chan Message

	codec  *Codec
	socket *socket
}

// Listen opens the sockets that c describes.
func Listen(c Connection) (*Channels, error) {
	codec, err := NewCodec(c.Key, c.SignatureScheme)
	if err != nil {
		return nil, err
	}
	ch := &Channels{codec: codec, subscribed: make(chan struct{}), closed: make(chan struct{})}
	ch.Shell, ch.Control, ch.Stdin = ch.newRouter(), ch.newRouter(), ch.newRouter()
	ch.iopub = &socket{kind: zmq4.XPub, receive: ch.welcome}
	heartbeat := &socket{kind: zmq4.Rep, receive: (*peer).send}
	ports := []int{c.IOPubPort, c.StdinPort, c.ControlPort, c.ShellPort, c.HeartbeatPort}
	for i, s := range []*socket{ch.iopub, ch.Stdin.socket, ch.Control.socket, ch.Shell.socket, heartbeat} {
		if s.listener, err = c.listen(ports[i]); err != nil {
			ch.Close()
			return nil, fmt.Errorf("opening the kernel's sockets: %w", err)
		}
		s.peers, s.named = map[*peer]bool{}, map[string]*peer{}
		ch.sockets = append(ch.sockets, s)
		go s.accept()
	}
	return ch, nil
}

func (ch *Channels) newRouter() *Router {
	messages := make(chan Message, queueLength)
	receive := func(p *peer, frames [][]byte) {
		msg, err := ch.codec.Decode(frames)
		if err != nil {
			log.Printf("dropped a message: %v", err)
			return
		}
		msg.Route = append([][]byte{[]byte(p.identity)}, msg.Route...)
		select {
		case messages <- msg:
		case <-ch.closed:
		}
	}
	return &Router{Messages: messages, codec: ch.codec, socket: &socket{kind: zmq4.Router, receive: receive}}
}

// welcome answers a subscription with iopub_welcome, from which a client knows
// that it misses nothing further.
func (ch *Channels) welcome(p *peer, frames [][]byte) {
	if len(frames) != 1 || len(frames[0]) == 0 || frames[0][0] != 1 || !utf8.Valid(frames[0]) {
		return
	}
	topic := frames[0][1:]
	greeting, err := ch.codec.Encode([][]byte{topic}, "iopub_welcome", nil, map[string]string{"subscription": string(topic)})
	if err != nil {
		log.Print(err)
		return
	}
	ch.iopub.subscribe(p, greeting)
	ch.firstOnce.Do(func() { close(ch.subscribed) })
}

// Subscribed is closed once a client listens to what is published.
func (ch *Channels) Subscribed() <-chan struct{} { return ch.subscribed }

// Publish sends a message to every subscriber.
func (ch *Channels) Publish(parent json.RawMessage, msgType string, content any) {
	ch.PublishWith(parent, msgType, json.RawMessage("{}"), content)
}

// PublishWith is Publish for a message with metadata.
func (ch *Channels) PublishWith(parent json.RawMessage, msgType string, metadata json.RawMessage, content any) {
	frames, err := ch.codec.EncodeWith([][]byte{[]byte(msgType)}, msgType, parent, metadata, content)
	if err != nil {
		log.Print(err)
		return
	}
	ch.iopub.publish(frames)
}

// Send answers a message, which may have come on another channel of the same
// client. It reports whether that client is connected to this channel.
func (r *Router) Send(parent Message, msgType string, content any) bool {
	frames, err := r.codec.Encode(parent.Route, msgType, parent.Header, content)
	if err != nil {
		log.Print(err)
		return false
	}
	return r.socket.route(frames)
}

// Close gives queued messages a moment to leave, and closes the sockets.
func (ch *Channels) Close() {
	close(ch.closed)
	deadline := time.Now().Add(lingerTime)
	for _, s := range ch.sockets {
		s.close(deadline)
	}
}
