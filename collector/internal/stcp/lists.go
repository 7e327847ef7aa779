package stcp

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/cchmon/cchmon/events"
	wire "github.com/cchmon/cchmon/internal/wire/stcp"
)

// reasonIncomplete marks the last segment of a list that cannot be put together.
const reasonIncomplete = "incomplete_list"

func (t *translator) list(pdu wire.PDU) (e events.Event, ok bool) {
	switch p := pdu.(type) {
	case *wire.MOCHPerST:
		return t.mochList(p), true
	case *wire.ECHPerST:
		e.Kind = events.KindECHList
		for _, c := range p.ECHs {
			e.Entries = append(e.Entries, events.Entry{Cell: t.nameOf(c)})
		}
	case *wire.COVPerCell:
		e.Kind = events.KindCoverageList
		for _, c := range p.Coverages {
			e.Entries = append(e.Entries, events.Entry{ID: int(c.ID), Umbrella: c.CellType == wire.UmbrellaCell})
		}
	case *wire.TalkgroupPerST:
		e.Kind = events.KindTalkgroupList
		for _, g := range p.Talkgroups {
			e.Entries = append(e.Entries, events.Entry{ID: int(g.COV), Group: group(g.OG), Umbrella: g.CellType == wire.UmbrellaCell})
		}
	case *wire.DeliveredOGPerST:
		t.ogs = slices.Concat(
			groupEntries([]wire.OG{p.Nominal}, "nominal"), groupEntries(p.National, "national"), groupEntries(p.Local, "local"))
		e = t.groupList()
	case *wire.DeliveredTalkgroupPerST:
		t.talkgroups = slices.Concat(
			talkgroupEntries(p.National, p.NationalCOV, "national_talkgroup"), talkgroupEntries(p.Local, p.LocalCOV, "local_talkgroup"),
			groupEntries(p.Customer, "customer_talkgroup"))
		e = t.groupList()
	}
	return e, e.Kind != ""
}

// groupList gives both halves, since a list replaces the one before.
func (t *translator) groupList() events.Event {
	return events.Event{Kind: events.KindGroupList, Entries: slices.Concat(t.ogs, t.talkgroups)}
}

func groupEntries(ogs []wire.OG, kind string) (entries []events.Entry) {
	for _, og := range ogs {
		entries = append(entries, events.Entry{Group: strconv.Itoa(int(og)), Type: kind})
	}
	return entries
}

func talkgroupEntries(ogs []wire.OG, coverages []wire.COV, kind string) []events.Entry {
	entries := groupEntries(ogs, kind)
	for i, coverage := range coverages {
		entries[i].ID = int(coverage)
	}
	return entries
}

func (t *translator) mochList(p *wire.MOCHPerST) events.Event {
	if t.mochs.add(p); p.Segment != wire.EndOfList {
		return events.Event{Kind: events.KindListSegment}
	}
	list := t.mochs
	if t.mochs = (segments{}); list.spoilt {
		return events.Event{Kind: events.KindListSegment, Reason: reasonIncomplete}
	}
	e := events.Event{Kind: events.KindMOCHList}
	t.mochTypes = map[uint8]string{}
	for _, m := range list.entries {
		entry := events.Entry{
			ID: int(m.ID), Type: mochType(m.Priority), Priority: int(m.Priority), Group: group(m.OG), Umbrella: m.CellType == wire.UmbrellaCell,
		}
		for _, og := range m.OGs {
			entry.Members = append(entry.Members, strconv.Itoa(int(og)))
		}
		e.Entries, t.mochTypes[m.ID] = append(e.Entries, entry), entry.Type
	}
	return e
}

func mochType(priority wire.CallPriority) string {
	switch priority {
	case wire.BroadcastPriority:
		return events.CallBroadcast
	case wire.CrisisPriority:
		return events.CallCrisis
	}
	return events.CallMOCH
}

// maxMOCHs is one for each identifier. The standard's MOCH_MAXNB is 46.
const maxMOCHs = 256

// segments is a MOCH list that is not yet whole. Part of a list must never pass
// for all of it: that would release the other channels, and end their crises.
type segments struct {
	entries []wire.MOCHAttributes
	// spoilt is set when a segment is missing.
	spoilt bool
}

func (s *segments) add(p *wire.MOCHPerST) {
	switch {
	case len(s.entries) == 0:
	case len(p.MOCHs) == 0 && p.Segment == wire.EndOfList:
		s.spoilt = true // the empty list of a lost registration has cut in (clause 4.8.5)
	case len(p.MOCHs) > 0 && p.MOCHs[0].ID == s.entries[0].ID && p.MOCHs[0].CellType == s.entries[0].CellType:
		*s = segments{} // the list starts again
	}
	if len(s.entries)+len(p.MOCHs) > maxMOCHs {
		s.spoilt = true
		return
	}
	s.entries = append(s.entries, p.MOCHs...)
}

// lost notes a segment that could not be read.
func (s *segments) lost(segment wire.InfoSegmentedList) {
	if segment == wire.EndOfList {
		*s = segments{}
	} else {
		s.spoilt = true
	}
}

// firstOfSeveral is how the payload of a segment starts when another follows.
var firstOfSeveral = wire.Payload(wire.Encode(&wire.MOCHPerST{Segment: wire.PartialList})[:3])

// maybeLost notes a broken frame, which may have held a segment.
func (s *segments) maybeLost(octets []byte) {
	s.spoilt = s.spoilt || len(s.entries) > 0 || bytes.Contains(octets, firstOfSeveral)
}
