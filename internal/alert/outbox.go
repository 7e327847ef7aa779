package alert

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
)

const (
	// MaxQueued bounds what waits for one receiver, emergencies apart.
	MaxQueued = 10_000
	// MaxBatch is the most alerts in one request. An emergency goes alone.
	MaxBatch = 100
	// maxRefusals is how often a receiver may call an alert malformed before it
	// is dropped, unless it is an emergency.
	maxRefusals = 5
)

// notice is a change of an alert on its way to one receiver.
type notice struct {
	alertlog.Alert
	// Fingerprint stands for the labels, by which a receiver knows an alert.
	Fingerprint string    `json:"fingerprint"`
	Queued      time.Time `json:"queued"`
	Attempts    int       `json:"attempts,omitempty"`
	// Behind marks one that was queued before the alert's last had gone.
	Behind bool `json:"behind,omitempty"`
	// Repeat marks one that is no news, and whose delivery is not recorded.
	Repeat  bool `json:"repeat,omitempty"`
	sending bool
}

// queue holds either the emergencies or the other alerts of one receiver. The
// two are sent side by side, so not even a request that hangs delays the first.
type queue struct {
	Notices []*notice `json:"notices"`
	// last is the newest notice of each fingerprint.
	last map[string]*notice
	wake chan struct{}
}

func queueName(r *receiver, emergencies bool) string {
	if emergencies {
		return r.name + "/emergencies"
	}
	return r.name + "/others"
}

// open readies a queue that is new or was just read.
func (q *queue) open() {
	q.wake, q.last = make(chan struct{}, 1), map[string]*notice{}
	for _, n := range q.Notices {
		q.last[n.Fingerprint] = n
	}
}

// push returns the notice that had to make room, if any.
func (q *queue) push(n *notice) (dropped *notice) {
	last := q.last[n.Fingerprint]
	if last != nil && last.AlertID == n.AlertID && last.Status == n.Status && !last.sending {
		last.Alert, last.Repeat = n.Alert, last.Repeat && n.Repeat
		return nil
	}
	n.Behind = last != nil && last.Attempts > 0 && !last.Repeat
	q.Notices, q.last[n.Fingerprint] = append(q.Notices, n), n
	if n.Name != Emergency && len(q.Notices) > MaxQueued {
		dropped = q.Notices[slices.IndexFunc(q.Notices, func(n *notice) bool { return !n.sending })]
		q.remove(dropped)
	}
	nudge(q.wake)
	return dropped
}

// take returns the next batch. Each alert's notices go in order, one at a time,
// also across a change of its labels. Among alerts, the least tried goes first,
// so one that is refused blocks no other.
func (q *queue) take() []*notice {
	var ready []*notice
	seen, busy := map[string]bool{}, map[string]bool{}
	for _, n := range q.Notices {
		if n.sending {
			busy[n.AlertID] = true
		}
	}
	for _, n := range q.Notices {
		if !seen[n.Fingerprint] && !busy[n.AlertID] {
			ready = append(ready, n)
		}
		seen[n.Fingerprint] = true
	}
	if len(ready) == 0 {
		return nil
	}
	first := slices.MinFunc(ready, func(a, b *notice) int { return a.rank() - b.rank() })
	batch := []*notice{first}
	for _, n := range ready {
		if n != first && n.Name != Emergency && n.Name == first.Name && n.Status == first.Status && len(batch) < MaxBatch {
			batch = append(batch, n)
		}
	}
	for _, n := range batch {
		n.sending = true
	}
	return batch
}

// rank puts an alert that begins before one that goes on or ends.
func (n *notice) rank() int {
	if n.Repeat || n.Status == alertlog.Resolved {
		return 2*n.Attempts + 1
	}
	return 2 * n.Attempts
}

func (q *queue) remove(gone *notice) {
	if i := slices.Index(q.Notices, gone); i >= 0 {
		q.Notices = slices.Delete(q.Notices, i, i+1)
	}
	if q.last[gone.Fingerprint] == gone {
		delete(q.last, gone.Fingerprint)
	}
}

// nudge wakes the reader of a channel with room for one signal.
func nudge(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
