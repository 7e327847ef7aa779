package doctor

import (
	"context"
	"time"
)

// These checks are given what a test cannot make this machine say.

func ClockThatSays(now time.Time, synced bool, err error) Check {
	return Check{"clock", func(_ context.Context, n *Notes) { judgeClock(n, now, synced, err) }}
}

func DiskWith(freeMiB, totalMiB, freeInodes uint64, buffers ...Buffer) Check {
	s := space{freeMiB << 20, totalMiB << 20, freeInodes, 1000}
	return Check{"disk", func(_ context.Context, n *Notes) { s.judge(n, buffers) }}
}

func SerialAmong(path, proc string) Check {
	return Check{"source", func(_ context.Context, n *Notes) { lookAtSerial(n, path, proc, false) }}
}

func RivalsAmong(device, proc string) Check {
	return Check{"source", func(_ context.Context, n *Notes) { lookForRivals(n, device, proc, false) }}
}
