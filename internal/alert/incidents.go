package alert

import (
	"cmp"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
)

const (
	// LateAfter is the age at which an emergency is marked late.
	LateAfter = network.LiveWindow
	// RememberFor bounds the memory of emergencies that were alerted, which keeps
	// one that a repair publishes again from paging twice.
	RememberFor = 14 * 24 * time.Hour
	// MaxRemembered bounds their number.
	MaxRemembered = 10_000

	// signalsBefore and signalsAfter are how far outside an incident's known
	// signals another may lie, where the fold cannot tell whose it is.
	signalsBefore = 30 * time.Second
	signalsAfter  = 2 * time.Minute
	// unknownWait lets a notification that was sent together with its list name
	// the unit in the first page.
	unknownWait = 500 * time.Millisecond
	maxRetimed  = 64
)

// incident is an emergency that was alerted.
//
// A signal raises one at once, with no help from the fold. The fold then says
// when it is over, and finds those that no signal announced.
type incident struct {
	Network string `json:"network"`
	Unit    string `json:"unit"`
	// Fold is the ID of its emergency in the fold, once that is known.
	Fold string `json:"fold,omitempty"`
	// Channel names the channel of an unknown unit.
	Channel string `json:"channel,omitempty"`
	// First and Last are the times of its signals, and Heard is when the last
	// one arrived.
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
	Heard time.Time `json:"heard"`
	// Retimed are the signals whose own time was in the future.
	Retimed []string  `json:"retimed,omitempty"`
	Raised  time.Time `json:"raised"`
	Late    bool      `json:"late,omitempty"`
	// Ended and Reason are set once it is over, and Alert is nil once it has
	// resolved, which for a late one comes some time after.
	Ended    time.Time       `json:"ended,omitzero"`
	Reason   string          `json:"reason,omitempty"`
	Alert    *alertlog.Alert `json:"alert,omitempty"`
	Resolved time.Time       `json:"resolved,omitzero"`

	// unfolded says that the fold has not been given its last signal.
	unfolded bool
}

// awaits reports whether a fold at clock may lack one of the incident's signals.
func (inc *incident) awaits(clock time.Time) bool { return inc.unfolded || clock.Before(inc.Heard) }

// covers reports whether a signal of this time by the incident's unit is one of
// its own.
func (inc *incident) covers(t time.Time) bool {
	until := inc.Last.Add(signalsAfter)
	switch {
	case inc.Alert != nil:
	case inc.Late: // its end is known only by when it arrived
		until = inc.Last
	default:
		until = earlier(until, inc.Ended)
	}
	return !t.Before(inc.First.Add(-signalsBefore)) && !t.After(until)
}

// republished reports an old signal that comes too late for the fold to tell it
// from a new one. One that is read again after a restart has its old arrival,
// and the fold needs that.
func (inc *incident) republished(ev *events.Event, retimed bool, arrived time.Time) bool {
	known := inc.Alert == nil || inc.Fold != "" && inc.Unit == ev.Unit && !ev.Time.After(inc.Last)
	return known && arrived.After(inc.Heard) && (retimed || arrived.Sub(ev.Time) > network.LiveWindow)
}

// signal takes an emergency event.
func (e *engine) signal(ev *events.Event, retimed bool, arrived, now time.Time) {
	seen := signalled(ev)
	late := now.Sub(ev.Time) > LateAfter
	inc := e.incidentOf(ev, &seen, late)
	if inc != nil && inc.republished(ev, retimed, arrived) {
		return
	}
	e.toFold(ev)
	if inc != nil && inc.Alert == nil {
		return
	}
	if inc == nil || inc.Unit != ev.Unit {
		if seen.Position == nil {
			seen.Position, seen.PositionAt = e.positions.of(ev.Network, ev.Unit)
		}
		if inc == nil {
			inc = e.raise(&seen, now)
		} else {
			e.identify(inc, &seen, now)
		}
	}
	inc.First, inc.Last, inc.Heard = earlier(inc.First, ev.Time), later(inc.Last, ev.Time), later(inc.Heard, arrived)
	inc.unfolded = true
	if retimed && len(inc.Retimed) < maxRetimed {
		inc.Retimed = append(inc.Retimed, ev.ID)
	}
	nudge(e.changed)
}

// signalled is what one event tells of its emergency.
func signalled(ev *events.Event) network.Emergency {
	em := network.Emergency{
		Network: ev.Network, Unit: ev.Unit, Cell: cmp.Or(ev.Origin, ev.Cell), Group: ev.Group, Opened: ev.Time,
		Signals: []string{ev.Signal}, HeardBy: []string{ev.Source}, Position: ev.Position, PositionAt: ev.Time,
		Simulated: ev.Simulated,
	}
	em.ID = network.IncidentID(ev.Time, em.Network, cmp.Or(em.Unit, em.Cell))
	switch ev.CallType {
	case events.CallECH:
		em.ChannelType, em.ChannelCell = ev.CallType, em.Cell
	case events.CallCrisis:
		em.ChannelType, em.Channel = ev.CallType, ev.Channel
	}
	return em
}

// whereabouts tells one unknown unit from another.
func whereabouts(em *network.Emergency) string {
	return cmp.Or(channelText(em), em.Group, em.Cell)
}

// incidentOf finds the incident that a signal belongs to, or nil if it is news.
func (e *engine) incidentOf(ev *events.Event, seen *network.Emergency, late bool) *incident {
	var current, unknown *incident
	place := whereabouts(seen)
	for _, inc := range slices.Backward(e.book.Incidents) {
		own := inc.Unit == ev.Unit && (inc.Unit != "" || inc.Channel == place)
		switch {
		case inc.Network != ev.Network:
		case own && (inc.covers(ev.Time) || slices.Contains(inc.Retimed, ev.ID)):
			return inc
		case inc.Alert == nil:
		case own && !late && !inc.Late:
			current = inc
		case inc.Unit != "" || late && !inc.covers(ev.Time):
		case seen.ChannelType != "" && inc.Channel == place,
			// A status names no channel, but an ECH that has just come is its own.
			seen.ChannelType == "" && inc.Channel == echText(seen.Cell) && ev.Time.Sub(inc.First) < signalsBefore:
			unknown = inc
		}
	}
	return cmp.Or(current, unknown)
}

func (e *engine) raise(em *network.Emergency, now time.Time) *incident {
	inc := &incident{
		Network: em.Network, Unit: em.Unit, First: em.Opened, Last: em.Opened, Raised: now,
		Late: now.Sub(em.Opened) > LateAfter,
	}
	if em.Unit == "" {
		inc.Channel = whereabouts(em)
	}
	inc.Alert = &alertlog.Alert{
		AlertID: digest(em.ID, em.Opened), Name: Emergency, Status: alertlog.Firing, StartsAt: earlier(em.Opened, now),
		Late: inc.Late, Labels: emergencyLabels(em, em.ID, inc.Late), Annotations: e.emergencyAnnotations(em, inc),
	}
	e.book.Incidents = append(e.book.Incidents, inc)
	e.announce(inc.Alert, now)
	return inc
}

// identify names an unknown unit. A receiver knows an alert by its labels, so
// the old ones are resolved, after the new ones have fired.
func (e *engine) identify(inc *incident, em *network.Emergency, now time.Time) {
	old := *inc.Alert
	inc.Unit, inc.Channel = em.Unit, ""
	inc.Alert.Labels = emergencyLabels(em, old.Labels["incident"], inc.Late)
	inc.Alert.Annotations = e.emergencyAnnotations(em, inc)
	for _, r := range e.receivers {
		e.enqueue(r, *inc.Alert, false, now)
	}
	e.resolve(old, "identified", now)
	// The record must end on the alert as it stands.
	e.record(&alertlog.Record{Time: now.Add(time.Microsecond), Kind: alertlog.KindAlert, Alert: *inc.Alert})
}

func (e *engine) endIncident(inc *incident, ended time.Time, reason string, now time.Time) {
	inc.Ended, inc.Reason = ended, reason
	if inc.Late && now.Sub(inc.Raised) < e.cfg.LateHold && reason != network.ReasonMerged {
		return
	}
	e.resolve(*inc.Alert, reason, now)
	inc.Alert, inc.Resolved = nil, now
}
