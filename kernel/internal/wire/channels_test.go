package wire

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const patience = 2 * time.Minute

// listen opens channels on loopback ports that the system picks.
func listen(t *testing.T) *Channels {
	t.Helper()
	ch, err := Listen(Connection{Transport: "tcp", IP: "127.0.0.1", Key: "key"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(ch.Close)
	return ch
}

func dialRaw(t *testing.T, s *socket) net.Conn {
	t.Helper()
	conn, err := net.Dial(s.listener.Addr().Network(), s.listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(patience))
	return conn
}

func dial(t *testing.T, s *socket, kind zmq4.SocketType) (*zmq4.Conn, net.Conn) {
	t.Helper()
	raw := dialRaw(t, s)
	conn, err := zmq4.Open(raw, null.Security(), kind, nil, false, nil)
	if err != nil {
		t.Fatal(err)
	}
	return conn, raw
}

func send(t *testing.T, conn *zmq4.Conn, frames [][]byte) {
	t.Helper()
	if err := conn.SendMsg(zmq4.NewMsgFrom(frames...)); err != nil {
		t.Fatal(err)
	}
}

func request(t *testing.T, key, msgType string) [][]byte {
	t.Helper()
	frames, err := newCodec(t, key).Encode(nil, msgType, nil, struct{}{})
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

func expectRequest(t *testing.T, r *Router, want string) {
	t.Helper()
	select {
	case msg := <-r.Messages:
		if msg.Type != want {
			t.Fatalf("received %s, want %s", msg.Type, want)
		}
	case <-time.After(patience):
		t.Fatalf("%s did not arrive", want)
	}
}

func expectPublished(t *testing.T, conn *zmq4.Conn, want string) {
	t.Helper()
	raw, err := conn.RecvMsg()
	if err != nil {
		t.Fatal(err)
	}
	if msg, err := newCodec(t, "key").Decode(raw.Frames); err != nil || msg.Type != want {
		t.Fatalf("received %s, %v; want %s", msg.Type, err, want)
	}
}

func subscribe(t *testing.T, ch *Channels) *zmq4.Conn {
	t.Helper()
	conn, _ := dial(t, ch.iopub, zmq4.Sub)
	send(t, conn, frames("\x01"))
	expectPublished(t, conn, "iopub_welcome")
	return conn
}

func TestBadMessagesAreDroppedAndTheConnectionGoesOn(t *testing.T) {
	ch := listen(t)
	conn, _ := dial(t, ch.Shell.socket, zmq4.Dealer)
	first := request(t, "key", "first")
	for _, frames := range [][][]byte{first, first, request(t, "other", "forged"), frames("junk"), first[:4]} {
		send(t, conn, frames)
	}
	if err := conn.SendCmd(zmq4.CmdPing, []byte{0, 0}); err != nil {
		t.Fatal(err)
	}
	send(t, conn, request(t, "key", "last"))
	expectRequest(t, ch.Shell, "first")
	expectRequest(t, ch.Shell, "last")
}

func TestAnOversizedFrameIsRefusedByItsHeader(t *testing.T) {
	ch := listen(t)
	_, raw := dial(t, ch.Shell.socket, zmq4.Dealer)
	if _, err := raw.Write(binary.BigEndian.AppendUint64([]byte{flagLong}, 1<<60)); err != nil {
		t.Fatal(err)
	}
	if _, err := raw.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("read after the header: %v, want the connection closed", err)
	}
	conn, _ := dial(t, ch.Shell.socket, zmq4.Dealer)
	send(t, conn, request(t, "key", "next"))
	expectRequest(t, ch.Shell, "next")
}

func TestStalledClientsBlockNoOther(t *testing.T) {
	ch := listen(t)
	dialRaw(t, ch.iopub) // never shakes hands
	subscribe(t, ch)     // never reads again
	live := subscribe(t, ch)
	text := map[string]string{"text": strings.Repeat("x", 256<<10)}
	for range 64 { // far more than a socket's buffers hold
		ch.Publish(nil, "stream", text)
		expectPublished(t, live, "stream")
	}
}

func TestAStaleIPCFileIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir()) // a socket's path must be short
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: "kernel-1"})
	if err != nil {
		t.Skip("no Unix sockets here:", err)
	}
	stale.SetUnlinkOnClose(false)
	stale.Close()
	ch, err := Listen(Connection{Transport: "ipc", IP: "kernel", Key: "key", ShellPort: 1, ControlPort: 2, StdinPort: 3, IOPubPort: 4, HeartbeatPort: 5})
	if err != nil {
		t.Fatal(err)
	}
	conn, _ := dial(t, ch.Shell.socket, zmq4.Dealer)
	send(t, conn, request(t, "key", "hello"))
	expectRequest(t, ch.Shell, "hello")
	ch.Close()
	if left, _ := filepath.Glob("kernel-*"); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

// recording is a connection that plays back what a client sent.
type recording struct {
	net.Conn
	io.Reader
}

func (r recording) Read(p []byte) (int, error) { return r.Reader.Read(p) }
func (recording) Write(p []byte) (int, error)  { return len(p), nil }
func (recording) Close() error                 { return nil }
func (recording) SetDeadline(time.Time) error  { return nil }

func FuzzTransport(f *testing.F) {
	greeting := "\xff" + strings.Repeat("\x00", 8) + "\x7f\x03\x00NULL" + strings.Repeat("\x00", 48)
	const ready = "\x04\x1c\x05READY\x0bSocket-Type\x00\x00\x00\x06DEALER"
	f.Add(greeting + ready + "\x01\x02ab\x04\x05\x04PING\x00\x01c")
	f.Add(greeting + ready + "\x02\xff\xff\xff\xff\xff\xff\xff\xff")
	f.Add(greeting + "\x04\x08\x05READY\x0bS")
	f.Fuzz(func(t *testing.T, sent string) {
		p, err := handshake(recording{Reader: strings.NewReader(sent)}, zmq4.Router)
		if err != nil {
			return
		}
		defer p.end()
		for received := 0; ; {
			frames, err := p.receive()
			if err != nil {
				return
			}
			if received += messageSize(frames) + 1; received > len(sent) {
				t.Fatalf("received more than the %d bytes sent", len(sent))
			}
		}
	})
}
