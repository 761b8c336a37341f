// Package wire speaks Jupyter's wire protocol: connection files, signed
// messages, and the ZeroMQ sockets that carry them.
package wire

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
)

const maxConnectionFileSize = 1 << 20

// Connection is a connection file: where to listen, and how to sign.
type Connection struct {
	Transport       string `json:"transport"`
	IP              string `json:"ip"`
	ShellPort       int    `json:"shell_port"`
	ControlPort     int    `json:"control_port"`
	StdinPort       int    `json:"stdin_port"`
	IOPubPort       int    `json:"iopub_port"`
	HeartbeatPort   int    `json:"hb_port"`
	Key             string `json:"key"`
	SignatureScheme string `json:"signature_scheme"`
}

// ReadConnection reads and checks the connection file at path.
func ReadConnection(path string) (Connection, error) {
	file, err := os.Open(path)
	if err != nil {
		return Connection{}, fmt.Errorf("connection file: %w", err)
	}
	defer file.Close()
	c := struct {
		Connection
		curveKeys
	}{Connection: Connection{Transport: "tcp", IP: "127.0.0.1", SignatureScheme: "hmac-sha256"}}
	if err = json.NewDecoder(io.LimitReader(file, maxConnectionFileSize)).Decode(&c); err == nil {
		err = cmp.Or(c.refuse(), c.check())
	}
	if err != nil {
		return Connection{}, fmt.Errorf("connection file %s: %w", path, err)
	}
	return c.Connection, nil
}

// curveKeys ask for encrypted sockets. To ignore them would send in the clear
// what the user believes is secret.
type curveKeys struct {
	Public string `json:"curve_publickey"`
	Secret string `json:"curve_secretkey"`
}

func (k curveKeys) refuse() error {
	if k == (curveKeys{}) {
		return nil
	}
	return errors.New("curve_publickey and curve_secretkey ask for CurveZMQ encryption, which Seiche does not have; " +
		"set Jupyter's transport_encryption to auto or disabled, and use the ipc transport or an SSH tunnel for privacy")
}

func (c Connection) check() error {
	if c.Transport != "tcp" && c.Transport != "ipc" {
		return fmt.Errorf("transport %q is neither tcp nor ipc", c.Transport)
	}
	if c.IP == "" {
		return errors.New("ip is empty")
	}
	for _, port := range []int{c.ShellPort, c.ControlPort, c.StdinPort, c.IOPubPort, c.HeartbeatPort} {
		if port < 1 || port > 65535 {
			return errors.New("shell_port, control_port, stdin_port, iopub_port and hb_port must each be from 1 to 65535")
		}
	}
	return nil
}

func (c Connection) listen(port int) (net.Listener, error) {
	if c.Transport == "ipc" {
		path := c.IP + "-" + strconv.Itoa(port)
		if info, err := os.Lstat(path); err == nil && info.Mode()&os.ModeSocket != 0 {
			_ = os.Remove(path) // left by a kernel that was killed; if it stays, Listen says so
		}
		return net.Listen("unix", path)
	}
	host := c.IP
	if host == "*" {
		host = "0.0.0.0"
	}
	return net.Listen("tcp", net.JoinHostPort(host, strconv.Itoa(port)))
}
