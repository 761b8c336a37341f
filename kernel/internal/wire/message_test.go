package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func newCodec(t testing.TB, key string) *Codec {
	t.Helper()
	c, err := NewCodec(key, "hmac-sha256")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func frames(parts ...string) [][]byte {
	var all [][]byte
	for _, part := range parts {
		all = append(all, []byte(part))
	}
	return all
}

func TestSignatureIsHMACOfTheFourParts(t *testing.T) {
	// RFC 4231, test case 2.
	got := newCodec(t, "Jefe").sign(frames("what do ", "ya want ", "for ", "nothing?"))
	if want := "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"; string(got) != want {
		t.Errorf("signature %s, want %s", got, want)
	}
}

func TestDecodeDropsWhatItCannotTrust(t *testing.T) {
	c := newCodec(t, "key")
	signed := func(parts ...string) [][]byte {
		return append([][]byte{[]byte(delimiter), c.sign(frames(parts...))}, frames(parts...)...)
	}
	const header = `{"msg_type":"x"}`
	good := signed(header, "{}", "{}", `{"a":1}`)
	if msg, err := c.Decode(good); err != nil || msg.Type != "x" || string(msg.Content) != `{"a":1}` {
		t.Fatalf("Decode = %+v, %v", msg, err)
	}
	for name, test := range map[string]struct {
		frames [][]byte
		want   error
	}{
		"replayed":     {good, ErrReplay},
		"altered":      {append(good[:5:5], []byte(`{"a":2}`)), ErrSignature},
		"unsigned":     {frames(delimiter, "", header, "{}", "{}", "{}"), ErrSignature},
		"short":        {good[:5], ErrMalformed},
		"no delimiter": {good[1:], ErrMalformed},
		"not JSON":     {signed(header, "{}", "{}", "{"), ErrMalformed},
		"a list":       {signed(header, "{}", "{}", "[]"), ErrMalformed},
		"no type":      {signed("{}", "{}", "{}", "{}"), ErrMalformed},
	} {
		if _, err := c.Decode(test.frames); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", name, err, test.want)
		}
	}
}

func TestBadConnectionFilesNameTheirFault(t *testing.T) {
	const ports = `"shell_port":1,"control_port":2,"stdin_port":3,"iopub_port":4,"hb_port":5`
	for content, want := range map[string]string{
		`{`:                                     "unexpected EOF",
		`{}`:                                    "shell_port",
		`{"transport":"udp",` + ports + `}`:     `"udp"`,
		`{"ip":"",` + ports + `}`:               "ip is empty",
		`{"curve_publickey":"a",` + ports + `}`: "curve_publickey",
		`{"curve_secretkey":"a",` + ports + `}`: "CurveZMQ",
	} {
		path := filepath.Join(t.TempDir(), "kernel.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadConnection(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want it to say %s", content, err, want)
		}
	}
}

// Whatever is accepted can be answered, and the answer names it as its parent.
func FuzzDecode(f *testing.F) {
	f.Add([]byte("id\n" + delimiter + "\n\n{\"msg_type\":\"x\"}\n{}\n{}\n{}"))
	f.Add([]byte(delimiter + "\n\n{\"msg_type\":1}\nnull\n[]\n{"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := newCodec(t, "")
		msg, err := c.Decode(bytes.Split(data, []byte("\n")))
		if err != nil {
			return
		}
		answer, err := c.Encode(msg.Route, "answer", msg.Header, json.RawMessage(`{}`))
		if err != nil {
			t.Fatal(err)
		}
		if back, err := c.Decode(answer); err != nil || !bytes.Equal(back.Parent, msg.Header) {
			t.Fatalf("the answer decodes as %+v, %v", back, err)
		}
	})
}
