package network

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

type emergency struct {
	timer
	Emergency
	// key is the channel that it has, or would be given.
	key channelKey
	// listed is set while a cell lists that channel.
	listed bool
	// waitFrom starts the wait for a channel, and for its end is when the fold
	// learnt of that.
	waitFrom instant
}

// emergencyCall ties a source's call to the emergency that it signalled.
type emergencyCall struct{ call, emergency string }

const incidentTimeLayout = "20060102-150405"

// IncidentID returns the ID of an emergency that opens at t, for a unit or,
// while that is unknown, for whatever else tells it from others.
func IncidentID(t time.Time, network, unit string) string {
	h := newHash().text(network).text(unit)
	return fmt.Sprintf("%s-%08x", t.UTC().Format(incidentTimeLayout), uint32(h^h>>32))
}

// IncidentTime returns the second in which the emergency with this ID opened.
func IncidentTime(id string) (time.Time, bool) {
	t, err := time.Parse(incidentTimeLayout, id[:min(len(id), len(incidentTimeLayout))])
	return t, err == nil
}

// Matches reports whether id names this emergency. An alert goes out on the
// first signal to arrive, which need not be the first that was heard, so the ID
// in its link can differ from the one that replay gives.
func (em *Emergency) Matches(id string) bool {
	t, ok := IncidentTime(id)
	if !ok || t.Before(em.Opened.Add(-sameIncident)) || t.After(em.LastSignal.Add(sameIncident)) {
		return id == em.ID
	}
	if em.ChannelType != "" && id == IncidentID(t, em.Network, em.channelLabel()) {
		return true
	}
	return id == em.ID || id == IncidentID(t, em.Network, cmp.Or(em.Unit, em.Cell))
}

func (em *Emergency) channelLabel() string {
	return fmt.Sprint(em.ChannelType, " ", em.ChannelCell, " ", em.Channel)
}

// signalKey returns the channel that an emergency event names, and whether it
// does. A TETRAPOL status names none, but the ECH that follows is of its cell.
func signalKey(e *events.Event, heardIn string) (key channelKey, named bool) {
	place := cmp.Or(e.Origin, heardIn)
	switch {
	case e.CallType == events.CallCrisis:
		return channelKey{network: e.Network, class: events.CallMOCH, place: baseNetwork(heardIn), id: e.Channel}, true
	case e.CallType == events.CallECH || isTetrapol(e.Protocol):
		return channelKey{network: e.Network, class: events.CallECH, place: place}, e.CallType == events.CallECH
	}
	return channelKey{network: e.Network, class: events.CallGroup, place: cmp.Or(e.Group, place)}, false
}

// signal takes an emergency event. It is believed whatever state its source is
// in, and s is nil for a source that is not kept.
func (f *Fold) signal(s *source, e *events.Event) {
	heardIn := e.Cell
	if heardIn == "" && s != nil && s.network == e.Network {
		heardIn = s.cell
	}
	key, named := signalKey(e, heardIn)
	em := f.emergencyFor(e, key, named)
	if em == nil {
		// A late event is folded in now, but the emergency began when it says.
		em = f.openEmergency(Emergency{
			Network: e.Network, Unit: e.Unit, Cell: cmp.Or(e.Origin, heardIn), Opened: instantOf(e.Time).time(),
			Imported: e.Imported,
		}, key)
	}
	em.hear(e.Source, heardIn, provenance{e.Imported, e.Simulated})
	em.Signals, em.SignalCount = withName(em.Signals, e.Signal), em.SignalCount+1
	em.LastSignal, em.waitFrom = f.now.time(), f.now
	em.Cell, em.Group = cmp.Or(e.Origin, em.Cell, heardIn), cmp.Or(e.Group, em.Group)
	if named || em.ChannelType == "" {
		f.setChannel(em, key, named)
	}
	if u := f.units.byKey[unitKey{e.Network, e.Unit}]; u != nil && u.positionAt != 0 {
		em.locate(u.position, u.positionAt)
	} else if e.Position != nil {
		em.locate(*e.Position, f.now)
	}
	if ref := (emergencyCall{e.Call, em.ID}); s != nil && e.Signal == events.SignalCall {
		s.emergencyCalls = slices.DeleteFunc(s.emergencyCalls, func(c emergencyCall) bool { return c.call == e.Call })
		s.emergencyCalls = append(s.emergencyCalls[max(0, len(s.emergencyCalls)+1-maxEmergencyCalls):], ref)
	}
	f.schedule(em)
}

// emergencyFor finds the open emergency that a signal belongs to: the unit's
// own, or that of an unknown unit in the same channel.
func (f *Fold) emergencyFor(e *events.Event, key channelKey, named bool) *emergency {
	own := f.byUnit[unitKey{e.Network, e.Unit}]
	i := slices.IndexFunc(f.byChannel[key], func(em *emergency) bool { return em.Unit == "" })
	if i < 0 {
		return own
	}
	unknown := f.byChannel[key][i]
	switch {
	case e.Unit == "":
		return unknown
	case !named && f.now > instantOf(unknown.Opened).plus(sameIncident):
		return own
	case own != nil:
		f.endEmergency(unknown, f.now, ReasonMerged)
		return own
	}
	unknown.Unit = e.Unit
	f.byUnit[unitKey{e.Network, e.Unit}] = unknown
	return unknown
}

func (f *Fold) openEmergency(first Emergency, key channelKey) *emergency {
	who := cmp.Or(first.Unit, first.Cell)
	if first.ChannelType != "" {
		who = first.channelLabel()
	}
	for t := first.Opened; first.ID == "" || f.emergencies[first.ID] != nil; t = t.Add(time.Second) {
		first.ID = IncidentID(t, first.Network, who)
	}
	em := &emergency{timer: f.newTimer(), Emergency: first, key: key, waitFrom: f.now}
	em.LastSignal = f.now.time()
	f.index(em)
	return em
}

func (f *Fold) index(em *emergency) {
	f.emergencies[em.ID] = em
	if !em.Ended.IsZero() {
		return
	}
	if em.Unit != "" {
		f.byUnit[unitKey{em.Network, em.Unit}] = em
	}
	peers := f.byChannel[em.key]
	i, _ := slices.BinarySearchFunc(peers, em, byCreation[*emergency])
	f.byChannel[em.key] = slices.Insert(peers, i, em)
}

func (f *Fold) unindex(em *emergency) {
	delete(f.byUnit, unitKey{em.Network, em.Unit})
	if f.byChannel[em.key] = without(f.byChannel[em.key], em); len(f.byChannel[em.key]) == 0 {
		delete(f.byChannel, em.key)
	}
}

func (em *emergency) hear(source, cell string, p provenance) {
	em.HeardBy, em.HeardIn = withName(em.HeardBy, source), withName(em.HeardIn, cell)
	em.Imported, em.Simulated = em.Imported && p.imported, em.Simulated || p.simulated
}

func (em *emergency) locate(p events.Position, at instant) {
	em.Position, em.PositionAt = &p, at.time()
}

// setChannel follows a unit to its latest channel.
func (f *Fold) setChannel(em *emergency, key channelKey, named bool) {
	if key != em.key {
		f.unindex(em)
		em.key, em.listed = key, false
		f.index(em)
	}
	if named {
		em.nameChannel(key)
		if f.listings[key].confirmed > 0 {
			em.gotChannel(f.now)
		}
	}
}

func (em *Emergency) nameChannel(key channelKey) {
	if key.class == events.CallECH {
		em.ChannelType, em.ChannelCell, em.Channel = events.CallECH, key.place, 0
	} else {
		em.ChannelType, em.ChannelCell, em.Channel = events.CallCrisis, "", key.id
	}
}

func (em *emergency) gotChannel(now instant) {
	em.nameChannel(em.key)
	if em.listed = true; em.ChannelAt.IsZero() {
		em.ChannelAt = now.time()
	}
}

// channelListed takes a channel that is new to a source's list. An emergency
// channel that no signal announced is an emergency of an unknown unit.
func (f *Fold) channelListed(c *cell, s *source, name channelName) {
	key := c.keyOf(name)
	if len(f.byChannel[key]) == 0 && (name.ech || name.crisis) {
		opened := f.now
		if f.event != nil {
			opened = instantOf(f.event.Time)
		}
		first := Emergency{
			Network: key.network, Cell: cmp.Or(name.cell, c.key.cell), Opened: opened.time(),
			Signals: []string{SignalListed}, Imported: s.imported,
		}
		first.nameChannel(key)
		f.openEmergency(first, key)
	}
	for _, em := range f.byChannel[key] {
		em.gotChannel(f.now)
		em.hear(s.name, c.key.cell, s.provenance)
		f.schedule(em)
	}
}

func (f *Fold) channelActivated(key channelKey) {
	for _, em := range f.byChannel[key] {
		if em.FirstActivation.IsZero() && em.ChannelType != "" {
			em.FirstActivation = f.now.time()
		}
	}
}

// release ends the emergencies of a channel that was gone at the given time. A
// list that never held the channel says nothing: it may predate it.
func (f *Fold) release(key channelKey, at instant, reason string) {
	for _, em := range slices.Clone(f.byChannel[key]) {
		switch {
		case !em.listed:
		case reason == ReasonIsolated || reason == ReasonMoved || instantOf(em.LastSignal) > at:
			// Nothing shows that the danger is over, so it waits for a channel again.
			em.listed, em.waitFrom = false, f.now
			f.schedule(em)
		default:
			f.endEmergency(em, at, reason)
		}
	}
}

// callReleased ends an emergency that showed as nothing but this call. The end
// of an activation does not, because a source may only have inferred that.
func (f *Fold) callReleased(s *source, call string) {
	i := slices.IndexFunc(s.emergencyCalls, func(c emergencyCall) bool { return c.call == call })
	if i < 0 || !s.listening() {
		return
	}
	em := f.emergencies[s.emergencyCalls[i].emergency]
	s.emergencyCalls = slices.Delete(s.emergencyCalls, i, i+1)
	if em != nil && em.Ended.IsZero() && !em.listed && slices.Equal(em.Signals, []string{events.SignalCall}) {
		f.endEmergency(em, f.now, ReasonCallReleased)
	}
}

func (f *Fold) endEmergency(em *emergency, at instant, reason string) {
	f.unindex(em)
	em.Ended, em.Reason, em.waitFrom = at.time(), reason, f.now
	f.close(em.record(), at, reason)
	f.schedule(em)
}

func (em *emergency) view() Emergency {
	v := em.Emergency
	v.Signals, v.HeardBy, v.HeardIn = copied(v.Signals), copied(v.HeardBy), copied(v.HeardIn)
	if v.Position != nil {
		v.Position = new(*v.Position)
	}
	return v
}

func (em *emergency) record() Record {
	v := em.view()
	return Record{
		ID: v.ID, Kind: RecordEmergency, Start: v.Opened, Network: v.Network, Cell: v.Cell, Type: v.ChannelType,
		Channel: v.Channel, Group: v.Group, Origin: v.ChannelCell, Unit: v.Unit, HeardBy: v.HeardBy, Emergency: &v,
		Imported: v.Imported, Simulated: v.Simulated,
	}
}

func (em *emergency) due() instant {
	switch {
	case !em.Ended.IsZero():
		return em.waitFrom.plus(EndedMemory)
	case em.listed:
		return instantOf(em.LastSignal).plus(EmergencyLimit)
	}
	return em.waitFrom.plus(NoChannelLimit)
}

func (em *emergency) expire(f *Fold) {
	listening := func(name string) bool { return f.sources[name] != nil && f.sources[name].listening() }
	switch {
	case !em.Ended.IsZero():
		f.cancel(em)
		delete(f.emergencies, em.ID)
	case em.listed:
		f.endEmergency(em, f.now, ReasonTimeLimit)
	case em.Imported || slices.ContainsFunc(em.HeardBy, listening):
		f.endEmergency(em, f.now, ReasonNoChannel)
	case f.now >= instantOf(em.LastSignal).plus(UnwatchedLimit):
		f.endEmergency(em, f.now, ReasonUnwatched)
	default: // its channel, or another signal, may have come unseen
		em.waitFrom = f.now
	}
}
