package importer

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// stored is what the log holds of one capture.
type stored struct {
	// keys counts the events of each key, and pdus the decoded PDUs among them.
	keys map[uint64]int32
	pdus int
	// chains are ready to go on, in order of epoch.
	chains   []*events.Chain
	coverage store.Coverage
}

func load(ctx context.Context, st *store.Store, audit bool, id store.ChainID) (*stored, error) {
	s := &stored{keys: map[uint64]int32{}, coverage: store.Coverage{Chains: map[store.ChainID]*store.Extent{}}}
	chains := map[events.Epoch]*events.Chain{}
	q := store.Query{
		Audit: audit, Omit: []string{"id", "entries", "details", "text"},
		Where: "source = ? AND epoch BETWEEN ? AND ?", Args: []any{id.Source, uint64(id.Epoch), uint64(id.Epoch) + familySize - 1},
	}
	err := st.Scan(ctx, q, func(e *events.Event) error {
		if s.keys[key(e)]++; isDecodedPDU(e) {
			s.pdus++
		}
		own := store.ChainID{Source: id.Source, Epoch: e.Epoch}
		if chains[e.Epoch] == nil {
			chains[e.Epoch] = &events.Chain{Source: id.Source, Epoch: e.Epoch}
			s.coverage.Chains[own] = &store.Extent{Earliest: e.Time}
		}
		if c := chains[e.Epoch]; e.Seq > c.Seq {
			c.Seq, c.Time, c.Head = e.Seq, e.Time, e.Chain
		}
		s.coverage.Chains[own].Stored.Add(e.Seq, e.Seq)
		return nil
	})
	s.chains = slices.SortedFunc(maps.Values(chains), func(a, b *events.Chain) int { return cmp.Compare(a.Epoch, b.Epoch) })
	return s, err
}

// take uses up one event of this key, if there is one left.
func (s *stored) take(key uint64) bool {
	left := s.keys[key]
	if left > 0 {
		s.keys[key]--
	}
	return left > 0
}

// shared counts those of keys that are stored.
func (s *stored) shared(keys []uint64) int {
	var taken []uint64
	for _, key := range keys {
		if s.take(key) {
			taken = append(taken, key)
		}
	}
	for _, key := range taken {
		s.keys[key]++
	}
	return len(taken)
}

// mendCoverage finishes an insert that broke off between the events and the
// record of their numbers.
func (s *stored) mendCoverage(ctx context.Context, st *store.Store, audit bool) error {
	recorded, err := st.Coverage(ctx, audit)
	if err != nil {
		return err
	}
	for id, x := range s.coverage.Chains {
		if r := recorded.Chains[id]; r == nil || len(x.Stored.Minus(r.Stored)) > 0 {
			return st.AddCoverage(ctx, audit, &s.coverage)
		}
	}
	return nil
}
