package host

import (
	"runtime"
	"runtime/metrics"
	"sync/atomic"
)

const (
	// maxDepth limits a goroutine's native frames. That leaves each 500 bytes of
	// the stack at which the runtime would end the process.
	maxDepth = 1_000_000
	// nativePerCall is how many native frames one call in a cell takes, at least.
	nativePerCall = 4
	// maxFrames limits the bytes in the frames of one goroutine's calls.
	maxFrames = 1 << 30
	// The depth is checked after this many bytes of new frames, each of which
	// counts for at least leastFrame, since a check walks the whole stack.
	checkEvery, leastFrame = 64 << 20, 2 << 10
)

var frameBytes atomic.Uintptr

// tooDeep reports whether the goroutine recurses too deeply. It is asked for each
// new frame, which ordinary calls do not need and recursion always does.
func tooDeep(frameSize uintptr) bool {
	frameSize = max(frameSize, leastFrame)
	if frameBytes.Add(frameSize)%checkEvery >= frameSize {
		return false
	}
	limit := min(maxDepth, int(nativePerCall*(maxFrames/frameSize+2)))
	stacks := []metrics.Sample{{Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(stacks)
	const meanNativeFrame = 70 // at least, so smaller stacks need no walk
	return uint64(limit)*meanNativeFrame < stacks[0].Value.Uint64() && runtime.Callers(limit, make([]uintptr, 1)) > 0
}

func overflow() {
	panic(&Panic{Value: plainError("stack overflow: the recursion is endless, or too deep for a cell"), fatal: true})
}
