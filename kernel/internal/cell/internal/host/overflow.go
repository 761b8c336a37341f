package host

import (
	"runtime"
	"runtime/metrics"
	"sync/atomic"
)

const (
	// maxStack is the size of stack that recursion may not grow into. Getting
	// there takes about a second, and the runtime allows only twice as much.
	maxStack = 256 << 20
	// maxFrames limits the bytes in the frames of one goroutine's calls.
	maxFrames = 1 << 30
	// checkEvery is how many bytes of new frames pass between checks.
	checkEvery = 2 << 20
	// deep is more native frames than any goroutine has but by recursion.
	deep = 200_000
	// nativePerCall is how many native frames one call in a cell takes, at least.
	nativePerCall = 4
)

var frameBytes atomic.Uintptr

// guardStack panics if the goroutine recurses too deeply. It is called for each
// new frame, which ordinary calls do not need and recursion always does.
func guardStack(frameSize uintptr) {
	if frameBytes.Add(frameSize)%checkEvery >= frameSize {
		return
	}
	limit := int(nativePerCall * (maxFrames/frameSize + 1))
	stacks := []metrics.Sample{{Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(stacks)
	inStacks := stacks[0].Value.Uint64()
	if inStacks >= maxStack {
		limit = min(limit, deep)
	}
	const smallestNativeFrame = 32
	if uint64(limit)*smallestNativeFrame < inStacks && runtime.Callers(limit, make([]uintptr, 1)) > 0 {
		panic(&Panic{Value: plainError("stack overflow: the recursion is endless, or too deep for a cell"), fatal: true})
	}
}
