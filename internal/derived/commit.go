package derived

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store/native"
)

// headRow is a head as it is stored.
type headRow struct {
	*Head
	late []int64
	// open is nil unless the head is published.
	open []openRow
}

type openRow struct {
	*network.Record
	emergency []byte
}

var headColumns = native.Table[headRow]{
	native.Bool("published", func(h *headRow) *bool { return new(h.open != nil) }),
	native.UInt64("version", func(h *headRow) *uint64 { return &h.Version }),
	int64Column("writer", func(h *headRow) *int64 { return &h.Writer }),
	native.Fixed("rules", "UInt16", 2, func(_ *headRow, b []byte) { binary.LittleEndian.PutUint16(b, network.SnapshotVersion) }, nil),
	native.Array("starts", func(h *headRow) *[]int64 { return &h.Starts }, numberElement),
	native.Array("runs", func(h *headRow) *[]int64 { return &h.Runs }, numberElement),
	int64Column("horizon", func(h *headRow) *int64 { return &h.Horizon }),
	native.Array("seen", func(h *headRow) *[]uint64 { return &h.Seen }, native.UInt64("", native.Self[uint64])),
	native.Array("late", func(h *headRow) *[]int64 { return &h.late }, numberElement),
	native.Array("open", func(h *headRow) *[]openRow { return &h.open }, native.Tuple(
		native.String("kind", func(r *openRow) *network.RecordKind { return &r.Kind }),
		native.String("id", func(r *openRow) *string { return &r.ID }),
		native.Time("start", func(r *openRow) *time.Time { return &r.Start }),
		native.String("cause", func(r *openRow) *string { return &r.Cause }),
		native.String("network", func(r *openRow) *string { return &r.Network }),
		native.String("cell", func(r *openRow) *string { return &r.Cell }),
		native.String("source", func(r *openRow) *string { return &r.Source }),
		native.String("type", func(r *openRow) *string { return &r.Type }),
		int64Column("channel", func(r *openRow) *int { return &r.Channel }),
		native.String("group", func(r *openRow) *string { return &r.Group }),
		native.String("origin", func(r *openRow) *string { return &r.Origin }),
		native.String("unit", func(r *openRow) *string { return &r.Unit }),
		native.String("peer", func(r *openRow) *string { return &r.Peer }),
		int64Column("priority", func(r *openRow) *int { return &r.Priority }),
		native.String("encryption", func(r *openRow) *string { return &r.Encryption }),
		native.Array("talkers", func(r *openRow) *[]string { return &r.Talkers }, textElement),
		native.Array("heard_by", func(r *openRow) *[]string { return &r.HeardBy }, textElement),
		native.Array("spans", func(r *openRow) *[]network.Span { return &r.Spans }, native.Tuple(
			native.String("cell", func(s *network.Span) *string { return &s.Cell }),
			native.Time("start", func(s *network.Span) *time.Time { return &s.Start }),
			int64Column("length", func(s *network.Span) *int64 { return new(spanLength(s)) }),
		)),
		native.String("emergency", func(r *openRow) *[]byte { return &r.emergency }),
		native.Bool("imported", func(r *openRow) *bool { return &r.Imported }),
		native.Bool("simulated", func(r *openRow) *bool { return &r.Simulated }),
	)),
}

func spanLength(s *network.Span) int64 {
	if s.End.IsZero() {
		return -1
	}
	return s.End.UnixMicro() - s.Start.UnixMicro()
}

// Commit puts h in force. If open is not nil, the SQL views move on to h too,
// with the records that are open in that fold.
func (h *Head) Commit(ctx context.Context, conn driver.Conn, writer int64, open *network.Fold) (err error) {
	row := headRow{Head: h}
	for _, span := range h.Late {
		row.late = append(row.late, span.First, span.Last)
	}
	if open != nil {
		if row.open, err = openRows(open); err != nil {
			return err
		}
	}
	h.Version, h.Writer = h.Version+1, writer
	block, err := headColumns.Append(make([]byte, 0, openRowBytes*len(row.open)), []*headRow{&row})
	if err == nil {
		err = conn.InsertFormat(inserting(ctx), "Native", "INSERT INTO derived_head ("+headColumns.Names()+")", bytes.NewReader(block))
	}
	if err != nil {
		return fmt.Errorf("write to derived_head: %w", err)
	}
	return nil
}

// openRowBytes is about what one takes in a block.
const openRowBytes = 160

func openRows(fold *network.Fold) ([]openRow, error) {
	rows := []openRow{}
	for record := range fold.OpenOf(func(network.RecordKind) bool { return true }) {
		row := openRow{Record: &record}
		if record.Emergency != nil {
			var err error
			if row.emergency, err = json.Marshal(record.Emergency); err != nil {
				return nil, err
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}
