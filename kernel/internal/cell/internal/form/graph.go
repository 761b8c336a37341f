package form

import "slices"

// links holds a block's place in its function's graph.
type links struct {
	// Index is its place in Func.Blocks.
	Index int
	Preds []*Block
	// Loop is the innermost loop that it is in, or nil.
	Loop *Loop

	dominator   *Block
	first, size int // the span of what it dominates, in preorder
}

// A Loop is a set of blocks that is entered only by its head.
type Loop struct {
	Head   *Block
	Blocks []*Block
	// Depth is 1 for an outermost loop.
	Depth int
	// Innermost is whether it holds no other loop.
	Innermost bool
}

// Depth counts the loops that the block is in.
func (b *Block) Depth() int {
	if b.Loop == nil {
		return 0
	}
	return b.Loop.Depth
}

// Succs returns the blocks that b leads to.
func (b *Block) Succs() []*Block {
	switch {
	case b.To == nil:
		return nil
	case b.Else == nil:
		return []*Block{b.To}
	}
	return []*Block{b.To, b.Else}
}

// Dominates reports whether every path to c passes b.
func (b *Block) Dominates(c *Block) bool { return b.first <= c.first && c.first < b.first+b.size }

// Order drops the blocks that cannot be reached, puts each of the others after
// those that dominate it, and finds the loops. It keeps together the blocks of
// the loops that an earlier call found.
func (f *Func) Order() []*Loop {
	for _, b := range f.Blocks {
		b.Index, b.Preds, b.dominator = -1, nil, nil
	}
	var order []*Block
	var visit func(*Block)
	visit = func(b *Block) {
		if b == nil || b.Index == 0 {
			return
		}
		b.Index = 0
		next, other := b.To, b.Else
		if other != nil && other.Depth() > next.Depth() {
			next, other = other, next
		}
		visit(other)
		visit(next)
		order = append(order, b)
	}
	visit(f.Blocks[0])
	slices.Reverse(order)
	f.Blocks = order
	for i, b := range order {
		b.Index, b.Loop = i, nil
		for _, next := range b.Succs() {
			next.Preds = append(next.Preds, b)
		}
	}
	f.findDominators()
	return f.findLoops()
}

// findDominators is the iteration of Cooper, Harvey and Kennedy.
func (f *Func) findDominators() {
	f.Blocks[0].dominator = f.Blocks[0]
	for changed := true; changed; {
		changed = false
		for _, b := range f.Blocks[1:] {
			var common *Block
			for _, p := range b.Preds {
				if p.dominator == nil {
					continue
				}
				for common != nil && common != p {
					if common.Index > p.Index {
						common = common.dominator
					} else {
						p = p.dominator
					}
				}
				common = p
			}
			if b.dominator != common {
				b.dominator, changed = common, true
			}
		}
	}
	for _, b := range f.Blocks {
		b.first, b.size = 0, 1
	}
	for _, b := range slices.Backward(f.Blocks[1:]) {
		b.dominator.size += b.size
	}
	taken := make([]int, len(f.Blocks))
	for _, b := range f.Blocks[1:] {
		above := b.dominator
		b.first = above.first + 1 + taken[above.Index]
		taken[above.Index] += b.size
	}
}

func (f *Func) findLoops() (loops []*Loop) {
	for _, head := range f.Blocks {
		var work []*Block
		for _, p := range head.Preds {
			if head.Dominates(p) {
				work = append(work, p)
			}
		}
		if work == nil {
			continue
		}
		if head.Loop != nil {
			head.Loop.Innermost = false
		}
		loop := &Loop{Head: head, Blocks: []*Block{head}, Depth: head.Depth() + 1, Innermost: true}
		for head.Loop = loop; len(work) > 0; {
			b := work[len(work)-1]
			if work = work[:len(work)-1]; b.Loop != loop {
				b.Loop, loop.Blocks = loop, append(loop.Blocks, b)
				work = append(work, b.Preds...)
			}
		}
		loops = append(loops, loop)
	}
	return loops
}
