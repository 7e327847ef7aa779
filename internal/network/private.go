package network

import (
	"cmp"
	"slices"

	"github.com/cchmon/cchmon/events"
)

// callRef is one source's name for a call.
type callRef struct{ source, call string }

type partiesKey struct{ network, unit, peer string }

// privateCall is a call between two parties. It holds no place among a cell's
// activations, because a source hears only those that are addressed to it.
type privateCall struct {
	timer
	period
	subject
	parties         partiesKey
	cell            string
	refs            []callRef
	connected, last instant
}

func (f *Fold) callStep(s *source, e *events.Event) {
	ref := callRef{s.name, e.Call}
	p := f.privates[ref]
	if e.State == events.StateEnd {
		f.callReleased(s, e.Call)
		if p != nil {
			f.endPrivate(p, f.now, ReasonEnded)
		}
		return
	}
	if p != nil && e.State == events.StateSetup && (p.connected != 0 || e.Unit != "" && p.unit != "" && e.Unit != p.unit) {
		f.endPrivate(p, p.last, ReasonTimeLimit) // its reference is in use again
		p = nil
	}
	if p == nil {
		if p = f.privateFor(s, e); p == nil {
			return
		}
		p.refs, f.privates[ref] = append(p.refs, ref), p
	}
	p.hear(s)
	p.last, p.unit, p.encryption = f.now, cmp.Or(p.unit, e.Unit), cmp.Or(e.Encryption, p.encryption)
	if e.State == events.StateConnected && p.connected == 0 {
		p.connected = f.now
	}
	f.schedule(p)
}

func (f *Fold) privateFor(s *source, e *events.Event) *privateCall {
	if e.CallType != events.CallPrivate && e.CallType != events.CallPABX && e.CallType != events.CallDirect {
		return nil
	}
	parties := partiesKey{e.Network, e.Unit, e.Peer}
	other := f.parties[parties]
	if other != nil && f.now < other.start.plus(AttemptWindow) && !slices.Contains(other.heardBy, s.name) &&
		len(other.refs) < MaxNames {
		return other
	}
	if len(f.privates) >= MaxPrivateCalls {
		f.overLimit++
		return nil
	}
	p := &privateCall{
		timer: f.newTimer(), period: f.begin(newHash().text(e.CallType), f.now, s), parties: parties, cell: e.Cell,
		subject: subject{callType: e.CallType, priority: e.Priority},
	}
	if e.Unit != "" {
		f.parties[parties] = p
	}
	return p
}

func (p *privateCall) record(end instant) Record {
	r := p.describe(p.period.record(RecordCall))
	r.Network, r.Cell, r.Peer = p.parties.network, p.cell, p.parties.peer
	if p.connected != 0 {
		r.Spans = []Span{{Cell: p.cell, Start: p.connected.time(), End: end.time()}}
	}
	return r
}

func (f *Fold) endPrivate(p *privateCall, at instant, reason string) {
	for _, ref := range p.refs {
		delete(f.privates, ref)
	}
	if f.parties[p.parties] == p {
		delete(f.parties, p.parties)
	}
	f.cancel(p)
	f.close(p.record(at), at, reason)
}

func (p *privateCall) due() instant {
	if p.connected == 0 {
		return p.last.plus(SetupLimit)
	}
	return p.last.plus(PrivateCallLimit)
}

func (p *privateCall) expire(f *Fold) { f.endPrivate(p, f.now, ReasonTimeLimit) }
