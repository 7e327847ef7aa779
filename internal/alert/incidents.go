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
	// RememberFor and MaxRemembered bound the memory of emergencies that were
	// alerted, which keeps one that a repair publishes again from paging twice.
	RememberFor   = 14 * 24 * time.Hour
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
	// Alert is nil once it is resolved. Then Ended is when it was over.
	Alert    *alertlog.Alert `json:"alert,omitempty"`
	Ended    time.Time       `json:"ended,omitzero"`
	Resolved time.Time       `json:"resolved,omitzero"`
}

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

// signal takes an emergency event.
func (e *engine) signal(ev *events.Event, retimed bool, now time.Time) {
	seen := signalled(ev)
	late := now.Sub(ev.Time) > LateAfter
	inc := e.incidentOf(ev, &seen, late)
	// Outside its window the fold would take an old signal for a new one.
	old := inc != nil && (inc.Alert == nil || inc.Fold != "" && inc.Unit == ev.Unit && !ev.Time.After(inc.Last))
	if !old || !retimed && !ev.Time.Before(e.clock().Add(-network.LiveWindow)) {
		e.watch.Live.Add(ev)
	}
	if inc != nil && inc.Alert == nil {
		return
	}
	if inc == nil || inc.Unit != ev.Unit {
		if seen.Position == nil {
			seen.Position, seen.PositionAt = e.watch.Live.Position(ev.Network, ev.Unit)
		}
		if inc == nil {
			inc = e.raise(&seen, now)
		} else {
			e.identify(inc, &seen, now)
		}
	}
	inc.First, inc.Last, inc.Heard = earlier(inc.First, ev.Time), later(inc.Last, ev.Time), now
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
		case inc.Unit == "" && seen.ChannelType != "" && inc.Channel == place && (!late || inc.covers(ev.Time)):
			unknown = inc
		}
	}
	return cmp.Or(current, unknown)
}

func (e *engine) raise(em *network.Emergency, now time.Time) *incident {
	inc := &incident{
		Network: em.Network, Unit: em.Unit, First: em.Opened, Last: em.Opened, Heard: now, Raised: now,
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
	if inc.Late && now.Sub(inc.Raised) < e.cfg.LateHold && reason != network.ReasonMerged {
		return
	}
	e.resolve(*inc.Alert, reason, now)
	inc.Alert, inc.Ended, inc.Resolved = nil, ended, now
}

// reconcile brings the incidents in line with the fold's emergencies, which
// stand as of clock.
func (e *engine) reconcile(list []network.Emergency, clock, now time.Time) {
	inFold := make(map[string]bool, len(list))
	for i := range list {
		inFold[list[i].ID] = true
	}
	bound := map[string]*incident{}
	var loose []*incident // those with no emergency in the fold, and nil where one was found
	for _, inc := range e.book.Incidents {
		if inFold[inc.Fold] {
			bound[inc.Fold] = inc
		} else if inc.Alert != nil || len(list) > 0 && !inc.Ended.Before(list[0].Opened) {
			loose = append(loose, inc)
		}
	}
	for i := range list {
		em := &list[i]
		inc := bound[em.ID]
		if inc == nil || inc.Unit != em.Unit {
			inc = e.bind(em, inc, loose, now)
		}
		e.follow(inc, em, clock, now)
	}
	for _, inc := range loose {
		if inc != nil && inc.Alert != nil {
			e.followUnit(inc, list, clock, now)
		}
	}
	e.forgetIncidents(now)
}

// bind finds the incident that an emergency's signal raised. unknown is the one
// that it had while its unit was not known, if any.
func (e *engine) bind(em *network.Emergency, unknown *incident, loose []*incident, now time.Time) *incident {
	i := slices.IndexFunc(loose, func(inc *incident) bool {
		if inc == nil || inc.Network != em.Network {
			return false
		}
		if inc.Unit == "" {
			return em.Matches(inc.Fold) || em.Unit == "" && inc.Channel == whereabouts(em) && inc.covers(em.Opened)
		}
		// The fold's emergency began before the signal if its list came first.
		return inc.Unit == em.Unit && (inc.covers(em.Opened) || em.Opened.Before(inc.First) && !em.LastSignal.Before(inc.First))
	})
	if i < 0 {
		return unknown
	}
	if unknown != nil {
		if unknown.Fold = ""; unknown.Alert != nil {
			e.endIncident(unknown, em.Opened, network.ReasonMerged, now)
		}
	}
	inc := loose[i]
	inc.Fold, loose[i] = em.ID, nil
	return inc
}

func (e *engine) follow(inc *incident, em *network.Emergency, clock, now time.Time) {
	open := em.Ended.IsZero()
	switch {
	case inc == nil && (em.Reason == network.ReasonMerged || open && em.Unit == "" && clock.Sub(em.Opened) < unknownWait):
	case inc == nil:
		inc = e.raise(em, now)
		inc.Fold, inc.Last = em.ID, later(inc.Last, earlier(em.LastSignal, inc.First.Add(signalsAfter)))
	case inc.Alert == nil:
		if open && clock.After(inc.Resolved) { // a late event has undone its end
			again := e.raise(em, now)
			again.Fold, again.Last, inc.Fold = em.ID, inc.Last, ""
		}
	case inc.Unit == "" && em.Unit != "":
		if !clock.Before(inc.Heard) {
			e.identify(inc, em, now)
		}
	case open:
		e.update(inc, em, now)
	case !clock.Before(inc.Heard) && !justFolded(em.Ended, clock):
		inc.Alert.Annotations = e.emergencyAnnotations(em, inc)
		e.endIncident(inc, em.Ended, em.Reason, now)
	}
}

// justFolded reports an end that came from a late list a moment ago. The loss
// of registration that would undo it may be next in the backlog.
func justFolded(ended, clock time.Time) bool {
	age := clock.Sub(ended) - network.LiveWindow
	return age >= 0 && age < network.EmptyListGrace
}

// update pages again for one thing only: the first word of where the unit is.
func (e *engine) update(inc *incident, em *network.Emergency, now time.Time) {
	if inc.Unit != em.Unit { // the fold has not yet reached the signal that named it
		return
	}
	annotations := e.emergencyAnnotations(em, inc)
	if inc.Alert.Annotations["position"] == "" && em.Position != nil {
		inc.Alert.Annotations = annotations
		e.announce(inc.Alert, now)
	} else if em.Position != nil || inc.Alert.Annotations["position"] == "" {
		e.annotate(inc.Alert, annotations, now)
	}
}

// followUnit ends an incident that has no emergency of its own in the fold:
// late signals ran into another of its unit, or the fold's state was lost.
func (e *engine) followUnit(inc *incident, list []network.Emergency, clock, now time.Time) {
	var last *network.Emergency
	for i := range list {
		if em := &list[i]; em.Network == inc.Network && em.Unit == inc.Unit && (em.Unit != "" || whereabouts(em) == inc.Channel) {
			if em.Ended.IsZero() {
				return
			}
			last = em
		}
	}
	switch {
	case clock.Before(later(inc.Heard, inc.Last)):
	case last != nil && !last.Ended.Before(inc.Last):
		e.endIncident(inc, last.Ended, last.Reason, now)
	case clock.Sub(inc.Heard) >= network.NoChannelLimit:
		e.endIncident(inc, clock, network.ReasonTimeLimit, now)
	}
}

func (e *engine) forgetIncidents(now time.Time) {
	excess := len(e.book.Incidents) - MaxRemembered
	e.book.Incidents = slices.DeleteFunc(e.book.Incidents, func(inc *incident) bool {
		// The fold would raise one again that it still shows.
		if age := now.Sub(inc.Resolved); inc.Alert != nil || age < RememberFor && (excess <= 0 || age < 2*network.EndedMemory) {
			return false
		}
		excess--
		return true
	})
}
