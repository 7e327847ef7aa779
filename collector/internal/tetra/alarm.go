package tetra

import (
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
)

// AlarmRepeat is how often a standing alarm is recorded again, as the network
// state lets one lapse that is not repeated.
const AlarmRepeat = 4 * time.Minute

// alarm joins the radio's faults, because a source has one alarm at a time.
type alarm struct {
	faults   []string
	reported bool
	// at is the first tick after the last report.
	at time.Time
}

// Routing records whether the radio passes on a service that carries
// emergencies, such as "call" or "status". A refusal is a [Translator.Fault].
func (t *Translator) Routing(service string, granted bool) []events.Event {
	return t.Fault(service+"_routing_refused", !granted)
}

// Fault gives an alarm event when the faults change, and otherwise none. The
// first call always gives one, to clear what an earlier run may have left.
func (t *Translator) Fault(reason string, present bool) []events.Event {
	a := &t.alarm
	i, found := slices.BinarySearch(a.faults, reason)
	switch {
	case present && !found:
		a.faults = slices.Insert(a.faults, i, reason)
	case !present && found:
		a.faults = slices.Delete(a.faults, i, i+1)
	case a.reported:
		return nil
	}
	a.reported, a.at = true, time.Time{}
	return []events.Event{t.alarmEvent()}
}

func (t *Translator) alarmEvent() events.Event {
	e := t.Event(events.KindAlarm)
	e.State, e.Reason = events.StateWarning, strings.Join(t.alarm.faults, ",")
	if e.Reason == "" {
		e.State = events.StateCleared
	}
	return e
}

func (t *Translator) repeatAlarm(now time.Time) []events.Event {
	a := &t.alarm
	if a.at.IsZero() {
		a.at = now
	}
	if len(a.faults) == 0 || now.Sub(a.at) < AlarmRepeat {
		return nil
	}
	a.at = now
	return []events.Event{t.alarmEvent()}
}
