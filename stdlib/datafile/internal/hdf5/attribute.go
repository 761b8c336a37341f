package hdf5

import "github.com/seiche-go/seiche/stdlib/datafile/internal/stored"

// Attribute holds the values of one class.
type Attribute struct {
	Numbers []float64
	Kind    stored.Kind
	Texts   []string
	// References has a list of objects' addresses for each value.
	References [][]int64
}

// Text returns the first string, if there is one.
func (a Attribute) Text() string {
	if len(a.Texts) == 0 {
		return ""
	}
	return a.Texts[0]
}

func (h header) attributes() map[string]Attribute {
	f, attributes := h.f, map[string]Attribute{}
	add := func(m message) {
		name, a := f.resolve(m).attribute()
		if attributes[name] = a; f.budget < 0 {
			damaged("its attributes repeat themselves")
		}
	}
	for _, m := range h.messages {
		if m.kind == messageAttribute {
			add(m)
		}
	}
	if c := h.find(messageAttributeInfo); c != nil {
		c.skip(1)
		c.skip(2 * (c.int(1) & 1))
		if address, names := c.address(), c.address(); address != undefined {
			heap := f.fractalHeap(address)
			f.walkTree2(names, func(record *cursor) {
				add(message{kind: messageAttribute, body: heap.object(record), flags: record.int(1)})
			})
		}
	}
	return attributes
}

func (c *cursor) attribute() (name string, a Attribute) {
	f := c.f
	version, shared := c.int(1), c.int(1)
	nameSize, typeSize, spaceSize := c.int(2), c.int(2), c.int(2)
	field := func(size int) []byte {
		b := c.bytes(size)
		if version == 1 {
			c.skip(-size & 7)
		}
		return b
	}
	switch version {
	case 1:
		shared = 0
	case 3:
		c.skip(1) // the name's character set
	}
	name = cString(field(nameSize))
	t := f.resolve(message{messageDatatype, shared << 1 & flagShared, field(typeSize)}).datatype(0)
	shape, _ := f.resolve(message{messageDataspace, shared & flagShared, field(spaceSize)}).dataspace()
	if t.Class == Other {
		return name, a
	}
	switch raw := c.bytes(int(stored.Bytes(shape, t.size))); t.Class {
	case Numbers:
		a.Numbers, a.Kind = t.Number.Decode(raw, t.order), t.Number.Kind
	case Text:
		a.Texts = f.strings(t, raw)
	case References:
		for values := f.over(raw); values.left() > 0; {
			list, count := values.bytes(t.size), 1
			if t.varying {
				list, count = f.over(list).globalObject()
			}
			var addresses []int64
			for c := f.over(list); count > 0; count-- {
				addresses = append(addresses, c.address())
			}
			a.References = append(a.References, addresses)
		}
	}
	return name, a
}
