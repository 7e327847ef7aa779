package api

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
)

const defaultMatches = 50

// match is a thing whose name or identifier holds the text searched for.
type match struct {
	Type query.Dimension `json:"type"`
	query.Key
}

// matches is a search's answer.
type matches struct {
	Items []match `json:"items"`
	// Truncated is set when more matched than the limit.
	Truncated bool `json:"truncated,omitempty"`
}

// search looks through what the network's state holds now, and the directory.
func (a *API) search(ctx context.Context, c *call) (any, error) {
	if c.text == "" || len(c.text) > query.MaxValueLen {
		return nil, badParameter("q", "expected 1 to %d bytes of a name or an identifier", query.MaxValueLen)
	}
	names, err := a.deps.Reader.Directory(ctx)
	if err != nil {
		return nil, err
	}
	state, err := a.deps.Reader.State(ctx, time.Time{})
	if err != nil {
		return nil, err
	}
	s := searcher{text: strings.ToLower(c.text), ranks: map[match]int{}, seen: map[match]bool{}}
	s.addState(state)
	for _, e := range names.Entries() {
		// A name for every network says nothing new of a thing found in one.
		if of := query.Dimension(e.Type); e.Type != directory.Status && (e.Network != "" || !s.seen[match{of, query.Key{ID: e.ID}}]) {
			s.add(of, e.Network, e.ID, e.Name)
		}
	}
	found := slices.AppendSeq([]match{}, maps.Keys(s.ranks))
	slices.SortFunc(found, func(a, b match) int {
		return cmp.Or(s.ranks[a]-s.ranks[b], cmp.Compare(a.Label(), b.Label()),
			cmp.Compare(a.Type, b.Type), cmp.Compare(a.Network, b.Network), cmp.Compare(a.ID, b.ID))
	})
	limit := cmp.Or(c.Limit, defaultMatches)
	return matches{found[:min(len(found), limit)], len(found) > limit}, nil
}

type searcher struct {
	text string
	// ranks puts a whole match before a prefix, and that before the rest.
	ranks map[match]int
	// seen has the type and identifier of each match.
	seen map[match]bool
}

func (s *searcher) addState(state *query.State) {
	for _, c := range state.Cells {
		s.add(query.ByCell, c.Network, c.Cell, c.Name)
		for _, g := range c.Talkgroups {
			s.add(query.ByGroup, c.Network, g.Group, g.GroupName)
		}
		for _, ch := range c.MOCHs {
			s.add(query.ByGroup, c.Network, ch.Group, ch.GroupName)
		}
		for _, call := range c.Active {
			s.add(query.ByGroup, c.Network, call.Group, call.GroupName)
		}
	}
	for _, u := range state.Units {
		s.add(query.ByUnit, u.Network, u.Unit, u.Name)
	}
	for _, source := range state.Sources {
		s.add(query.BySource, "", source.Source, "")
	}
}

func (s *searcher) add(of query.Dimension, network, id, name string) {
	forms := []string{strings.ToLower(id), strings.ToLower(name)}
	for rank, fits := range []func(form, text string) bool{strings.EqualFold, strings.HasPrefix, strings.Contains} {
		if id != "" && slices.ContainsFunc(forms, func(form string) bool { return fits(form, s.text) }) {
			s.ranks[match{of, query.Key{Network: network, ID: id, Name: name}}] = rank
			s.seen[match{of, query.Key{ID: id}}] = true
			return
		}
	}
}
