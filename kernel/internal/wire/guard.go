package wire

import (
	"bufio"
	"encoding/binary"
	"errors"
	"net"
)

// Limits on one message from a client.
const (
	maxMessageSize   = 64 << 20
	maxMessageFrames = 1024
)

// The parts of ZMTP 3.0 that tell how long a frame is.
const (
	greetingSize = 64
	flagMore     = 1
	flagLong     = 2
	flagCommand  = 4
)

var errOversized = errors.New("message of more than 64 MiB or 1,024 frames")

// guardedConn stands between zmq4 and the network. zmq4 allocates whatever
// size a frame claims, so frame headers are checked before it sees them. Both
// directions are buffered, as it reads and writes a few bytes at a time.
type guardedConn struct {
	net.Conn
	in  *bufio.Reader
	out *bufio.Writer // nil during the handshake, whose writes must leave at once

	unread uint64 // bytes up to the next frame header
	size   uint64 // bytes of this message so far
	frames int
}

func guard(conn net.Conn) *guardedConn {
	return &guardedConn{Conn: conn, in: bufio.NewReader(conn), unread: greetingSize}
}

// established marks the end of the handshake.
func (c *guardedConn) established() {
	c.out = bufio.NewWriterSize(c.Conn, 32<<10)
}

func (c *guardedConn) Write(p []byte) (int, error) {
	if c.out == nil {
		return c.Conn.Write(p)
	}
	return c.out.Write(p)
}

func (c *guardedConn) Read(p []byte) (int, error) {
	for c.unread == 0 {
		if err := c.checkFrame(); err != nil {
			return 0, err
		}
	}
	n, err := c.in.Read(p[:min(uint64(len(p)), c.unread)])
	c.unread -= uint64(n)
	return n, err
}

func (c *guardedConn) checkFrame() error {
	header, err := c.in.Peek(2)
	if err != nil {
		return err
	}
	size := uint64(header[1])
	if header[0]&flagLong != 0 {
		if header, err = c.in.Peek(9); err != nil {
			return err
		}
		size = binary.BigEndian.Uint64(header[1:])
	}
	if size > maxMessageSize-c.size || c.frames == maxMessageFrames {
		return errOversized
	}
	if header[0]&flagCommand != 0 && c.out != nil {
		// ZMTP 3.0, which we announce, has no commands after the handshake.
		// zmq4 would answer a PING in the middle of another message.
		_, err := c.in.Discard(len(header) + int(size))
		return err
	}
	c.size, c.frames = c.size+size, c.frames+1
	if header[0]&flagMore == 0 {
		c.size, c.frames = 0, 0
	}
	c.unread = uint64(len(header)) + size
	return nil
}
