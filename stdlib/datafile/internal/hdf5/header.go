package hdf5

// The types of message in an object's header.
const (
	messageDataspace     = 0x01
	messageLinkInfo      = 0x02
	messageDatatype      = 0x03
	messageOldFill       = 0x04
	messageFill          = 0x05
	messageLink          = 0x06
	messageExternal      = 0x07
	messageLayout        = 0x08
	messageFilters       = 0x0b
	messageAttribute     = 0x0c
	messageContinuation  = 0x10
	messageSymbolTable   = 0x11
	messageAttributeInfo = 0x15
)

// flagShared marks a message that only says where the real one is.
const flagShared = 2

type message struct {
	kind, flags int
	body        []byte
}

// header is the messages that describe a group, a dataset or a named type.
type header struct {
	f        *File
	messages []message
}

func (f *File) readHeader(address int64) header {
	lead := f.upTo(address, 40)
	// The sizes of a message's type, and of what lies between its flags and its body.
	kindSize, spare := 2, 3
	var block *cursor
	old := lead.int(1) == 1
	if old {
		lead.skip(7)
		block = f.at(address+16, lead.int(4))
	} else {
		lead.at = 0
		if version := lead.signature("OHDR").int(1); version != 2 {
			unsupported("version %d of the object header", version)
		}
		flags := lead.int(1)
		lead.skip(16*(flags>>5&1) + 4*(flags>>4&1)) // times, and when attributes turn dense
		size := lead.int(1 << (flags & 3))
		block, kindSize, spare = f.at(address, lead.at+size+4).sealed(), 1, 2*(flags>>2&1)
		block.skip(lead.at)
	}
	h, seen := header{f: f}, map[int64]bool{}
	for blocks := []*cursor{block}; len(blocks) > 0; blocks = blocks[1:] {
		for c := blocks[0]; c.left() >= kindSize+3+spare; {
			kind, size, flags := c.int(kindSize), c.int(2), c.int(1)
			c.skip(spare)
			body := c.bytes(size)
			if kind != messageContinuation {
				if kind != 0 {
					h.messages = append(h.messages, message{kind, flags, body})
				}
				continue
			}
			place := f.over(body)
			at := place.address()
			if seen[at] {
				damaged("a header continues in itself")
			}
			next := f.at(at, place.length())
			if seen[at] = true; !old {
				next.sealed().signature("OCHK")
			}
			blocks = append(blocks, next)
		}
	}
	return h
}

// find returns the first message of a kind, or nil.
func (h header) find(kind int) *cursor {
	for _, m := range h.messages {
		if m.kind == kind {
			return h.f.resolve(m)
		}
	}
	return nil
}

func (h header) need(kind int) *cursor {
	c := h.find(kind)
	if c == nil {
		damaged("a header lacks its message of type %d", kind)
	}
	return c
}

// resolve returns a message's body, which another object may hold.
func (f *File) resolve(m message) *cursor {
	c := f.over(m.body)
	if m.flags&flagShared == 0 {
		return c
	}
	switch version, place := c.int(1), c.int(1); {
	case version == 1:
		c.skip(6 + f.lengthSize)
	case version == 3 && place == 1:
		unsupported("a table of shared header messages")
	}
	for _, shared := range f.readHeader(c.address()).messages {
		if shared.kind == m.kind && shared.flags&flagShared == 0 {
			return f.over(shared.body)
		}
	}
	damaged("a shared message is missing")
	return nil
}
