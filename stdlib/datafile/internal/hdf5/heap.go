package hdf5

import (
	"math/bits"
	"slices"
)

// globalObject returns the value of variable length that c points to, and its number of items.
func (c *cursor) globalObject() (b []byte, count int) {
	f := c.f
	count, address, index := c.int(4), c.address(), c.int(4)
	if count == 0 || address == 0 {
		return nil, 0
	}
	if f.collections[address] == nil {
		lead := f.at(address, 8+f.lengthSize).signature("GCOL")
		lead.skip(4)
		objects, heap := map[int][]byte{}, f.at(address, lead.length())
		for heap.skip(16); heap.left() >= 16; {
			entry := f.over(heap.bytes(16))
			index := entry.int(2)
			if index == 0 { // the free space
				break
			}
			entry.skip(6)
			objects[index] = heap.bytes(entry.length())
			heap.skip(min(-heap.at&7, heap.left()))
		}
		f.collections[address] = objects
	}
	b, found := f.collections[address][index]
	if f.budget -= int64(len(b)); !found || f.budget < 0 {
		damaged("a value is missing from its heap, or is used over and over")
	}
	return b, count
}

// fractalHeap holds the links or the attributes of an object that has many.
// Its blocks form a table of a fixed width, whose rows double in size from the third on.
type fractalHeap struct {
	f                              *File
	idSize, offsetSize, lengthSize int
	width, startSize, directRows   int
	root, hugeTree                 int64
	rootRows                       int
	summed                         bool
	blocks                         map[int64][]byte
	huge                           map[int][2]int64
}

func (f *File) fractalHeap(address int64) *fractalHeap {
	c := f.upTo(address, 256).signature("FRHP")
	c.skip(1)
	h := &fractalHeap{f: f, idSize: c.int(2), blocks: map[int64][]byte{}}
	if c.int(2) != 0 {
		unsupported("a compressed heap")
	}
	h.summed = c.int(1)&2 != 0
	maxManaged := c.int(4)
	c.skip(f.lengthSize)
	h.hugeTree = c.address()
	c.skip(9*f.lengthSize + f.offsetSize) // statistics and free space
	h.width, h.startSize = c.int(2), c.length()
	maxDirect := c.length()
	h.offsetSize = (c.int(2) + 7) / 8
	c.skip(2)
	h.root, h.rootRows = c.address(), c.int(2)
	c.checksum()
	if bits.OnesCount(uint(h.width)) != 1 || h.startSize == 0 || maxDirect < h.startSize || maxDirect > maxStructure || h.rootRows > 64 {
		damaged("a heap has impossible sizes")
	}
	h.lengthSize = min(bytesFor(maxDirect-1), bytesFor(maxManaged))
	h.directRows = bits.Len(uint(maxDirect/h.startSize)) + 1
	return h
}

// object reads an object's identifier from c, and returns the object.
func (h *fractalHeap) object(c *cursor) []byte {
	const managed, huge, tiny = 0, 1, 2
	id := h.f.over(c.bytes(h.idSize))
	switch first := id.int(1); first >> 4 {
	case managed:
		offset, size := id.int(h.offsetSize), id.int(h.lengthSize)
		block := h.locate(h.root, h.rootRows, h.startSize, offset)
		h.f.budget -= int64(size)
		return block.bytes(size)
	case huge:
		return h.hugeObject(id)
	case tiny:
		return id.bytes(first&15 + 1)
	}
	damaged("a heap's identifier is of no known kind")
	return nil
}

// locate returns a cursor at an offset in a block, which is direct if it has no rows.
func (h *fractalHeap) locate(address int64, rows, size, offset int) *cursor {
	prefix := 5 + h.f.offsetSize + h.offsetSize
	if rows == 0 {
		c := h.f.over(h.directBlock(address, size, prefix))
		c.skip(offset)
		return c
	}
	if h.blocks[address] == nil {
		h.blocks[address] = h.f.at(address, prefix+rows*h.width*h.f.offsetSize+4).sealed().signature("FHIB").b
	}
	for row := range rows {
		if size = h.startSize << max(row-1, 0); offset >= size*h.width {
			offset -= size * h.width
			continue
		}
		c := h.f.over(h.blocks[address])
		c.skip(prefix + (row*h.width+offset/size)*h.f.offsetSize)
		if row < h.directRows {
			return h.locate(c.address(), 0, size, offset%size)
		}
		return h.locate(c.address(), bits.Len(uint(size/h.startSize/h.width)), size, offset%size)
	}
	damaged("an object lies outside its heap")
	return nil
}

func (h *fractalHeap) directBlock(address int64, size, prefix int) []byte {
	if h.blocks[address] == nil {
		c := h.f.at(address, size).signature("FHDB")
		if h.summed { // the sum covers the whole block, with zeros in its own place
			c.skip(prefix - c.at)
			sum, covered := c.uint(4), slices.Clone(c.b)
			clear(covered[prefix:c.at])
			verify(covered, uint32(sum))
		}
		h.blocks[address] = c.b
	}
	return h.blocks[address]
}

func (h *fractalHeap) hugeObject(id *cursor) []byte {
	f := h.f
	if id.left() >= f.offsetSize+f.lengthSize {
		return f.at(id.address(), id.length()).b
	}
	if h.huge == nil {
		h.huge = map[int][2]int64{}
		f.walkTree2(h.hugeTree, func(record *cursor) {
			place := [2]int64{record.address(), int64(record.length())}
			h.huge[record.length()] = place
		})
	}
	place := h.huge[id.int(id.left())]
	return f.at(place[0], int(place[1])).b
}
