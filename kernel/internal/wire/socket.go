package wire

import (
	"errors"
	"log"
	"net"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
)

// lingerTime is how long closing waits for queued messages to leave.
const lingerTime = 500 * time.Millisecond

// socket accepts ZMTP connections. It uses zmq4's connections but not its
// sockets, which shake hands and write one peer at a time.
type socket struct {
	listener net.Listener
	kind     zmq4.SocketType
	receive  func(*peer, [][]byte)

	mu    sync.Mutex
	peers map[*peer]bool // true once subscribed
	named map[string]*peer
}

func (s *socket) accept() {
	for {
		conn, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // out of file descriptors, most likely
			time.Sleep(100 * time.Millisecond)
		default:
			go s.serve(conn)
		}
	}
}

func (s *socket) serve(conn net.Conn) {
	defer conn.Close()
	p, err := handshake(conn, s.kind)
	if err != nil {
		return
	}
	s.add(p)
	defer s.remove(p)
	for {
		frames, err := p.receive()
		if errors.Is(err, errOversized) {
			log.Printf("dropped a %v", errOversized)
		}
		if err != nil {
			return
		}
		s.receive(p, frames)
	}
}

func (s *socket) add(p *peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.peers[p], s.named[p.identity] = false, p
}

func (s *socket) remove(p *peer) {
	p.end()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.peers, p)
	if s.named[p.identity] == p {
		delete(s.named, p.identity)
	}
}

// route sends a message to the peer that its first frame names, and reports
// whether there is one.
func (s *socket) route(frames [][]byte) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.named[string(frames[0])]
	if p != nil {
		p.send(frames[1:])
	}
	return p != nil
}

// subscribe sends p a first message, and after it all that is published.
// SUB sockets filter by topic themselves.
func (s *socket) subscribe(p *peer, first [][]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.peers[p] = true
	p.send(first)
}

func (s *socket) publish(frames [][]byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for p, subscribed := range s.peers {
		if subscribed {
			p.send(frames)
		}
	}
}

func (s *socket) close(deadline time.Time) {
	s.listener.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	for p := range s.peers {
		_ = p.conn.SetWriteDeadline(deadline) // fails only if it is closed already
		p.end()
	}
	for p := range s.peers {
		<-p.flushed
	}
}
