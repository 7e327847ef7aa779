package testkit

import (
	"testing"
	"time"
)

// patience is generous because it bounds only how long a failing test takes.
const patience = 90 * time.Second

// Eventually polls until check returns nil, and fails with its last error if
// that does not happen.
func Eventually(tb testing.TB, check func() error) {
	tb.Helper()
	deadline := time.Now().Add(patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			tb.Fatalf("after %s: %v", patience, err)
		}
		time.Sleep(pause)
	}
}
