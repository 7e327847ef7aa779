package collector

import (
	"cmp"
	"context"
	"log/slog"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/collector/internal/clock"
	"github.com/cchmon/cchmon/collector/internal/journal"
	"github.com/cchmon/cchmon/events"
)

// What is kept of an event that is unfit for the record.
const maxSalvagedRaw, maxSalvagedText = 32 << 10, 256

// recorder times one source's events and appends them to the journal. It also
// makes the events that are about the source itself.
type recorder struct {
	spec    spec
	cfg     Config
	log     *slog.Logger
	metrics *metrics
	journal *journal.Journal
	writer  *journal.Writer
	clock   *clock.Clock
	// steady is a time that never jumps.
	steady func() time.Time

	clockChanges int
	// link is the state that was last reported, and empty before the first.
	link string
	// cell and mode are those of the last registration, while it holds; network outlives it.
	cell, mode, network string
}

func (c *Collector) newRecorder(spec spec, log *slog.Logger) *recorder {
	now, started := c.clock.Now(), time.Now()
	r := &recorder{
		spec: spec, cfg: c.cfg, log: log, metrics: c.metrics,
		journal: c.journal, writer: c.journal.Writer(spec.Name), clock: c.clock, clockChanges: now.Changes,
		steady: func() time.Time { return now.Time.Add(time.Since(started)) },
	}
	if now.Suspect {
		r.clockChanges-- // the change that still holds is news to this source
	}
	r.metrics.linkUp.WithLabelValues(spec.Name).Set(0)
	if b, ok := c.journal.TakeBreak(spec.Name); ok {
		r.record(events.Event{Kind: events.KindOther, Reason: b.Reason, Details: map[string]string{
			"previous_epoch": b.Last.Epoch.String(),
			"previous_seq":   strconv.FormatUint(b.Last.Seq, 10),
			"previous_time":  b.Last.Time.Format(time.RFC3339Nano),
		}})
	}
	return r
}

// record takes the events of one PDU.
func (r *recorder) record(evs ...events.Event) {
	now := r.clock.Now()
	if now.Changes != r.clockChanges {
		for _, change := range r.clock.Changes(r.clockChanges, now.Changes) {
			r.log.Warn("the system's clock changed", "reason", change.Reason, "offset", change.Offset)
			r.append(now, []events.Event{{Kind: events.KindClock, Network: r.network, Reason: change.Reason, Details: map[string]string{
				"system_time": change.System.Format(time.RFC3339), "offset": change.Offset.Round(time.Millisecond).String(),
			}}})
		}
		r.clockChanges = now.Changes
	}
	r.append(now, evs)
}

func (r *recorder) append(now clock.Reading, evs []events.Event) {
	r.spec.marks.apply(now.Time, evs)
	for i := range evs {
		e := &evs[i]
		e.ClockSuspect = now.Suspect
		if err := r.writer.Append(e); err != nil {
			r.metrics.unfit.Inc()
			e = salvage(e, err)
			if err := r.writer.Append(e); err != nil {
				r.log.Error("an event could not be recorded in any form", "error", err)
				continue
			}
		}
		r.observe(e)
	}
}

func (r *recorder) observe(e *events.Event) {
	if e.Kind.Restricted() {
		return
	}
	r.metrics.events.WithLabelValues(string(e.Kind)).Inc()
	switch {
	case e.Kind == events.KindRegistration && e.State == events.StateRegistered:
		r.cell, r.mode, r.network = e.Cell, cmp.Or(e.Mode, events.ModeNormal), e.Network
	case e.Kind == events.KindRegistration || e.Kind == events.KindReset:
		r.forgetCell()
	}
}

// salvage keeps what cannot be at fault. An emergency stays one, and a
// restricted event stays restricted.
func salvage(e *events.Event, fault error) *events.Event {
	short := func(s string) string { return s[:min(len(s), maxSalvagedText)] }
	kept := &events.Event{
		Time: e.Time, Protocol: e.Protocol, Kind: events.KindUndecodable, Part: e.Part, Reason: short(fault.Error()),
		Network: short(e.Network), Cell: short(e.Cell), PDU: short(e.PDU), Raw: e.Raw[:min(len(e.Raw), maxSalvagedRaw)],
		Simulated: e.Simulated, ClockSuspect: e.ClockSuspect, Redacted: e.Redacted,
	}
	if e.Kind == events.KindEmergency || e.Kind.Restricted() {
		kept.Kind, kept.State, kept.Signal, kept.Channel = e.Kind, short(e.State), short(e.Signal), e.Channel
		kept.Unit, kept.Peer, kept.Group = short(e.Unit), short(e.Peer), short(e.Group)
		kept.Origin, kept.Call, kept.CallType = short(e.Origin), short(e.Call), short(e.CallType)
	}
	return kept
}

func (r *recorder) forgetCell() { r.cell, r.mode = "", "" }

// setLink ignores repeats, so a link that cannot be opened is reported once.
func (r *recorder) setLink(up bool, reason string) {
	state, gauge, level := events.StateDown, 0.0, slog.LevelWarn
	if up {
		state, gauge, level = events.StateUp, 1, slog.LevelInfo
	}
	if state == r.link {
		return
	}
	r.link = state
	r.metrics.linkUp.WithLabelValues(r.spec.Name).Set(gauge)
	r.log.Log(context.Background(), level, "link "+state, "reason", reason)
	r.recordLink(reason)
}

func (r *recorder) recordLink(reason string) {
	r.record(events.Event{Kind: events.KindLink, State: r.link, Reason: reason, Network: r.network, Cell: r.cell})
}

func (r *recorder) linkEnded(reason string) {
	r.setLink(false, reason)
	r.forgetCell()
}

// finish reports the link down even if it is already, because the reason says
// that heartbeats end too.
func (r *recorder) finish(reason string) {
	r.link = events.StateDown
	r.recordLink(reason)
	r.metrics.linkUp.DeleteLabelValues(r.spec.Name)
}

func (r *recorder) heartbeat() {
	status := r.journal.Status()
	e := events.Event{Kind: events.KindHeartbeat, State: cmp.Or(r.link, events.StateDown), Network: r.network, Health: &events.Health{
		Collector: r.cfg.Name, Interval: int(r.cfg.Heartbeat.Milliseconds()), Backlog: status.Backlog, JournalUsed: status.Used,
	}}
	if r.link == events.StateUp {
		e.Cell, e.Mode = r.cell, r.mode
	}
	r.record(e)
}

func (r *recorder) gap(gap events.Gap, reason string) {
	if gap.Until.IsZero() {
		gap.Until = r.clock.Now().Time
	}
	if gap.From.After(gap.Until) {
		gap.From = gap.Until
	}
	e := events.Event{Kind: events.KindGap, Reason: reason, Network: r.network, Gap: &gap}
	if journal.Restricted(gap.Epoch) {
		// An ordinary gap event would tell everyone that there was something to lose.
		e.Kind, e.State = events.KindDiscreetListening, string(events.KindGap)
	}
	r.record(e)
}
