package query

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
)

// Lanes gives a state timeline, of at most req.Limit lanes.
func (r *Reader) Lanes(ctx context.Context, req Request, of Subject) ([]Lane, error) {
	// Of periods that overlap, those of a later kind prevail.
	kinds := map[Subject][]network.RecordKind{
		Links:    {network.RecordLink},
		Modes:    {network.RecordWatched, network.RecordFallback, network.RecordBlind},
		Channels: {network.RecordChannel},
	}[of]
	if kinds == nil {
		return nil, badRequest("of", "is %.40q, expected %s, %s or %s", of, Links, Modes, Channels)
	}
	l, now, err := r.survey(ctx, req)
	if err != nil {
		return nil, err
	}
	filter := l.places()
	if of == Channels {
		filter.groups = l.groups
	}
	records, err := r.allRecords(ctx, now.selectRecords(l.Window, filter, kinds...))
	slices.SortStableFunc(records, func(a, b network.Record) int { return slices.Index(kinds, a.Kind) - slices.Index(kinds, b.Kind) })
	byKey := map[Key]*Lane{}
	for i := range records {
		k, state := laneOf(&records[i], l.names)
		p := Period{later(records[i].Start, l.From), earlier(now.endOf(records[i].End), l.To), state}
		if k.ID == "" || !p.Start.Before(p.End) {
			continue
		}
		id := Key{Network: k.Network, ID: k.ID}
		if byKey[id] == nil {
			byKey[id] = &Lane{Key: k}
		}
		byKey[id].paint(p)
	}
	lanes := []Lane{}
	for _, k := range slices.SortedFunc(maps.Keys(byKey), compareKeys)[:min(len(byKey), l.limit)] {
		lanes = append(lanes, *byKey[k])
	}
	return lanes, err
}

// survey checks a request that is answered for its whole window at once.
func (r *Reader) survey(ctx context.Context, req Request) (l listing, now *replay, err error) {
	if l, err = r.boundedListing(ctx, req); err != nil {
		return l, nil, err
	}
	now, err = r.present(ctx)
	return l, now, err
}

func laneOf(r *network.Record, names *directory.Directory) (k Key, state string) {
	cell := nameKey(Key{Network: r.Network, ID: r.Cell}, ByCell, names)
	switch r.Kind {
	case network.RecordLink:
		return Key{ID: r.Source}, r.Type
	case network.RecordWatched:
		return cell, events.ModeNormal
	case network.RecordBlind:
		return cell, Unwatched
	case network.RecordFallback:
		return cell, r.Type
	default:
		return channelKey(r, names), r.Type
	}
}

// channelKey holds the base network, within which a MOCH's number is unique.
func channelKey(r *network.Record, names *directory.Directory) Key {
	base, _, _ := strings.Cut(r.Cell, "-")
	k, name := Key{Network: r.Network, ID: fmt.Sprintf("MOCH %s/%d", base, r.Channel)}, names.Group(r.Network, r.Group)
	if r.Type == events.CallECH {
		k.ID, name = "ECH "+r.Origin, names.Cell(r.Network, r.Origin)
	}
	if name != "" {
		k.Name = name + " (" + k.ID + ")"
	}
	return k
}

// paint lays p over the lane, and joins it to neighbours in the same state.
func (l *Lane) paint(p Period) {
	first, _ := slices.BinarySearchFunc(l.Periods, p, func(old, p Period) int { return old.End.Compare(p.Start) })
	next := first
	for next < len(l.Periods) && !l.Periods[next].Start.After(p.End) {
		next++
	}
	var before, after []Period
	for _, old := range l.Periods[first:next] {
		if old.State == p.State {
			p.Start, p.End = earlier(p.Start, old.Start), later(p.End, old.End)
			continue
		}
		if old.Start.Before(p.Start) {
			before = []Period{{old.Start, p.Start, old.State}}
		}
		if old.End.After(p.End) {
			after = []Period{{p.End, old.End, old.State}}
		}
	}
	l.Periods = slices.Replace(l.Periods, first, next, slices.Concat(before, []Period{p}, after)...)
}
