package daemon

import (
	"os"
	"runtime"
	"runtime/debug"
)

// minThreads is enough for the fold, the deriver and the garbage collector to be
// at work, and an emergency to find a thread all the same.
const minThreads = 4

// SpareThreads has the kernel share a few cores, which prefers a thread that has
// just woken. Go itself would let an emergency wait out a busy goroutine's turn
// at each step. A limit that the operator or a container has set stays.
func SpareThreads() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) == runtime.NumCPU() && runtime.NumCPU() < minThreads {
		runtime.GOMAXPROCS(minThreads)
	}
}

// DefaultGC stands in for GOGC, unless the operator has set that.
func DefaultGC(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
