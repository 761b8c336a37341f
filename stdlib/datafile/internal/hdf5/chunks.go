package hdf5

import (
	"math/bits"
	"slices"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// The kinds of index to a dataset's chunks.
const (
	indexTree1 = iota
	indexSingle
	indexImplicit
	indexFixedArray
	indexExtensibleArray
	indexTree2
)

type chunkIndex struct {
	kind  int
	shape []int
	// plainEdges tells that chunks which reach past the array are not filtered.
	plainEdges bool
	single     chunk
}

type chunk struct {
	origin        []int
	address, size int64
	// skipped has a bit for each filter that was not applied.
	skipped uint64
}

func (d *Dataset) chunkBytes() int64 { return stored.Bytes(d.index.shape, d.Type.size) }

// readChunkShape reads lengths of which the last is the size of a value.
func (d *Dataset) readChunkShape(c *cursor, rank, size int) {
	if rank != len(d.Shape)+1 || rank == 1 {
		damaged("chunks differ from their array in their number of dimensions")
	}
	for range d.Shape {
		d.index.shape = append(d.index.shape, c.int(size))
	}
	if c.skip(size); d.chunkBytes() == 0 || d.chunkBytes() == stored.Huge {
		damaged("chunks have the shape %v", d.index.shape)
	}
}

func (d *Dataset) readChunkIndex(c *cursor) {
	flags, rank, size := c.int(1), c.int(1), c.int(1)
	d.readChunkShape(c, rank, size)
	d.index.plainEdges = flags&1 != 0
	switch d.index.kind = c.int(1); d.index.kind {
	case indexSingle:
		if d.index.single.size = d.chunkBytes(); flags&2 != 0 {
			d.index.single = chunk{size: int64(c.length()), skipped: c.uint(4)}
		}
	case indexImplicit:
	case indexFixedArray:
		c.skip(1) // each index repeats its parameters in its own header
	case indexExtensibleArray:
		c.skip(5)
	case indexTree2:
		c.skip(6)
	default:
		unsupported("an index of chunks of type %d", d.index.kind)
	}
	d.address = c.address()
}

// eachChunk visits the chunks that have been written and lie in the array.
func (d *Dataset) eachChunk(use func(chunk)) {
	f, rank := d.f, len(d.Shape)
	visit := func(c chunk) {
		for k, at := range c.origin {
			if c.address == undefined || at >= d.Shape[k] {
				return
			}
			if at < 0 || at%d.index.shape[k] != 0 {
				damaged("a chunk lies between its neighbours")
			}
			if d.index.plainEdges && at+d.index.shape[k] > d.Shape[k] {
				c.skipped = 1<<32 - 1
			}
		}
		check(stored.Claim(c.size, f.r.Size()-c.address))
		use(c)
	}
	numbered := func(number int, entry *cursor) {
		if c := d.chunkEntry(entry, entry.left()); c.address != undefined {
			c.origin = d.origin(number)
			visit(c)
		}
	}
	switch d.index.kind {
	case indexTree1:
		var last []int
		f.walkTree1(d.address, 16+8*rank, maxDepth, func(key *cursor, address int64) {
			c := chunk{address: address, size: int64(key.int(4)), skipped: key.uint(4), origin: make([]int, rank)}
			for k := range c.origin {
				c.origin[k] = key.int(8)
			}
			if slices.Compare(last, c.origin) >= 0 { // this index has no checksum
				damaged("chunks are out of order")
			}
			last = c.origin
			visit(c)
		})
	case indexSingle:
		c := d.index.single
		c.origin, c.address = make([]int, rank), d.address
		visit(c)
	case indexImplicit:
		size := d.chunkBytes()
		count := stored.Bytes(d.grid(), 1)
		check(stored.Claim(count, (f.r.Size()-d.address)/size))
		for number := range count {
			visit(chunk{origin: d.origin(int(number)), address: d.address + number*size, size: size})
		}
	case indexFixedArray:
		f.walkFixedArray(d.address, numbered)
	case indexExtensibleArray:
		f.walkExtensibleArray(d.address, numbered)
	case indexTree2:
		f.walkTree2(d.address, func(record *cursor) {
			c := d.chunkEntry(record, record.left()-8*rank)
			for _, n := range d.index.shape {
				c.origin = append(c.origin, record.int(8)*n)
			}
			visit(c)
		})
	}
}

// chunkEntry reads size bytes: an address, and for filtered chunks a size and a mask.
func (d *Dataset) chunkEntry(c *cursor, size int) chunk {
	if size == d.f.offsetSize {
		return chunk{address: c.address(), size: d.chunkBytes()}
	}
	return chunk{address: c.address(), size: int64(c.int(size - d.f.offsetSize - 4)), skipped: c.uint(4)}
}

// grid returns the most chunks along each dimension that has a limit.
func (d *Dataset) grid() []int {
	counts := make([]int, len(d.Shape))
	for k, n := range d.index.shape {
		counts[k] = max((d.limit[k]+n-1)/n, 1)
	}
	return counts
}

// origin returns where the chunk with a number starts. Chunks are numbered in
// row-major order, but with an unlimited dimension as the slowest.
func (d *Dataset) origin(number int) []int {
	origin, slowest := d.grid(), max(slices.Index(d.limit, undefined), 0)
	for k, count := range slices.Backward(origin) {
		if k != slowest {
			origin[k], number = number%count*d.index.shape[k], number/count
		}
	}
	origin[slowest] = number * d.index.shape[slowest]
	return origin
}

// entries visits count entries of an array, numbered from first.
func (c *cursor) entries(first, count, size int, visit func(int, *cursor)) {
	if size == 0 {
		damaged("an index has empty entries")
	}
	for i := range count {
		visit(first+i, c.f.over(c.bytes(size)))
	}
}

func isSet(bitmap []byte, i int) bool { return bitmap[i/8]&(0x80>>(i%8)) != 0 }

func (f *File) walkFixedArray(address int64, visit func(int, *cursor)) {
	c := f.at(address, 12+f.lengthSize+f.offsetSize).sealed().signature("FAHD")
	c.skip(2)
	size, perPage, count := c.int(1), 1<<min(c.int(1), 40), c.length()
	if address = c.address(); address == undefined {
		return
	}
	prefix := 6 + f.offsetSize
	if count <= perPage {
		c = f.at(address, prefix+count*size+4).sealed().signature("FADB")
		c.skip(prefix - c.at)
		c.entries(0, count, size, visit)
		return
	}
	pages := (count + perPage - 1) / perPage
	written := f.at(address, prefix+(pages+7)/8+4).sealed().signature("FADB").b[prefix:]
	address += int64(prefix + len(written) + 4)
	for page := range pages {
		if n := min(perPage, count-page*perPage); isSet(written, page) {
			f.at(address+int64(page*(perPage*size+4)), n*size+4).sealed().entries(page*perPage, n, size, visit)
		}
	}
}

// walkExtensibleArray reads an index block, which holds the first entries, and
// the data blocks that follow. These come in sets, the super blocks, which by
// turns double in the size and in the number of their data blocks.
func (f *File) walkExtensibleArray(address int64, visit func(int, *cursor)) {
	c := f.at(address, 16+6*f.lengthSize+f.offsetSize).sealed().signature("EAHD")
	c.skip(2)
	size, countBits, inIndex, leastEntries, leastBlocks, perPage := c.int(1), c.int(1), c.int(1), c.int(1), c.int(1), 1<<min(c.int(1), 40)
	c.skip(6 * f.lengthSize)
	if address = c.address(); address == undefined {
		return
	}
	// The index block points straight to the data blocks of the first sets.
	sets, near := 2+countBits-bits.Len(uint(leastEntries)), 2*(bits.Len(uint(leastBlocks))-1)
	if leastEntries == 0 || leastBlocks == 0 || countBits > 40 || sets < near {
		damaged("an index has impossible sizes")
	}
	prefix := 6 + f.offsetSize
	index := f.at(address, prefix+inIndex*size+(2*(leastBlocks-1)+sets-near)*f.offsetSize+4).sealed().signature("EAIB")
	index.skip(prefix - index.at)
	index.entries(0, inIndex, size, visit)
	prefix += (countBits + 7) / 8
	for set, first := 0, inIndex; set < sets; set++ {
		blocks, count := 1<<(set/2), leastEntries<<((set+1)/2)
		start, pointers, pages := first, index, 0
		if first += blocks * count; count > perPage {
			pages = count / perPage
		}
		var written []byte
		if set >= near {
			super, bitmapSize := index.address(), blocks*((pages+7)/8)
			if super == undefined {
				continue
			}
			pointers = f.at(super, prefix+bitmapSize+blocks*f.offsetSize+4).sealed().signature("EASB")
			pointers.skip(prefix - pointers.at)
			written = pointers.bytes(bitmapSize)
		}
		for block := range blocks {
			switch at := pointers.address(); {
			case at == undefined:
			case pages == 0:
				c := f.at(at, prefix+count*size+4).sealed().signature("EADB")
				c.skip(prefix - c.at)
				c.entries(start+block*count, count, size, visit)
			default:
				for page := range pages {
					if written == nil || isSet(written, block*pages+page) {
						c := f.at(at+int64(prefix+4+page*(perPage*size+4)), perPage*size+4).sealed()
						c.entries(start+block*count+page*perPage, perPage, size, visit)
					}
				}
			}
		}
	}
}
