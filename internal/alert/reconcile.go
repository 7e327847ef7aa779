package alert

import (
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/network"
)

// reconcile brings the incidents in line with the fold's emergencies, which
// stand as of clock.
func (e *engine) reconcile(list []network.Emergency, clock, now time.Time) {
	inFold := make(map[string]*network.Emergency, len(list))
	for i := range list {
		inFold[list[i].ID] = &list[i]
	}
	bound := map[string]*incident{}
	var loose []*incident // those with no emergency in the fold, and nil where one was found
	for _, inc := range e.book.Incidents {
		if inc.fits(inFold[inc.Fold]) {
			bound[inc.Fold] = inc
		} else if inc.Alert != nil || len(list) > 0 && !inc.Ended.Before(list[0].Opened) {
			loose = append(loose, inc)
		}
	}
	for i := range list {
		em := &list[i]
		inc := bound[em.ID]
		if inc == nil || inc.Unit == "" && em.Unit != "" {
			inc = e.bind(em, inc, loose, now)
		}
		// An incident can have its unit before the fold has reached that signal.
		if inc == nil || inc.Unit == "" || em.Unit != "" {
			e.follow(inc, em, clock, now)
		}
	}
	for _, inc := range loose {
		if inc != nil && inc.Alert != nil {
			e.followUnit(inc, list, clock, now)
		}
	}
	e.forgetIncidents(now)
}

// fits reports whether em is, or may yet prove to be, of the incident's unit. Of
// two units that signal together, the fold may give the channel to the other.
func (inc *incident) fits(em *network.Emergency) bool {
	return em != nil && (inc.Unit == "" || inc.Unit == em.Unit || em.Unit == "" && em.Ended.IsZero())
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
		inc.Ended, inc.Reason = em.Ended, em.Reason
	case inc.Alert == nil:
		if open && clock.After(inc.Resolved) { // a late event has undone its end
			again := e.raise(em, now)
			again.Fold, again.Last, inc.Fold = em.ID, inc.Last, ""
		}
	case inc.Unit == "" && em.Unit != "":
		if !inc.awaits(clock) {
			e.identify(inc, em, now)
		}
	case open:
		inc.Ended, inc.Reason = time.Time{}, ""
		e.update(inc, em, now)
	case !inc.awaits(clock) && !justFolded(em.Ended, clock):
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
	case inc.awaits(clock) || clock.Before(inc.Last):
	case inc.Reason != "":
		e.endIncident(inc, inc.Ended, inc.Reason, now)
	case last != nil && !last.Ended.Before(inc.Last):
		e.endIncident(inc, last.Ended, last.Reason, now)
	case clock.Sub(later(inc.Raised, inc.Heard)) >= network.NoChannelLimit:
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
