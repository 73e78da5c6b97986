package node

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"overslash/internal/base/background"
)

// headroom is how much garbage may gather between collections. Go's default lets the
// heap double, which collects a small one every hundred calls and wastes much on a large one.
const (
	headroom             = 12 << 20
	minGrowth, maxGrowth = 25, 200 // percent
)

// startGCTuning keeps garbage within headroom from now on, unless GOGC is set.
var startGCTuning = sync.OnceFunc(func() {
	if _, chosen := os.LookupEnv("GOGC"); !chosen {
		tuneGC(struct{}{})
	}
})

// tuneGC sets the GC percentage for the current heap, and runs again after the next collection.
func tuneGC(struct{}) {
	debug.SetGCPercent(int(min(max(100*headroom/max(readMetric("/gc/heap/live:bytes"), 1), minGrowth), maxGrowth)))
	runtime.AddCleanup(new(*byte), tuneGC, struct{}{})
}

const (
	// A node that allocates less than quietBytes in a second has no work.
	quietBytes = 256 << 10
	// worthFreeing is the least garbage that is worth a collection of its own.
	worthFreeing = 4 << 20
)

// freeWhenQuiet gives memory back to the system after each burst of work, until ctx
// ends. Go would keep it for minutes, and most nodes are idle most of the time.
func freeWhenQuiet(ctx context.Context) {
	var idle idleDetector
	for background.Sleep(ctx, time.Second) {
		if idle.shouldFree(readMetric("/gc/heap/allocs:bytes")) {
			debug.FreeOSMemory()
		}
	}
}

// idleDetector tracks the total bytes that the process has allocated.
type idleDetector struct{ lastSeen, lastFreed uint64 }

// shouldFree is given the count once a second, and reports whether to free memory now.
func (l *idleDetector) shouldFree(allocated uint64) bool {
	quiet := allocated-l.lastSeen < quietBytes
	if l.lastSeen = allocated; !quiet || allocated-l.lastFreed < worthFreeing {
		return false
	}
	l.lastFreed = allocated
	return true
}

func readMetric(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
