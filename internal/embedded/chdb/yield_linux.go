package chdb

import "golang.org/x/sys/unix"

// niceness is how far the engine's threads stand behind the rest of the program.
// A merge or a heavy query then leaves the processor to recording and alerting,
// and still gets a tenth of the share of any other thread.
const niceness = 10

// yieldThread lowers the priority of the calling thread, and so of those that it
// starts. It cannot be raised again.
func yieldThread() {
	// The system call gives 20 less the nice value. Without it, the engine works as well.
	if inverted, err := unix.Getpriority(unix.PRIO_PROCESS, unix.Gettid()); err == nil {
		_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), 20-inverted+niceness)
	}
}
