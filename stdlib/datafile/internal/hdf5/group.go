package hdf5

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// Object is a group or a dataset.
type Object struct {
	// Path has slashes between its names, but none at its start. The root's is empty.
	Path string
	// Address is what references to the object hold.
	Address int64
	// Attributes has those of numbers, text and references.
	Attributes map[string]Attribute
	// Dataset is nil for a group.
	Dataset *Dataset
	// Err says why the object cannot be read. It does not concern the others.
	Err error
}

// link is a group's entry. It has an address, a target, or neither if it leads out of the file.
type link struct {
	name, target string
	order        int
	address      int64
}

// Objects returns the root and all below it, each group before its members, in
// the order of their making if the file records it. It does not look into the
// groups for which skip, unless it is nil, is true.
func (f *File) Objects(skip func(Object) bool) ([]Object, error) {
	var objects []Object
	var ancestors []int64
	var visit func(path string, l link)
	visit = func(path string, l link) {
		if len(objects) > stored.MaxVariables {
			return
		}
		o, members := Object{Path: path}, []link(nil)
		listed := true
		o.Err = try(func() {
			o.Address = f.follow(l, ancestors, 0)
			h := f.readHeader(o.Address)
			if h.find(messageLayout) != nil {
				o.Dataset = h.dataset()
			} else if slices.Contains(ancestors, o.Address) || h.find(messageDatatype) != nil {
				listed = false // a link back up, or a named type
				return
			}
			o.Attributes = h.attributes()
			if o.Dataset == nil && (skip == nil || !skip(o)) {
				if members = h.links(); len(ancestors) == maxDepth || len(path) > stored.MaxName {
					members = nil
					unsupported("groups more than %d deep", maxDepth)
				}
			}
		})
		if listed {
			objects = append(objects, o)
		}
		ancestors = append(ancestors, o.Address)
		for _, member := range members {
			visit(strings.TrimPrefix(path+"/"+member.name, "/"), member)
		}
		ancestors = ancestors[:len(ancestors)-1]
	}
	switch visit("", link{address: f.root}); {
	case len(objects) == 0 || objects[0].Dataset != nil:
		return nil, stored.ErrCutOff
	case len(objects) > stored.MaxVariables:
		return nil, stored.ErrTooMany
	}
	return objects, objects[0].Err
}

// follow returns where a link in the last of the groups leads.
func (f *File) follow(l link, groups []int64, depth int) int64 {
	if l.address != undefined {
		return l.address
	}
	if l.target == "" {
		check(errors.New("it is a link to another file: read that file"))
	}
	address := groups[len(groups)-1]
	if l.target[0] == '/' {
		address = f.root
	}
	for name := range strings.SplitSeq(l.target, "/") {
		if name == "" || name == "." {
			continue
		}
		if f.groups[address] == nil {
			f.groups[address] = f.readHeader(address).links()
		}
		members := f.groups[address]
		i := slices.IndexFunc(members, func(m link) bool { return m.name == name })
		if f.budget -= int64(len(members))/16 + 64; i < 0 || depth == maxDepth || f.budget < 0 {
			check(errors.New("it is a link that leads nowhere"))
		}
		address = f.follow(members[i], []int64{address}, depth+1)
	}
	return address
}

func (h header) links() (links []link) {
	f := h.f
	if c := h.find(messageSymbolTable); c != nil {
		return f.symbolTable(c.address(), c.address())
	}
	for _, m := range h.messages {
		if m.kind == messageLink {
			links = append(links, f.over(m.body).link())
		}
	}
	c := h.need(messageLinkInfo)
	c.skip(1)
	c.skip(8 * (c.int(1) & 1))
	if address, names := c.address(), c.address(); address != undefined {
		heap := f.fractalHeap(address)
		f.walkTree2(names, func(record *cursor) {
			record.skip(4) // the name's hash
			links = append(links, f.over(heap.object(record)).link())
		})
	}
	slices.SortFunc(links, func(a, b link) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.name, b.name)) })
	return links
}

func (c *cursor) link() link {
	const hard, soft = 0, 1
	c.skip(1)
	flags := c.int(1)
	kind := c.int(flags >> 3 & 1)
	l := link{order: c.int(8 * (flags >> 2 & 1)), address: undefined}
	c.skip(flags >> 4 & 1) // the character set
	l.name = string(c.bytes(c.int(1 << (flags & 3))))
	switch kind {
	case hard:
		l.address = c.address()
	case soft:
		l.target = string(c.bytes(c.int(2)))
	}
	return l
}

// symbolTable returns the links of a group in the old form.
func (f *File) symbolTable(tree, heap int64) (links []link) {
	const cachedSoftLink = 2
	c := f.upTo(heap, 32).signature("HEAP")
	c.skip(4)
	size, _ := c.length(), c.length()
	names := f.at(c.address(), size).b
	name := func(offset int) string {
		if offset >= len(names) {
			damaged("a name lies outside its heap")
		}
		return cString(names[offset:min(len(names), offset+stored.MaxName)])
	}
	f.walkTree1(tree, f.lengthSize, maxDepth, func(_ *cursor, node int64) {
		lead := f.at(node, 8).signature("SNOD")
		lead.skip(2)
		for c := f.at(node+8, lead.int(2)*(f.lengthSize+f.offsetSize+24)); c.left() > 0; {
			l := link{name: name(c.length()), address: c.address()}
			cached, scratch := c.int(4), f.over(c.bytes(20)[4:])
			if cached == cachedSoftLink {
				l.address, l.target = undefined, name(scratch.int(4))
			}
			if links = append(links, l); len(links) > stored.MaxVariables {
				check(stored.ErrTooMany)
			}
		}
	})
	return links
}

// cString returns the text before the first zero byte.
func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(text)
}
