package wire

import (
	"crypto/rand"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const (
	handshakeTimeout = 10 * time.Second
	// maxBacklog is how far, in bytes, a client may fall behind before it is
	// disconnected. ZeroMQ clients reconnect by themselves.
	maxBacklog = 128 << 20
)

// peer is one client's connection. It has a queue and a writer of its own, so
// a client that stops reading holds up nobody else.
type peer struct {
	conn     *guardedConn
	zmtp     *zmq4.Conn
	identity string
	flushed  chan struct{} // closed when the writer has ended

	mu      sync.Mutex
	wake    sync.Cond
	queue   [][][]byte
	backlog int
	ending  bool
}

func handshake(conn net.Conn, kind zmq4.SocketType) (p *peer, err error) {
	defer func() {
		// zmq4 indexes past the end of truncated metadata.
		if r := recover(); r != nil {
			p, err = nil, fmt.Errorf("malformed handshake: %v", r)
		}
	}()
	p = &peer{conn: guard(conn), flushed: make(chan struct{})}
	p.wake.L = &p.mu
	if err := conn.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return nil, err
	}
	if p.zmtp, err = zmq4.Open(p.conn, null.Security(), kind, nil, true, nil); err != nil {
		return nil, err
	}
	if err := conn.SetDeadline(time.Time{}); err != nil {
		return nil, err
	}
	if p.identity = p.zmtp.Peer.Meta["Identity"]; p.identity == "" {
		p.identity = rand.Text()
	}
	p.conn.established()
	go p.writeQueue()
	return p, nil
}

func (p *peer) receive() ([][]byte, error) {
	msg, err := p.zmtp.RecvMsg()
	return msg.Frames, err
}

// send queues a message, and never blocks.
func (p *peer) send(frames [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.backlog > maxBacklog {
		p.conn.Close()
		return
	}
	p.queue = append(p.queue, frames)
	p.backlog += messageSize(frames)
	p.wake.Signal()
}

// end lets the writer send what is queued and then stop.
func (p *peer) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ending = true
	p.wake.Signal()
}

func (p *peer) writeQueue() {
	defer close(p.flushed)
	defer p.conn.Close()
	for {
		batch := p.nextBatch()
		if len(batch) == 0 {
			return
		}
		for _, frames := range batch {
			if p.zmtp.SendMsg(zmq4.NewMsgFrom(frames...)) != nil {
				return
			}
		}
		if p.conn.out.Flush() != nil {
			return
		}
	}
}

func (p *peer) nextBatch() [][][]byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.queue) == 0 && !p.ending {
		p.wake.Wait()
	}
	batch := p.queue
	p.queue, p.backlog = nil, 0
	return batch
}

func messageSize(frames [][]byte) int {
	size := 0
	for _, frame := range frames {
		size += len(frame)
	}
	return size
}
