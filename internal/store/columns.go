package store

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/native"
)

type event = events.Event

// eventColumns holds all of an event but V and ID, which follow from the rest.
var eventColumns = native.Table[event]{
	native.Time("time", func(e *event) *time.Time { return &e.Time }),
	native.Dictionary("source", func(e *event) *string { return &e.Source }),
	native.UInt64("epoch", func(e *event) *events.Epoch { return &e.Epoch }),
	native.UInt64("seq", func(e *event) *uint64 { return &e.Seq }),
	native.Dictionary("protocol", func(e *event) *string { return &e.Protocol }),
	native.Dictionary("kind", func(e *event) *events.Kind { return &e.Kind }),
	native.Dictionary("network", func(e *event) *string { return &e.Network }),
	native.Dictionary("cell", func(e *event) *string { return &e.Cell }),
	native.Dictionary("pdu", func(e *event) *string { return &e.PDU }),
	native.Int32("part", func(e *event) *int { return &e.Part }),
	native.Dictionary("state", func(e *event) *string { return &e.State }),
	native.Dictionary("reason", func(e *event) *string { return &e.Reason }),
	native.Dictionary("mode", func(e *event) *string { return &e.Mode }),
	native.Dictionary("signal", func(e *event) *string { return &e.Signal }),
	native.String("unit", func(e *event) *string { return &e.Unit }),
	native.String("peer", func(e *event) *string { return &e.Peer }),
	native.Dictionary("group", func(e *event) *string { return &e.Group }),
	native.Dictionary("origin", func(e *event) *string { return &e.Origin }),
	native.String("call", func(e *event) *string { return &e.Call }),
	native.Dictionary("call_type", func(e *event) *string { return &e.CallType }),
	native.Int32("channel", func(e *event) *int { return &e.Channel }),
	native.Int32("priority", func(e *event) *int { return &e.Priority }),
	native.Dictionary("encryption", func(e *event) *string { return &e.Encryption }),
	native.Nullable("status", func(e *event) **int { return &e.Status }, native.Int32("", native.Self[int])),
	native.Int32("level", func(e *event) *int { return &e.Level }),
	native.Int32("dbm", func(e *event) *int { return &e.DBm }),
	native.String("text", func(e *event) *string { return &e.Text }),
	native.Array("entries", func(e *event) *[]events.Entry { return &e.Entries }, native.Tuple(
		native.Int32("id", func(n *events.Entry) *int { return &n.ID }),
		native.String("group", func(n *events.Entry) *string { return &n.Group }),
		native.String("cell", func(n *events.Entry) *string { return &n.Cell }),
		native.String("type", func(n *events.Entry) *string { return &n.Type }),
		native.Int32("priority", func(n *events.Entry) *int { return &n.Priority }),
		native.Bool("umbrella", func(n *events.Entry) *bool { return &n.Umbrella }),
		native.Array("members", func(n *events.Entry) *[]string { return &n.Members }, native.String("", native.Self[string])),
	)),
	native.Optional("position", func(e *event) **events.Position { return &e.Position }, native.Tuple(
		native.Float64("lat", func(p *events.Position) *float64 { return &p.Lat }),
		native.Float64("lon", func(p *events.Position) *float64 { return &p.Lon }),
		native.Int32("accuracy_m", func(p *events.Position) *int { return &p.Accuracy }),
	)),
	native.Optional("reception", func(e *event) **events.Reception { return &e.Reception }, native.Tuple(
		native.Int32("frames", func(r *events.Reception) *int { return &r.Frames }),
		native.Int32("lost", func(r *events.Reception) *int { return &r.Lost }),
	)),
	native.Optional("health", func(e *event) **events.Health { return &e.Health }, native.Tuple(
		native.String("collector", func(h *events.Health) *string { return &h.Collector }),
		native.Int32("interval_ms", func(h *events.Health) *int { return &h.Interval }),
		native.Int32("backlog", func(h *events.Health) *int { return &h.Backlog }),
		native.Int32("journal_used", func(h *events.Health) *int { return &h.JournalUsed }),
	)),
	native.Optional("gap", func(e *event) **events.Gap { return &e.Gap }, native.Tuple(
		native.UInt64("epoch", func(g *events.Gap) *events.Epoch { return &g.Epoch }),
		native.UInt64("first", func(g *events.Gap) *uint64 { return &g.First }),
		native.UInt64("last", func(g *events.Gap) *uint64 { return &g.Last }),
		native.Time("from", func(g *events.Gap) *time.Time { return &g.From }),
		native.Time("until", func(g *events.Gap) *time.Time { return &g.Until }),
	)),
	native.Map("details", func(e *event) *map[string]string { return &e.Details }),
	native.Bool("imported", func(e *event) *bool { return &e.Imported }),
	native.Bool("simulated", func(e *event) *bool { return &e.Simulated }),
	native.Bool("clock_suspect", func(e *event) *bool { return &e.ClockSuspect }),
	native.Bool("redacted", func(e *event) *bool { return &e.Redacted }),
	native.String("raw", func(e *event) *events.Bytes { return &e.Raw }),
	native.Fixed("chain", "FixedString(12)", len(events.Hash{}),
		func(e *event, b []byte) { copy(b, e.Chain[:]) },
		func(e *event, b []byte) { copy(e.Chain[:], b) }),
}
