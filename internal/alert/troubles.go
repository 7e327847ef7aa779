package alert

import (
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
)

const (
	// flapMemory is how soon an alert must fire again to count as flapping.
	flapMemory = 15 * time.Minute
	// maxClearAfter bounds the wait to resolve, which doubles with each flap.
	maxClearAfter = 5 * time.Minute
)

// condition is a fault, other than an emergency, that holds now.
type condition struct {
	name, severity string
	// of is what it is about, and tells it from others of its name.
	of string
	// after is how long it must last.
	after  time.Duration
	since  time.Time
	labels map[string]string

	summary, description, link, cellName string
}

// findings are the conditions of one evaluation.
type findings struct {
	holding map[string]*condition
	// unknown holds the keys of those that cannot be judged now. They neither
	// fire nor resolve.
	unknown map[string]bool
	// blind makes that so for all that follow from events.
	blind bool
}

func troubleKey(name, of string) string { return name + " " + of }

func (f *findings) add(c *condition) { f.holding[troubleKey(c.name, c.of)] = c }

func (f *findings) cannotJudge(of string, names ...string) {
	for _, name := range names {
		f.unknown[troubleKey(name, of)] = true
	}
}

// trouble follows a condition through time. A short break does not end it, so a
// link that flaps fires once, even if it is never down for long.
type trouble struct {
	Name string `json:"name"`
	// Began is when the condition was first seen, and is zero once it is over.
	Began time.Time `json:"began,omitzero"`
	// Quiet is when it last ceased to hold.
	Quiet time.Time       `json:"quiet,omitzero"`
	Alert *alertlog.Alert `json:"alert,omitempty"`
	Flaps int             `json:"flaps,omitempty"`
}

func (e *engine) judge(found *findings, now time.Time) {
	for _, key := range slices.Sorted(maps.Keys(found.holding)) {
		c, t := found.holding[key], e.book.Troubles[key]
		if t == nil {
			t = &trouble{Name: c.name}
			e.book.Troubles[key] = t
		}
		if t.Quiet = (time.Time{}); t.Began.IsZero() {
			t.Began = now
		}
		if t.Alert != nil {
			e.annotate(t.Alert, c.annotations(), now)
		} else if now.Sub(t.Began) >= c.after {
			t.Alert = c.alert(t.Began)
			e.announce(t.Alert, now)
		}
	}
	for key, t := range e.book.Troubles {
		fromEvents := t.Name != BrokerLost && t.Name != StorageStalled
		if found.holding[key] == nil && !found.unknown[key] && (!found.blind || !fromEvents) {
			e.calm(key, t, now)
		}
	}
}

func (e *engine) calm(key string, t *trouble, now time.Time) {
	if t.Quiet.IsZero() {
		t.Quiet = now
	}
	quiet := now.Sub(t.Quiet)
	if quiet < min(e.cfg.ClearAfter<<min(t.Flaps, 8), maxClearAfter) {
		return
	}
	if t.Alert != nil {
		e.resolve(*t.Alert, "", now)
		t.Flaps++
	}
	if t.Alert, t.Began = nil, (time.Time{}); t.Flaps == 0 || quiet >= flapMemory {
		delete(e.book.Troubles, key)
	}
}

func (c *condition) alert(began time.Time) *alertlog.Alert {
	labels := map[string]string{"alertname": c.name, "severity": c.severity}
	maps.Copy(labels, c.labels)
	if !c.since.IsZero() {
		began = earlier(began, c.since)
	}
	return &alertlog.Alert{
		AlertID: digest(c.name, c.of, began.UTC()), Name: c.name, Status: alertlog.Firing, StartsAt: began,
		Labels: tidy(labels), Annotations: c.annotations(),
	}
}

func (c *condition) annotations() map[string]string {
	return tidy(map[string]string{"summary": c.summary, "description": c.description, "link": c.link, "cell_name": c.cellName})
}
