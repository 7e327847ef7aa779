package doctor

import (
	"context"
	"time"
)

// The years that the collector believes.
const firstYear, lastYear = 2026, 2200

// Clock checks that the time is plausible, and that something keeps it right.
func Clock() Check {
	return Check{"clock", func(_ context.Context, n *Notes) {
		synced, err := synchronised()
		judgeClock(n, time.Now(), synced, err)
	}}
}

func judgeClock(n *Notes, now time.Time, synced bool, err error) {
	const ntp = "point chrony or systemd-timesyncd at your network's time server; timedatectl shows the state"
	stamp := now.UTC().Format(time.RFC3339)
	switch {
	case now.Year() < firstYear || now.Year() > lastYear:
		n.Fail("it says %s, so the times of events would be estimates", stamp).Mend(ntp)
	case err != nil:
		n.Skip("it says %s; whether it is synchronised is unknown: %v", stamp, err).Mend("compare it with a clock that you trust")
	case !synced:
		n.Warn("it says %s, and nothing synchronises it", stamp).Mend(ntp)
	default:
		n.OK("%s, synchronised", stamp)
	}
}
