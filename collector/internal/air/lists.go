package air

import (
	"slices"
	"strconv"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// Places in lists.halves, which are the values of DC.
const (
	district = 0
	umbrella = 1
)

// lists is what the cell offers. Each D_GROUP_LIST is whole for the district
// cell or for its umbrella cell, and the cell's lists are the two together.
type lists struct {
	halves [2]*tsdu.GroupList
	// whole is set once no half is still awaited.
	whole bool
	// members has the groups that make up a group.
	members map[int][]string
}

func newLists() lists { return lists{members: map[int][]string{}} }

// groupName gives "" for the identifier that stands for all groups.
func groupName(id int) string {
	if id == tsdu.AllGroups {
		return ""
	}
	return strconv.Itoa(id)
}

func groupEntries(ids []int) []events.Entry {
	var entries []events.Entry
	for _, id := range ids {
		entries = append(entries, events.Entry{Group: strconv.Itoa(id)})
	}
	return entries
}

func channelType(priority int) string {
	switch priority {
	case tsdu.PriorityBroadcast:
		return events.CallBroadcast
	case tsdu.PriorityCrisis:
		return events.CallCrisis
	}
	return events.CallMOCH
}

func (m *monitor) groupList(p *pdu, list *tsdu.GroupList) []events.Event {
	half := list.ReferenceList.DC
	halves := &m.lists.halves
	repeated := halves[half] != nil
	halves[half] = list
	// Half a list would close the other half's channels. Once a half comes round
	// again, the other has had its turn (D720) and is not being sent.
	if !repeated && halves[1-half] == nil && (half == umbrella || m.cell.covered) {
		return segment()
	}
	if halves[district] == nil && !m.cell.covered {
		return m.ifNews(p, topic{codop: p.codop, id: unknown}, string(p.data), m.refresh, segment)
	}
	m.lists.whole = true
	return m.ifChanged(p, half, func() []events.Event {
		return []events.Event{m.mochList(), m.echList(), m.coverageList()}
	})
}

func segment() []events.Event { return one(events.Event{Kind: events.KindListSegment}) }

// entries collects the entries of both halves.
func (l *lists) entries(of func(*tsdu.GroupList) []events.Entry) []events.Entry {
	var all []events.Entry
	for half, list := range l.halves {
		if list == nil {
			continue
		}
		for _, entry := range of(list) {
			entry.Umbrella = half == umbrella
			all = append(all, entry)
		}
	}
	return all
}

func (m *monitor) mochList() events.Event {
	return events.Event{Kind: events.KindMOCHList, Entries: m.lists.entries(func(l *tsdu.GroupList) (entries []events.Entry) {
		for _, c := range l.OpenChannels {
			entries = append(entries, events.Entry{
				ID: c.CoverageID, Type: channelType(c.CallPriority), Priority: c.CallPriority,
				Group: groupName(c.GroupID), Members: m.lists.members[c.GroupID],
			})
		}
		return entries
	})}
}

func (m *monitor) echList() events.Event {
	return events.Event{Kind: events.KindECHList, Entries: m.lists.entries(func(l *tsdu.GroupList) (entries []events.Entry) {
		for _, c := range l.EmergencyChannels {
			entries = append(entries, events.Entry{Cell: m.cell.nameOf(c.CellID)})
		}
		return entries
	})}
}

func (m *monitor) coverageList() events.Event {
	return events.Event{Kind: events.KindCoverageList, Entries: m.lists.entries(func(l *tsdu.GroupList) (entries []events.Entry) {
		for _, g := range l.TalkGroups {
			entries = append(entries, events.Entry{ID: g.CoverageID})
		}
		return entries
	})}
}

// composition gives the MOCH list again if the group is that of a listed MOCH.
func (m *monitor) composition(c *tsdu.GroupComposition) []events.Event {
	e := events.Event{Kind: events.KindGroupComposition, Group: strconv.Itoa(c.GroupID), Entries: groupEntries(c.GroupIDs)}
	var members []string
	for _, entry := range e.Entries {
		members = append(members, entry.Group)
	}
	changed := !slices.Equal(m.lists.members[c.GroupID], members)
	m.lists.members[c.GroupID] = members
	mochs := m.mochList()
	if changed && m.lists.whole && slices.ContainsFunc(mochs.Entries, func(n events.Entry) bool { return n.Group == e.Group }) {
		return []events.Event{e, mochs}
	}
	return one(e)
}

// openChannelType tells a crisis or broadcast channel from an ordinary MOCH.
func (l *lists) openChannelType(coverage int) string {
	for _, list := range l.halves {
		if list == nil {
			continue
		}
		if i := slices.IndexFunc(list.OpenChannels, func(c tsdu.OpenChannel) bool { return c.CoverageID == coverage }); i >= 0 {
			return channelType(list.OpenChannels[i].CallPriority)
		}
	}
	return events.CallMOCH
}
