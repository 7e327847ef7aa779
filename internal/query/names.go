package query

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/derived"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store"
)

// namesInterval is how soon a change to the directory is stored, and then seen.
const namesInterval = time.Second

type storedNames struct {
	names   *directory.Directory
	digest  string
	checked time.Time
}

type namesCache = atomic.Pointer[storedNames]

// Directory returns the names in use, which may be nil.
func (r *Reader) Directory(ctx context.Context) (*directory.Directory, error) {
	if r.opts.Directory != nil {
		return r.opts.Directory(), nil
	}
	var known storedNames
	if cached := r.names.Load(); cached != nil {
		known = *cached
	}
	if time.Since(known.checked) < namesInterval {
		return known.names, nil
	}
	digest, err := storedDigest(ctx, r.conn)
	if err != nil {
		return nil, err
	}
	if digest != known.digest {
		var entries string
		err := new(derived.Params).Select(ctx, r.conn, "SELECT digest, entries FROM directory ORDER BY loaded DESC LIMIT 1",
			[]any{&known.digest, &entries}, func() error {
				known.names = new(directory.Directory)
				return json.Unmarshal([]byte(entries), known.names)
			})
		if err != nil {
			return nil, fmt.Errorf("read the stored directory: %w", err)
		}
	}
	known.checked = time.Now()
	r.names.Store(&known)
	return known.names, nil
}

func storedDigest(ctx context.Context, conn driver.Conn) (digest string, err error) {
	err = new(derived.Params).Select(ctx, conn, "SELECT digest FROM directory ORDER BY loaded DESC LIMIT 1", []any{&digest}, nil)
	return digest, err
}

// StoreDirectory makes names the directory of every reader. It needs the right
// to insert.
func StoreDirectory(ctx context.Context, st *store.Store, names *directory.Directory) error {
	entries, err := json.Marshal(names.Entries())
	if err != nil {
		return err
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(entries))
	if stored, err := storedDigest(ctx, st.Conn); err != nil || stored == digest {
		return err
	}
	return derived.Insert(ctx, st.Conn, "directory (digest, entries)", 1, func(int) []any { return []any{digest, string(entries)} })
}

// KeepDirectory stores what current gives whenever that changes, until ctx ends.
// It stores nothing while that is nil or empty, so a process that has no
// directory files leaves the stored names alone.
func KeepDirectory(ctx context.Context, st *store.Store, current func() *directory.Directory, log *slog.Logger) error {
	var stored, refused *directory.Directory
	tick := time.NewTicker(namesInterval)
	defer tick.Stop()
	for {
		if names := current(); names != stored && names.Len() > 0 {
			if err := StoreDirectory(ctx, st, names); err == nil {
				stored = names
			} else if names != refused && ctx.Err() == nil {
				refused = names
				log.Warn("cannot store the directory; still trying", "error", err)
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
	}
}

// NameEvent adds names to an event.
func NameEvent(e *events.Event, d *directory.Directory) Event {
	names := Names{
		CellName: d.Cell(e.Network, e.Cell), OriginName: d.Cell(e.Network, e.Origin), GroupName: d.Group(e.Network, e.Group),
		UnitName: d.Unit(e.Network, e.Unit), PeerName: d.Unit(e.Network, e.Peer),
	}
	if e.Status != nil {
		names.StatusName = d.Status(e.Network, *e.Status)
	}
	return Event{*e, names}
}

func nameRecord(r network.Record, d *directory.Directory) Record {
	if r.Emergency != nil {
		r.Emergency = new(*r.Emergency)
		nameEmergency(r.Emergency, d)
	}
	return Record{r, Names{
		CellName: d.Cell(r.Network, r.Cell), OriginName: d.Cell(r.Network, r.Origin), GroupName: d.Group(r.Network, r.Group),
		UnitName: d.Unit(r.Network, r.Unit), PeerName: d.Unit(r.Network, r.Peer),
	}}
}

func nameEmergency(e *network.Emergency, d *directory.Directory) {
	e.UnitName, e.CellName, e.GroupName = d.Unit(e.Network, e.Unit), d.Cell(e.Network, e.Cell), d.Group(e.Network, e.Group)
}

// nameView copies what it changes, because the view is shared.
func nameView(v network.View, d *directory.Directory) network.View {
	if d.Len() == 0 {
		return v
	}
	v.Emergencies = changed(v.Emergencies, func(e *network.Emergency) { nameEmergency(e, d) })
	v.Cells = changed(v.Cells, func(c *network.Cell) { nameCell(c, d) })
	v.UnwatchedNeighbours = changed(v.UnwatchedNeighbours, func(n *network.Neighbour) { n.Name = d.Cell(n.Network, n.Cell) })
	v.Sources = changed(v.Sources, func(s *network.Source) { s.CellName = d.Cell(s.Network, s.Cell) })
	v.Units = changed(v.Units, func(u *network.Unit) {
		u.Name, u.CellName = d.Unit(u.Network, u.Unit), d.Cell(u.Network, u.Cell)
		if u.Status != nil {
			u.StatusName = d.Status(u.Network, *u.Status)
		}
	})
	return v
}

func nameCell(c *network.Cell, d *directory.Directory) {
	c.Name, c.Position = d.Cell(c.Network, c.Cell), d.Position(c.Network, c.Cell)
	channel := func(ch *network.Channel) { ch.GroupName = d.Group(c.Network, ch.Group) }
	c.MOCHs, c.ECHs = changed(c.MOCHs, channel), changed(c.ECHs, channel)
	c.Talkgroups = changed(c.Talkgroups, func(g *network.Talkgroup) { g.GroupName = d.Group(c.Network, g.Group) })
	c.Active = changed(c.Active, func(a *network.Activation) {
		a.GroupName, a.TalkerName = d.Group(c.Network, a.Group), d.Unit(c.Network, a.Talker)
	})
}

func changed[T any](list []T, change func(*T)) []T {
	list = slices.Clone(list)
	for i := range list {
		change(&list[i])
	}
	return list
}

func nameKey(k Key, of Dimension, d *directory.Directory) Key {
	k.Name = d.Name(directory.Type(of), k.Network, k.ID)
	return k
}
