package wire

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// ProtocolVersion is the version of Jupyter's messaging specification in use.
const ProtocolVersion = "5.4"

const delimiter = "<IDS|MSG>"

// rememberedSignatures is the least number of recent messages that cannot be
// replayed. It is the number that Jupyter's own sessions keep.
const rememberedSignatures = 1 << 16

// Reasons to drop a message.
var (
	ErrMalformed = errors.New("malformed message")
	ErrSignature = errors.New("wrong signature")
	ErrReplay    = errors.New("replayed message")
)

// Message is a message received.
type Message struct {
	// Type is the header's msg_type.
	Type string
	// Route leads back to the sender. Its first frame is the sender's identity.
	Route [][]byte
	// Header is kept as it came, to be the parent of whatever answers it.
	Header json.RawMessage
	// Parent is the header of the message that this one answers, or {}.
	Parent json.RawMessage
	// Metadata and Content are JSON objects.
	Metadata, Content json.RawMessage
}

// Codec signs and verifies the messages of one session. It is safe for
// concurrent use.
type Codec struct {
	key     []byte
	hash    func() hash.Hash
	session string
	sent    atomic.Uint64

	mu            sync.Mutex
	recent, older map[string]bool
}

// NewCodec returns a codec for a connection file's key and signature scheme.
// An empty key turns signing off, as the specification says.
func NewCodec(key, scheme string) (*Codec, error) {
	c := &Codec{key: []byte(key), session: rand.Text(), recent: map[string]bool{}}
	switch scheme {
	case "hmac-sha256", "":
		c.hash = sha256.New
	case "hmac-sha384":
		c.hash = sha512.New384
	case "hmac-sha512":
		c.hash = sha512.New
	default:
		return nil, fmt.Errorf("signature scheme %q is none of hmac-sha256, hmac-sha384 and hmac-sha512", scheme)
	}
	return c, nil
}

// Encode returns the frames of a new message. The parent header may be nil.
func (c *Codec) Encode(route [][]byte, msgType string, parent json.RawMessage, content any) ([][]byte, error) {
	return c.EncodeWith(route, msgType, parent, json.RawMessage("{}"), content)
}

// EncodeWith is Encode for a message with metadata.
func (c *Codec) EncodeWith(route [][]byte, msgType string, parent, metadata json.RawMessage, content any) ([][]byte, error) {
	header, err := json.Marshal(map[string]string{
		"msg_id":   c.session + "_" + strconv.FormatUint(c.sent.Add(1), 10),
		"msg_type": msgType,
		"session":  c.session,
		"username": "kernel",
		"date":     time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
		"version":  ProtocolVersion,
	})
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(content)
	if err != nil {
		return nil, fmt.Errorf("encoding %s: %w", msgType, err)
	}
	if parent == nil {
		parent = []byte("{}")
	}
	parts := [][]byte{header, parent, metadata, body}
	return slices.Concat(route, [][]byte{[]byte(delimiter), c.sign(parts)}, parts), nil
}

// Decode verifies and parses the frames of a message. Binary buffers after the
// content are ignored.
func (c *Codec) Decode(frames [][]byte) (Message, error) {
	at := slices.IndexFunc(frames, func(frame []byte) bool { return string(frame) == delimiter })
	if at < 0 || len(frames) < at+6 {
		return Message{}, fmt.Errorf("%w: too few frames", ErrMalformed)
	}
	signature, parts := frames[at+1], frames[at+2:at+6]
	if len(c.key) > 0 {
		if !hmac.Equal(signature, c.sign(parts)) {
			return Message{}, ErrSignature
		}
		if c.seenBefore(string(signature)) {
			return Message{}, ErrReplay
		}
	}
	for _, part := range parts {
		if !bytes.HasPrefix(bytes.TrimSpace(part), []byte("{")) || !json.Valid(part) {
			return Message{}, fmt.Errorf("%w: a frame is not a JSON object", ErrMalformed)
		}
	}
	var header struct {
		Type string `json:"msg_type"`
	}
	if err := json.Unmarshal(parts[0], &header); err != nil || header.Type == "" {
		return Message{}, fmt.Errorf("%w: no msg_type", ErrMalformed)
	}
	return Message{Type: header.Type, Route: frames[:at:at], Header: parts[0], Parent: parts[1], Metadata: parts[2], Content: parts[3]}, nil
}

func (c *Codec) sign(parts [][]byte) []byte {
	if len(c.key) == 0 {
		return nil
	}
	mac := hmac.New(c.hash, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c *Codec) seenBefore(signature string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recent[signature] || c.older[signature] {
		return true
	}
	if len(c.recent) == rememberedSignatures {
		c.older, c.recent = c.recent, map[string]bool{}
	}
	c.recent[signature] = true
	return false
}
