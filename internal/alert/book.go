package alert

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
)

// MaxUnpublished bounds the records that wait for the broker, those of
// emergencies apart.
const MaxUnpublished = 20_000

// book is what has been raised, and what is still owed to receivers and to the
// record. It is saved whenever it changes.
type book struct {
	Incidents   []*incident         `json:"incidents"`
	Troubles    map[string]*trouble `json:"troubles"`
	Queues      map[string]*queue   `json:"queues"`
	Unpublished []*alertlog.Record  `json:"unpublished"`
}

// firing returns the alerts that are firing: emergencies first, then by age.
func (b *book) firing() []alertlog.Alert {
	list := []alertlog.Alert{}
	for _, inc := range b.Incidents {
		if inc.Alert != nil {
			list = append(list, *inc.Alert)
		}
	}
	emergencies := len(list)
	for _, t := range b.Troubles {
		if t.Alert != nil {
			list = append(list, *t.Alert)
		}
	}
	slices.SortFunc(list[emergencies:], func(a, b alertlog.Alert) int {
		return cmp.Or(a.StartsAt.Compare(b.StartsAt), cmp.Compare(a.AlertID, b.AlertID))
	})
	return list
}

// openQueues brings the queues in line with the receivers. One that is new
// learns of the alerts that are already firing.
func (e *engine) openQueues(now time.Time) {
	saved := e.book.Queues
	e.book.Queues = map[string]*queue{}
	for _, r := range e.receivers {
		_, known := saved[queueName(r, true)]
		for _, name := range []string{queueName(r, true), queueName(r, false)} {
			e.book.Queues[name] = cmp.Or(saved[name], &queue{})
			e.book.Queues[name].open()
			delete(saved, name)
		}
		if !known {
			for _, a := range e.book.firing() {
				e.enqueue(r, a, false, now)
			}
		}
	}
	for name, q := range saved {
		for _, n := range q.Notices {
			e.delivery(name, n, alertlog.Dropped, "the receiver is no longer in the settings", now)
		}
	}
}

// announce records that an alert fired, changed or resolved, and sends it.
// Alerts are never changed in place, so the copies can share their maps.
func (e *engine) announce(a *alertlog.Alert, now time.Time) {
	e.log.Info("alert "+a.Status, "alert", a.Name, "id", a.AlertID)
	e.metrics.alerts.WithLabelValues(a.Name, a.Status).Inc()
	for _, r := range e.receivers {
		e.enqueue(r, *a, false, now)
	}
	e.record(&alertlog.Record{Time: now, Kind: alertlog.KindAlert, Alert: *a})
}

// annotate changes the annotations of a firing alert without paging again.
func (e *engine) annotate(a *alertlog.Alert, annotations map[string]string, now time.Time) {
	if maps.Equal(a.Annotations, annotations) {
		return
	}
	a.Annotations = annotations
	e.repeat(*a, now)
	nudge(e.changed)
}

func (e *engine) repeat(a alertlog.Alert, now time.Time) {
	for _, r := range e.receivers {
		if r.alertmanager {
			e.enqueue(r, a, true, now)
		}
	}
}

func (e *engine) resolve(a alertlog.Alert, reason string, now time.Time) {
	a.Status, a.EndsAt, a.Annotations = alertlog.Resolved, later(now, a.StartsAt), maps.Clone(a.Annotations)
	if reason != "" {
		a.Annotations["resolved_because"] = reason
	}
	e.announce(&a, now)
}

func (e *engine) enqueue(r *receiver, a alertlog.Alert, repeat bool, now time.Time) {
	n := &notice{Alert: a, Fingerprint: digest(a.Labels), Queued: now, Repeat: repeat}
	if dropped := e.book.Queues[queueName(r, a.Name == Emergency)].push(n); dropped != nil {
		e.metrics.deliveries.WithLabelValues(r.name, alertlog.Dropped).Inc()
		e.delivery(r.String(), dropped, alertlog.Dropped, "the queue is full", now)
	}
}

// settle takes the outcome of sending a batch.
func (e *engine) settle(r *receiver, q *queue, batch []*notice, err error, now time.Time) {
	for _, n := range batch {
		n.sending, n.Attempts = false, n.Attempts+1
		outcome, detail := alertlog.Delivered, ""
		if err != nil {
			outcome, detail = alertlog.Failed, err.Error()
		}
		if n.Name != Emergency && refused(err) && n.Attempts >= maxRefusals {
			outcome = alertlog.Dropped
		}
		e.metrics.deliveries.WithLabelValues(r.name, outcome).Inc()
		if outcome != alertlog.Failed {
			q.remove(n)
		} else if next := q.last[n.Fingerprint]; next != n && !n.Repeat {
			next.Behind = true
		}
		if outcome != alertlog.Failed || n.Attempts == 1 {
			e.delivery(r.String(), n, outcome, detail, now)
		}
	}
}

func (e *engine) delivery(receiver string, n *notice, outcome, detail string, now time.Time) {
	if !n.Repeat {
		e.record(&alertlog.Record{
			Time: now, Kind: alertlog.KindDelivery, Alert: n.Alert,
			Receiver: receiver, Outcome: outcome, Attempts: n.Attempts, Error: detail,
		})
	}
}

func (e *engine) record(r *alertlog.Record) {
	r.ID = digest(r.AlertID, r.Labels, r.Status, r.Receiver, r.Outcome, r.Time)
	if len(e.book.Unpublished) >= MaxUnpublished && r.Name != Emergency {
		e.metrics.errors.WithLabelValues("record_dropped").Inc()
	} else {
		e.book.Unpublished = append(e.book.Unpublished, r)
	}
	nudge(e.recorded)
	nudge(e.changed)
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
