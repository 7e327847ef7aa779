package datasource

import (
	"cmp"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/report"
)

// maxNamedCells is the most cells that a row names.
const maxNamedCells = 8

// shared is a channel, a call or a talkgroup, once for all the cells that have it.
type shared[T any] struct {
	item    T
	network string
	cells   []string
	since   time.Time
	// confirmed is set if a cell that is watched has it.
	confirmed bool
}

// gathering collects shared things in the order in which they are first met.
type gathering[T any] struct {
	list   []shared[T]
	places map[[2]string]int
}

func (g *gathering[T]) add(c *network.Cell, key string, item T, since time.Time, unconfirmed bool) {
	if g.places == nil {
		g.places = map[[2]string]int{}
	}
	i, known := g.places[[2]string{c.Network, key}]
	if !known {
		i = len(g.list)
		g.places[[2]string{c.Network, key}] = i
		g.list = append(g.list, shared[T]{item: item, network: c.Network, since: since})
	}
	s := &g.list[i]
	s.cells = append(s.cells, cmp.Or(c.Name, c.Cell))
	s.since = either(since.Before(s.since), since, s.since)
	s.confirmed = s.confirmed || c.Watched && !unconfirmed
}

func sharedColumns[T any](own ...column[shared[T]]) []column[shared[T]] {
	return append(own,
		text("state", func(s *shared[T]) string { return either(s.confirmed, "confirmed", "last known") }),
		integer("cells", func(s *shared[T]) int { return len(s.cells) }),
		text("in_cells", func(s *shared[T]) string {
			return strings.Join(s.cells[:min(len(s.cells), maxNamedCells)], ", ") + either(len(s.cells) > maxNamedCells, ", …", "")
		}),
		text("network", func(s *shared[T]) string { return s.network }),
	)
}

type (
	openChannel = shared[network.Channel]
	activation  = shared[network.Activation]
	talkgroup   = shared[network.Talkgroup]
)

func (s *snapshot) channels() []openChannel {
	var g gathering[network.Channel]
	for i := range s.Cells {
		c := &s.Cells[i]
		for _, ch := range c.ECHs {
			if key := ch.Cell; s.hasGroup(ch.Group) {
				ch.Cell = cmp.Or(s.names.Cell(c.Network, key), key)
				g.add(c, key, ch, ch.Since, ch.Unconfirmed)
			}
		}
		// A MOCH's number is unique within its base network.
		base, _, _ := strings.Cut(c.Cell, "-")
		for _, ch := range c.MOCHs {
			if s.hasGroup(ch.Group) || s.hasGroup(ch.Members...) {
				g.add(c, base+"/"+digits(&ch.ID), ch, ch.Since, ch.Unconfirmed)
			}
		}
	}
	return g.list
}

var channelTable = tableOf("channels", sharedColumns(
	text("channel", func(c *openChannel) string { return channelName(c.item.Type, c.item.ID, c.item.Cell) }),
	text("type", func(c *openChannel) string { return c.item.Type }),
	text("group", func(c *openChannel) string { return report.Label(c.item.GroupName, c.item.Group) }),
	instant("since", func(c *openChannel) time.Time { return c.since }),
	text("group_id", func(c *openChannel) string { return c.item.Group }),
)...)

func (s *snapshot) activations() []activation {
	var g gathering[network.Activation]
	for i := range s.Cells {
		for _, a := range s.Cells[i].Active {
			if s.hasGroup(a.Group) {
				g.add(&s.Cells[i], a.Call, a, a.Since, a.Unconfirmed)
			}
		}
	}
	return g.list
}

var activationTable = tableOf("active", sharedColumns(
	instant("since", func(a *activation) time.Time { return a.since }),
	text("type", func(a *activation) string { return a.item.CallType }),
	text("channel", func(a *activation) string { return channelName(a.item.CallType, a.item.Channel, a.item.Origin) }),
	text("group", func(a *activation) string { return report.Label(a.item.GroupName, a.item.Group) }),
	text("talker", func(a *activation) string { return report.Label(a.item.TalkerName, a.item.Talker) }),
	term("encryption", func(a *activation) string { return a.item.Encryption }),
	text("group_id", func(a *activation) string { return a.item.Group }),
)...)

func (s *snapshot) talkgroups() []talkgroup {
	var g gathering[network.Talkgroup]
	for i := range s.Cells {
		for _, t := range s.Cells[i].Talkgroups {
			if s.hasGroup(t.Group) {
				g.add(&s.Cells[i], t.Group, t, time.Time{}, false)
			}
		}
	}
	return g.list
}

var talkgroupTable = tableOf("talkgroups", sharedColumns(
	text("group", func(t *talkgroup) string { return report.Label(t.item.GroupName, t.item.Group) }),
	text("coverage", func(t *talkgroup) string { return digits(unlessZero(t.item.Coverage)) }),
	text("group_id", func(t *talkgroup) string { return t.item.Group }),
)...)
