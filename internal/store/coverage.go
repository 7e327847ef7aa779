package store

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/native"
)

const (
	// compactAfter is how many spare rows or batches of runs are worth a rewrite.
	compactAfterRows    = 50_000
	compactAfterBatches = 1_000
	// deleteBatches keeps a statement under the server's limit on its length.
	deleteBatches = 10_000
)

// ChainID names one epoch of one source.
type ChainID struct {
	Source string       `json:"source"`
	Epoch  events.Epoch `json:"epoch"`
}

// Extent is what became of a chain's sequence numbers.
type Extent struct {
	// Stored stays as it is when retention deletes the events.
	Stored Runs `json:"stored"`
	// Lost is what gap events declared.
	Lost Runs `json:"lost,omitempty"`
	// Earliest is the time of the first event known.
	Earliest time.Time `json:"earliest"`
}

// Holes returns the numbers that were neither stored nor declared lost, though a
// later one was.
func (x *Extent) Holes() Runs {
	return UpTo(max(x.Stored.Last(), x.Lost.Last())).Minus(x.Stored).Minus(x.Lost)
}

// Coverage is the extent of each chain. Its size follows the number of chains
// and holes, not of events.
type Coverage struct {
	Chains map[ChainID]*Extent

	// batches and rows are what it was read from.
	batches map[uint64]bool
	rows    int
}

func (c *Coverage) extent(id ChainID, at time.Time) *Extent {
	x := c.Chains[id]
	if x == nil {
		if c.Chains == nil {
			c.Chains = map[ChainID]*Extent{}
		}
		x = &Extent{Earliest: at}
		c.Chains[id] = x
	} else if at.Before(x.Earliest) {
		x.Earliest = at
	}
	return x
}

func (c *Coverage) note(e *events.Event) {
	c.extent(ChainID{e.Source, e.Epoch}, e.Time).Stored.Add(e.Seq, e.Seq)
	if g := e.Gap; g != nil && (e.Kind == events.KindGap || e.Kind.Restricted()) {
		c.extent(ChainID{e.Source, g.Epoch}, e.Time).Lost.Add(g.First, g.Last)
	}
}

type runRow struct {
	batch uint64
	ChainID
	Run
	lost     bool
	earliest time.Time
}

var runColumns = native.Table[runRow]{
	native.UInt64("batch", func(r *runRow) *uint64 { return &r.batch }),
	native.Dictionary("source", func(r *runRow) *string { return &r.Source }),
	native.UInt64("epoch", func(r *runRow) *events.Epoch { return &r.Epoch }),
	native.UInt64("first", func(r *runRow) *uint64 { return &r.First }),
	native.UInt64("last", func(r *runRow) *uint64 { return &r.Last }),
	native.Bool("lost", func(r *runRow) *bool { return &r.lost }),
	native.Time("earliest", func(r *runRow) *time.Time { return &r.earliest }),
}

func (c *Coverage) asRows() []*runRow {
	var rows []*runRow
	batch := rand.Uint64()
	for id, x := range c.Chains {
		for _, run := range x.Stored {
			rows = append(rows, &runRow{batch, id, run, false, x.Earliest})
		}
		for _, run := range x.Lost {
			rows = append(rows, &runRow{batch, id, run, true, x.Earliest})
		}
	}
	return rows
}

// AddCoverage merges c into the store's own.
func (s *Store) AddCoverage(ctx context.Context, audit bool, c *Coverage) error {
	return insertRows(ctx, s, s.table(audit, "runs"), runColumns, c.asRows())
}

// Coverage returns that of the ordinary or the audit log, without reading the
// log itself.
func (s *Store) Coverage(ctx context.Context, audit bool) (*Coverage, error) {
	c := &Coverage{batches: map[uint64]bool{}}
	sql := fmt.Sprintf("SELECT %s FROM %s ORDER BY first", runColumns.Names(), s.table(audit, "runs"))
	err := readRows(ctx, s, runColumns, sql, nil, func(r *runRow) error {
		c.batches[r.batch] = true
		c.rows++
		if x := c.extent(r.ChainID, r.earliest); r.lost {
			x.Lost.Add(r.First, r.Last)
		} else {
			x.Stored.Add(r.First, r.Last)
		}
		return nil
	})
	return c, err
}

// Compact replaces the rows that c was read from with c itself, once that saves
// enough. The new rows come first and only those that were read are deleted, so
// it is safe beside inserts, another Compact and a crash.
func (s *Store) Compact(ctx context.Context, audit bool, c *Coverage) error {
	if len(c.batches) < compactAfterBatches && c.rows < 2*len(c.asRows())+compactAfterRows {
		return nil
	}
	if err := s.AddCoverage(ctx, audit, c); err != nil {
		return err
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"mutations_sync": 1}))
	for batches := range slices.Chunk(slices.Collect(maps.Keys(c.batches)), deleteBatches) {
		if err := s.Conn.Exec(ctx, "ALTER TABLE "+s.table(audit, "runs")+" DELETE WHERE batch IN ?", batches); err != nil {
			return fmt.Errorf("compact the runs: %w", brief(err))
		}
	}
	return nil
}
