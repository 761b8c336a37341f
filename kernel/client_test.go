//go:build unix

package kernel_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"

	"github.com/seiche-go/seiche/kernel/internal/wire"
)

type object = map[string]any

// client is a small Jupyter front end, with a kernel of its own.
type client struct {
	*folder
	kernel                       *exec.Cmd
	codec                        *wire.Codec
	shell, control, stdin, iopub *zmq4.Conn
}

func newClient(t *testing.T) *client {
	c := &client{folder: newFolder(t), codec: must(wire.NewCodec("key", ""))}
	sockets := must(os.MkdirTemp("", "ipc")) // t.TempDir is too long for a socket's path
	t.Cleanup(func() { os.RemoveAll(sockets) })
	c.write("kernel.json", string(must(json.Marshal(wire.Connection{
		Transport: "ipc", IP: sockets + "/k", Key: "key",
		ShellPort: 1, ControlPort: 2, StdinPort: 3, IOPubPort: 4, HeartbeatPort: 5,
	}))))
	c.kernel = c.command(self, "kernel", "-f", "kernel.json")
	c.kernel.Stderr = os.Stderr
	c.start(c.kernel)
	dial := func(port int, kind zmq4.SocketType) *zmq4.Conn {
		var conn net.Conn
		eventually(t, "the kernel listens", func() bool {
			conn, _ = net.Dial("unix", fmt.Sprintf("%s/k-%d", sockets, port))
			return conn != nil
		})
		t.Cleanup(func() { conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(patience))
		return must(zmq4.Open(conn, null.Security(), kind, zmq4.SocketIdentity("client"), false, nil))
	}
	c.shell, c.control, c.stdin, c.iopub = dial(1, zmq4.Dealer), dial(2, zmq4.Dealer), dial(3, zmq4.Dealer), dial(4, zmq4.Sub)
	equal(t, c.iopub.SendMsg(zmq4.NewMsg([]byte{1})), nil)
	return c
}

// send returns the header of the message that it sent.
func (c *client) send(conn *zmq4.Conn, msgType string, content object) []byte {
	frames := must(c.codec.Encode(nil, msgType, nil, content))
	equal(c.t, conn.SendMsg(zmq4.NewMsgFrom(frames...)), nil)
	return frames[2]
}

func (c *client) receive(conn *zmq4.Conn) (wire.Message, object) {
	c.t.Helper()
	raw, err := conn.RecvMsg()
	if err != nil {
		c.t.Fatal(err)
	}
	msg, content := must(c.codec.Decode(raw.Frames)), object{}
	equal(c.t, json.Unmarshal(msg.Content, &content), nil)
	return msg, content
}

func (c *client) ask(conn *zmq4.Conn, msgType string, content object) object {
	c.send(conn, msgType, content)
	_, reply := c.receive(conn)
	return reply
}

func (c *client) interrupt() {
	equal(c.t, c.ask(c.control, "interrupt_request", object{})["status"], "ok")
}

// watch returns what is published for a request, until the kernel is idle or
// until has been seen. Text on stdout is as it is, and all else in brackets.
func (c *client) watch(request []byte, until string) string {
	c.t.Helper()
	var seen strings.Builder
	for until == "" || !strings.Contains(seen.String(), until) {
		msg, content := c.receive(c.iopub)
		data, _ := content["data"].(object)
		switch {
		case !bytes.Equal(msg.Parent, request), msg.Type == "execute_input", content["execution_state"] == "busy":
		case content["execution_state"] == "idle" && until != "":
			c.t.Fatalf("the cell ended without showing %q: %s", until, &seen)
		case content["execution_state"] == "idle":
			return seen.String()
		case content["name"] == "stdout":
			fmt.Fprint(&seen, content["text"])
		case content["name"] == "stderr":
			fmt.Fprintf(&seen, "[stderr %s]", content["text"])
		case msg.Type == "error":
			fmt.Fprintf(&seen, "[error %s]", content["traceback"])
		default:
			fmt.Fprintf(&seen, "[%s %v]", msg.Type, data["text/plain"])
		}
	}
	return seen.String()
}

func (c *client) begin(code string) []byte {
	return c.send(c.shell, "execute_request", object{"code": code, "stop_on_error": false})
}

func (c *client) end(request []byte) (shown string, reply object) {
	c.t.Helper()
	shown = c.watch(request, "")
	_, reply = c.receive(c.shell)
	return shown, reply
}

// run returns what a cell shows.
func (c *client) run(code string) string {
	c.t.Helper()
	shown, _ := c.end(c.begin(code))
	return shown
}
