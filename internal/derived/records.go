package derived

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/native"
)

// reaches class records by how long after their start they were closed. The
// table is sorted by class and time of closing, so those that overlap a window
// are found in a range of each class that is little longer than the window.
var reaches = [...]time.Duration{time.Minute, 10 * time.Minute, 3 * time.Hour, 4 * 24 * time.Hour}

// Overlapping is the condition for the records that overlap a window, among
// those that h shows and that were closed by the time through.
func (h Head) Overlapping(p *Params, from, to time.Time, through int64) string {
	classes := []string{fmt.Sprintf("reach = %d", len(reaches))}
	for class, reach := range reaches {
		classes = append(classes, fmt.Sprintf("reach = %d AND folded <= %s", class, p.Micros(min(to.Add(reach).UnixMicro(), through))))
	}
	return fmt.Sprintf("(%s) AND folded BETWEEN %s AND %s AND start <= %s AND end >= %[2]s AND %[5]s",
		strings.Join(classes, " OR "), p.Time(from), p.Micros(through), p.Time(to), h.Visible(p))
}

// row is a record as it is stored.
type row struct {
	network.Record
	run              int64
	folded           time.Time
	reach            uint8
	cells            []string
	offsets, lengths []int64
	emergency        []byte
}

func int64Column[T any, V int | int64](name string, at func(*T) *V) native.Column[T] {
	return native.Fixed(name, "Int64", 8,
		func(row *T, b []byte) { binary.LittleEndian.PutUint64(b, uint64(*at(row))) },
		func(row *T, b []byte) { *at(row) = V(binary.LittleEndian.Uint64(b)) })
}

var (
	textElement   = native.String("", native.Self[string])
	numberElement = int64Column("", native.Self[int64])
)

var recordColumns = native.Table[row]{
	int64Column("run", func(r *row) *int64 { return &r.run }),
	native.Time("folded", func(r *row) *time.Time { return &r.folded }),
	native.Fixed("reach", "UInt8", 1, func(r *row, b []byte) { b[0] = r.reach }, func(r *row, b []byte) { r.reach = b[0] }),
	native.Dictionary("kind", func(r *row) *network.RecordKind { return &r.Kind }),
	native.String("id", func(r *row) *string { return &r.ID }),
	native.Time("start", func(r *row) *time.Time { return &r.Start }),
	native.Time("end", func(r *row) *time.Time { return &r.End }),
	native.Dictionary("reason", func(r *row) *string { return &r.Reason }),
	native.Dictionary("cause", func(r *row) *string { return &r.Cause }),
	native.Dictionary("network", func(r *row) *string { return &r.Network }),
	native.Dictionary("cell", func(r *row) *string { return &r.Cell }),
	native.Dictionary("source", func(r *row) *string { return &r.Source }),
	native.Dictionary("type", func(r *row) *string { return &r.Type }),
	native.Dictionary("group", func(r *row) *string { return &r.Group }),
	native.Dictionary("origin", func(r *row) *string { return &r.Origin }),
	native.Dictionary("encryption", func(r *row) *string { return &r.Encryption }),
	native.String("unit", func(r *row) *string { return &r.Unit }),
	native.String("peer", func(r *row) *string { return &r.Peer }),
	int64Column("channel", func(r *row) *int { return &r.Channel }),
	int64Column("priority", func(r *row) *int { return &r.Priority }),
	native.Array("talkers", func(r *row) *[]string { return &r.Talkers }, textElement),
	native.Array("heard_by", func(r *row) *[]string { return &r.HeardBy }, textElement),
	native.Array("span_cells", func(r *row) *[]string { return &r.cells }, textElement),
	native.Array("span_offsets", func(r *row) *[]int64 { return &r.offsets }, numberElement),
	native.Array("span_lengths", func(r *row) *[]int64 { return &r.lengths }, numberElement),
	native.String("emergency", func(r *row) *[]byte { return &r.emergency }),
	native.UInt64("lost", func(r *row) *uint64 { return &r.Lost }),
	native.Bool("imported", func(r *row) *bool { return &r.Imported }),
	native.Bool("simulated", func(r *row) *bool { return &r.Simulated }),
}

// blockRecords keeps the rows of a block in the processor's cache.
const blockRecords = 1024

// RecordBatch is the records of one run on their way into the database. They
// count once a head assigns the run.
type RecordBatch struct {
	Run int64

	pending []*row
	data    []byte
	err     error
}

// Add takes a record that the fold handed out at the time folded.
func (b *RecordBatch) Add(record network.Record, folded int64) {
	n := len(b.pending)
	if b.pending = slices.Grow(b.pending, 1)[:n+1]; b.pending[n] == nil {
		b.pending[n] = new(row)
	}
	r := b.pending[n]
	*r = row{Record: record, run: b.Run, folded: Time(folded), cells: r.cells[:0], offsets: r.offsets[:0], lengths: r.lengths[:0]}
	for int(r.reach) < len(reaches) && r.folded.Sub(r.Start) > reaches[r.reach] {
		r.reach++
	}
	for _, s := range r.Spans {
		r.cells = append(r.cells, s.Cell)
		r.offsets = append(r.offsets, s.Start.UnixMicro()-r.Start.UnixMicro())
		r.lengths = append(r.lengths, s.End.UnixMicro()-s.Start.UnixMicro())
	}
	if r.Emergency != nil && b.err == nil {
		r.emergency, b.err = json.Marshal(r.Emergency)
	}
	if len(b.pending) == blockRecords {
		b.encode()
	}
}

func (b *RecordBatch) encode() {
	if b.err == nil {
		b.data, b.err = recordColumns.Append(b.data, b.pending)
	}
	b.pending = b.pending[:0]
}

// Size is about the bytes that the batch holds.
func (b *RecordBatch) Size() int { return len(b.data) }

// Send stores the batch, and empties it.
func (b *RecordBatch) Send(ctx context.Context, conn driver.Conn) error {
	if b.encode(); b.err == nil && len(b.data) > 0 {
		b.err = conn.InsertFormat(inserting(ctx), "Native", "INSERT INTO derived_records ("+recordColumns.Names()+")", bytes.NewReader(b.data))
	}
	if b.data = b.data[:0]; b.err != nil {
		return fmt.Errorf("write to derived_records: %w", b.err)
	}
	return nil
}

// ReadRecords gives the rows that the rest of a statement picks, from its WHERE on.
func ReadRecords(ctx context.Context, st *store.Store, p *Params, where string) (list []network.Record, err error) {
	// Package native has no dictionaries within arrays.
	sql := "SELECT * REPLACE (CAST(heard_by, 'Array(String)') AS heard_by, CAST(span_cells, 'Array(String)') AS span_cells) FROM " +
		"(SELECT " + recordColumns.Names() + " FROM derived_records WHERE " + where + ")"
	err = st.ReadNative(p.Context(ctx), sql, nil, func(blocks io.Reader) error {
		return recordColumns.Read(blocks, func(rows []*row) error {
			for _, r := range rows {
				if err := r.unpack(); err != nil {
					return err
				}
				list = append(list, r.Record)
			}
			return nil
		})
	})
	if err != nil {
		return nil, fmt.Errorf("read the database: %w", err)
	}
	return list, nil
}

func (r *row) unpack() error {
	if len(r.offsets) != len(r.cells) || len(r.lengths) != len(r.cells) || (r.Kind == network.RecordEmergency) != (len(r.emergency) > 0) {
		return fmt.Errorf("%w: record %s", ErrDamaged, r.ID)
	}
	for i, cell := range r.cells {
		start := r.Start.UnixMicro() + r.offsets[i]
		r.Spans = append(r.Spans, network.Span{Cell: cell, Start: Time(start), End: Time(start + r.lengths[i])})
	}
	if len(r.emergency) == 0 {
		return nil
	}
	return json.Unmarshal(r.emergency, &r.Emergency)
}
