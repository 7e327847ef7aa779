// Package network folds events into the state of the radio network, and into
// records of what happened in it.
//
// The fold is pure: it has no clock and does no I/O, and the same events give
// the same state and the same records, to the byte. docs/state.md has the rules.
package network

import (
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
)

// Fold is the network's state. It is not safe for concurrent use.
type Fold struct {
	emit      func(Record)
	now       instant
	created   uint64
	overLimit int

	sources     map[string]*source
	cells       map[cellKey]*cell
	emergencies map[string]*emergency
	units       unitTable

	// These follow from the above, and are rebuilt from a snapshot.
	timers    timerQueue
	joinable  map[callKey]*call
	privates  map[callRef]*privateCall
	parties   map[partiesKey]*privateCall
	listings  map[channelKey]listing
	byUnit    map[unitKey]*emergency
	byChannel map[channelKey][]*emergency

	// event is the one being applied, and nil while a timer runs.
	event *events.Event
}

// New returns an empty fold that hands each record to emit as it closes. emit
// may be nil, and must not call the fold.
func New(emit func(Record)) *Fold {
	return &Fold{
		emit:        emit,
		sources:     map[string]*source{},
		cells:       map[cellKey]*cell{},
		emergencies: map[string]*emergency{},
		units:       unitTable{byKey: map[unitKey]*unit{}},
		joinable:    map[callKey]*call{},
		privates:    map[callRef]*privateCall{},
		parties:     map[partiesKey]*privateCall{},
		listings:    map[channelKey]listing{},
		byUnit:      map[unitKey]*emergency{},
		byChannel:   map[channelKey][]*emergency{},
	}
}

// Kinds returns the kinds of event that tell the fold more than that their
// source is alive.
func Kinds() []events.Kind {
	return append(AlertKinds(), events.KindActivation, events.KindTalker, events.KindStatus, events.KindMessage,
		events.KindUnitRegistration, events.KindCoverageList, events.KindTalkgroupList, events.KindNeighbourList,
		events.KindReception)
}

// AlertKinds returns the kinds that suffice to follow emergencies, modes and
// sources that have heartbeats. They are a small part of the traffic.
func AlertKinds() []events.Kind {
	return []events.Kind{
		events.KindEmergency, events.KindLink, events.KindHeartbeat, events.KindClock, events.KindGap,
		events.KindRegistration, events.KindReset, events.KindAlarm, events.KindFieldLevel,
		events.KindMOCHList, events.KindECHList, events.KindCall, events.KindPosition,
	}
}

// Now returns the time that the fold has reached.
func (f *Fold) Now() time.Time { return f.now.time() }

// Advance lets time pass until t. An earlier t does nothing.
func (f *Fold) Advance(t time.Time) { f.advance(instantOf(t)) }

// Apply advances to the time of e and folds it in. Events must come in the
// order of [events.Compare]; [Live] takes them in any. A copy of an event that
// was applied changes nothing. The fold keeps no reference to e.
func (f *Fold) Apply(e *events.Event) {
	if s := f.sources[e.Source]; e.Kind.Restricted() || s != nil && s.epoch == e.Epoch && e.Seq <= s.seq && e.Seq != 0 {
		return
	}
	f.apply(e)
}

// apply takes an event that is older than the fold as happening now.
func (f *Fold) apply(e *events.Event) {
	f.advance(instantOf(e.Time))
	f.event = e
	s := f.hear(e)
	if s != nil {
		f.dispatch(s, e)
		if f.sources[s.name] == s {
			f.schedule(s)
		}
	}
	f.noteUnit(e)
	if e.Kind == events.KindEmergency { // even from a source that is over the limit
		f.signal(s, e)
	}
	f.event = nil
	f.advance(f.now)
}

func (f *Fold) dispatch(s *source, e *events.Event) {
	switch e.Kind {
	case events.KindActivation:
		f.activation(s, e)
	case events.KindTalker:
		f.talker(s, e)
	case events.KindCall:
		f.callStep(s, e)
	case events.KindMOCHList, events.KindECHList, events.KindCoverageList, events.KindTalkgroupList, events.KindNeighbourList:
		f.list(s, e)
	case events.KindGap:
		f.gap(s, e)
	default:
		s.report(e, f.now)
	}
}

func (f *Fold) gap(s *source, e *events.Event) {
	g := e.Gap
	if g == nil {
		return
	}
	r := Record{
		ID: newHash().text(s.name).word(uint64(g.Epoch)).word(g.First).word(g.Last).String(), Kind: RecordGap,
		Start: g.From.UTC(), Cause: e.Reason, Network: s.network, Cell: s.cell, Source: s.name, HeardBy: []string{s.name},
		Lost: max(g.Last+1, g.First) - g.First, Imported: e.Imported, Simulated: e.Simulated,
	}
	f.close(r, instantOf(g.Until), ReasonEnded)
}

// close hands out a record.
func (f *Fold) close(r Record, end instant, reason string) {
	if f.emit != nil {
		r.End, r.Reason = max(end, instantOf(r.Start)).time(), reason
		f.emit(r)
	}
}

// provenance says whether everything that showed a thing was imported, and
// whether anything was simulated.
type provenance struct{ imported, simulated bool }

func (p *provenance) add(other provenance) {
	p.imported, p.simulated = p.imported && other.imported, p.simulated || other.simulated
}

// period is what every open record has.
type period struct {
	id      hash
	start   instant
	cause   string
	heardBy []string
	provenance
}

// begin opens a period. Its ID depends on nothing but what it is of and the
// event that opened it, so a late event elsewhere leaves it as it is.
func (f *Fold) begin(of hash, start instant, s *source) period {
	p := period{id: of.word(uint64(start)), start: start, provenance: s.provenance}
	if e := f.event; e != nil {
		p.id = p.id.text(e.Source).word(uint64(e.Epoch)).word(e.Seq)
	}
	p.heardBy = []string{s.name}
	return p
}

func (p *period) hear(s *source) {
	p.heardBy = withName(p.heardBy, s.name)
	p.add(s.provenance)
}

func (p *period) record(kind RecordKind) Record {
	return Record{
		ID: p.id.String(), Kind: kind, Start: p.start.time(), Cause: p.cause, HeardBy: slices.Clone(p.heardBy),
		Imported: p.imported, Simulated: p.simulated,
	}
}

// withName adds to a sorted set of at most [MaxNames].
func withName(set []string, name string) []string {
	i, found := slices.BinarySearch(set, name)
	if found || name == "" || len(set) >= MaxNames {
		return set
	}
	return slices.Insert(set, i, name)
}

func without[T comparable](list []T, item T) []T {
	return slices.DeleteFunc(list, func(other T) bool { return other == item })
}

func isTetrapol(protocol string) bool {
	return protocol == events.ProtocolSTCP || protocol == events.ProtocolTSDU
}

// baseNetwork returns the first part of a TETRAPOL cell, within which the
// identifiers of channels and groups are unique.
func baseNetwork(cell string) string {
	base, _, _ := strings.Cut(cell, "-")
	return base
}

// inOrder returns the distinct values of m in the order of their creation.
func inOrder[K comparable, V interface {
	comparable
	timed
}](m map[K]V) []V {
	list := make([]V, 0, len(m))
	for _, v := range m {
		list = append(list, v)
	}
	slices.SortFunc(list, byCreation[V])
	return slices.Compact(list)
}
