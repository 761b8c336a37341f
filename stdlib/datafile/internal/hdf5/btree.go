package hdf5

import "math/bits"

// walkTree1 visits the leaves' children in a version 1 B-tree of fewer levels than above.
func (f *File) walkTree1(address int64, keySize, above int, visit func(key *cursor, child int64)) {
	lead := f.at(address, 8).signature("TREE")
	lead.skip(1)
	level, entries := lead.int(1), lead.int(2)
	if level >= above {
		damaged("a tree's levels are out of order")
	}
	c := f.at(address+int64(8+2*f.offsetSize), entries*(keySize+f.offsetSize))
	for range entries {
		if key, child := f.over(c.bytes(keySize)), c.address(); level == 0 {
			visit(key, child)
		} else {
			f.walkTree1(child, keySize, level, visit)
		}
	}
}

// bytesFor returns the size of a field that holds numbers up to n.
func bytesFor(n int) int { return (max(bits.Len(uint(n)), 1) + 7) / 8 }

// walkTree2 visits the records of a version 2 B-tree, in no order.
func (f *File) walkTree2(address int64, visit func(record *cursor)) {
	const overhead = 10 // of a node: its signature, version, type and checksum
	c := f.at(address, 22+f.offsetSize+f.lengthSize).sealed().signature("BTHD")
	c.skip(2)
	nodeSize, recordSize, depth := c.int(4), c.int(2), c.int(2)
	c.skip(2)
	root, count := c.address(), c.int(2)
	if recordSize == 0 || nodeSize < overhead+recordSize || depth > maxDepth {
		damaged("a tree has impossible sizes")
	}
	// A pointer counts its child's records and, further up, all the records below
	// that child. Those fields are just wide enough for full nodes.
	most := (nodeSize - overhead) / recordSize
	countSize, pointerSizes := bytesFor(most), make([]int, depth+1)
	for level := 1; level <= depth; level++ {
		if pointerSizes[level] = f.offsetSize + countSize; level > 1 {
			pointerSizes[level] += bytesFor(most)
		}
		records := (nodeSize - overhead - pointerSizes[level]) / (recordSize + pointerSizes[level])
		most = (records+1)*most + records
	}
	var walk func(address int64, count, level int)
	walk = func(address int64, count, level int) {
		signature := "BTIN"
		if level == 0 {
			signature = "BTLF"
		}
		c := f.at(address, overhead+count*recordSize+(count+1)*pointerSizes[level]).sealed().signature(signature)
		c.skip(2)
		for range count {
			visit(f.over(c.bytes(recordSize)))
		}
		for c.left() > 0 {
			pointer := f.over(c.bytes(pointerSizes[level]))
			walk(pointer.address(), pointer.int(countSize), level-1)
		}
	}
	if root != undefined {
		walk(root, count, depth)
	}
}
