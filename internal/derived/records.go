package derived

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/cchmon/cchmon/internal/network"
)

// RecordColumns are those that [ScanRecord] reads.
const RecordColumns = "kind, id, start, end, reason, cause, network, cell, source, type, channel, `group`, origin, unit, peer, " +
	"priority, encryption, talkers, heard_by, span_cells, span_offsets, span_lengths, emergency, lost, imported, simulated"

// reaches class records by how long after their start they were closed. The
// table is sorted by class and time of closing, so those that overlap a window
// are found in a range of each class that is little longer than the window.
var reaches = [...]time.Duration{time.Minute, 10 * time.Minute, 3 * time.Hour, 4 * 24 * time.Hour}

// Closed is a record, and the fold's time when it was handed out.
type Closed struct {
	network.Record
	Folded int64
}

func (c *Closed) reach() (class uint8) {
	for int(class) < len(reaches) && Time(c.Folded).Sub(c.Start) > reaches[class] {
		class++
	}
	return class
}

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

// WriteRecords stores records, which count once a head assigns their run.
func WriteRecords(ctx context.Context, conn driver.Conn, run int64, list []Closed) error {
	emergencies := map[int]string{}
	for i := range list {
		if e := list[i].Emergency; e != nil {
			text, err := json.Marshal(e)
			if err != nil {
				return err
			}
			emergencies[i] = string(text)
		}
	}
	return Insert(ctx, conn, "derived_records (run, folded, reach, "+RecordColumns+")", len(list), func(i int) []any {
		r := &list[i]
		cells, offsets, lengths := make([]string, len(r.Spans)), make([]int64, len(r.Spans)), make([]int64, len(r.Spans))
		for j, s := range r.Spans {
			cells[j], offsets[j], lengths[j] = s.Cell, s.Start.Sub(r.Start).Microseconds(), s.End.Sub(s.Start).Microseconds()
		}
		return []any{
			run, Time(r.Folded), r.reach(), string(r.Kind), r.ID, r.Start, r.End, r.Reason, r.Cause, r.Network, r.Cell, r.Source,
			r.Type, int64(r.Channel), r.Group, r.Origin, r.Unit, r.Peer, int64(r.Priority), r.Encryption, r.Talkers, r.HeardBy,
			cells, offsets, lengths, emergencies[i], r.Lost, r.Imported, r.Simulated,
		}
	})
}

// ScanRecord reads a row of [RecordColumns].
func ScanRecord(rows driver.Rows) (r network.Record, err error) {
	var kind, emergency string
	var channel, priority int64
	var cells []string
	var offsets, lengths []int64
	if err := rows.Scan(&kind, &r.ID, &r.Start, &r.End, &r.Reason, &r.Cause, &r.Network, &r.Cell, &r.Source,
		&r.Type, &channel, &r.Group, &r.Origin, &r.Unit, &r.Peer, &priority, &r.Encryption, &r.Talkers, &r.HeardBy,
		&cells, &offsets, &lengths, &emergency, &r.Lost, &r.Imported, &r.Simulated); err != nil {
		return r, err
	}
	r.Kind, r.Channel, r.Priority = network.RecordKind(kind), int(channel), int(priority)
	r.Start, r.End = r.Start.UTC(), r.End.UTC()
	for i, cell := range cells {
		start := r.Start.UnixMicro() + offsets[i]
		r.Spans = append(r.Spans, network.Span{Cell: cell, Start: Time(start), End: Time(start + lengths[i])})
	}
	if emergency != "" {
		err = json.Unmarshal([]byte(emergency), &r.Emergency)
	}
	return r, err
}
