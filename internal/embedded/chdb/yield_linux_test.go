package chdb

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyTheEnginesThreadsYield(t *testing.T) {
	nice := func() int {
		inverted, err := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid())
		if err != nil {
			t.Error(err)
		}
		return 20 - inverted
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before, after := nice(), make(chan int)
	go func() {
		runtime.LockOSThread()
		yieldThread()
		after <- nice()
	}()
	if got, want := <-after, min(before+niceness, 19); got != want || nice() != before {
		t.Errorf("the thread has nice %d, want %d; its neighbour went from %d to %d", got, want, before, nice())
	}
}
