package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

// EventHold is how long an alert fires for what has no end: a gap, or a jump
// of a clock.
const EventHold = 10 * time.Minute

// silence is the time for which a source could have been heard, and was not. It
// leaves out any in which the broker or this process was away.
func (e *engine) silence(last, clock time.Time) time.Duration {
	return clock.Sub(later(last, e.steadySince))
}

func (e *engine) checkSources(found *findings, sources []network.Source, clock, now time.Time) {
	heard := map[string]bool{}
	for i := range sources {
		s := &sources[i]
		c := e.watch.Contacts[s.Source]
		if c == nil {
			continue
		}
		heard[s.Source], heard[s.Collector] = true, true
		if !slices.Contains(e.cfg.Retired, s.Source) && !slices.Contains(e.cfg.Retired, s.Collector) {
			(&sourceCheck{e, found, s, c}).run(clock, now)
		}
	}
	for name, c := range e.watch.Contacts {
		if !heard[name] && clock.Sub(c.Arrived) > network.LiveWindow {
			delete(e.watch.Contacts, name) // removed, or forgotten
		}
	}
	for _, name := range e.cfg.Expected {
		switch {
		case heard[name]:
		case e.silence(time.Time{}, clock) < network.SilenceLimit(0):
			found.cannotJudge(name, CollectorSilent)
		default:
			found.add(&condition{
				name: CollectorSilent, severity: critical, of: name, labels: map[string]string{"collector": name},
				summary:     "Expected collector or source " + name + " has not been heard",
				description: "It is listed as expected, and no heartbeat bears its name.", link: e.link("/", ""),
			})
		}
	}
}

type sourceCheck struct {
	*engine
	found *findings
	*network.Source
	contact *contact
}

// add takes a summary with a place for the source's name.
func (s *sourceCheck) add(c *condition, summary string) {
	name := s.Source.Source
	c.cellName = s.directory.Get().Cell(s.Network, s.Cell)
	c.of, c.summary, c.link = name, fmt.Sprintf(summary, name), s.link("/", "")
	if s.Cell != "" {
		c.summary += ", cell " + named(c.cellName, s.Cell)
	}
	c.labels = map[string]string{
		"source": name, "collector": s.Collector, "network": s.Network, "cell": s.Cell, "simulated": flag(s.Simulated),
	}
	s.found.add(c)
}

func (s *sourceCheck) run(clock, now time.Time) {
	if gap := s.contact.Gap; gap != nil && now.Sub(gap.Seen) < EventHold {
		s.add(&condition{name: RecordGap, severity: critical, description: gap.Text}, "Events of %s are lost")
	}
	limit := network.SilenceLimit(s.contact.Interval)
	if clock.Sub(s.contact.Arrived) < limit {
		s.checkCollector(clock)
		s.checkTerminal()
		return
	}
	s.found.cannotJudge(s.Source.Source, LinkLost, RegistrationLost, TerminalAlarm, WeakField, JournalFilling, ClockWrong)
	if s.silence(s.contact.Arrived, clock) < limit {
		s.found.cannotJudge(s.Source.Source, CollectorSilent)
		return
	}
	s.add(&condition{
		name: CollectorSilent, severity: critical, since: s.contact.Arrived,
		description: "Nothing has come since " + stamp(s.contact.Arrived) + ". No emergency that it hears can be alerted.",
	}, "The collector of %s is silent")
}

func (s *sourceCheck) checkCollector(now time.Time) {
	if s.JournalUsed >= s.cfg.JournalPercent {
		s.add(&condition{
			name: JournalFilling, severity: warning,
			description: fmt.Sprintf("Unsent events fill %d%% of it. When it is full, the oldest are lost.", s.JournalUsed),
		}, "The journal of %s is filling")
	}
	clock := &condition{name: ClockWrong, severity: warning, after: s.cfg.SustainedAfter}
	switch skew := s.contact.Skew.Round(time.Second); {
	case s.ClockSuspect:
		clock.description = "The collector has to estimate its times: " + words(cmp.Or(s.ClockReason, "no reason given")) + "."
	case strings.HasPrefix(s.ClockReason, "jumped") && now.Sub(s.ClockAt) < EventHold:
		clock.after, clock.description = 0, "It "+words(s.ClockReason)+" at "+stamp(s.ClockAt)+"."
	case skew > s.cfg.MaxClockSkew:
		clock.description = fmt.Sprintf("It is %s ahead of the broker's.", skew)
	case -skew > s.cfg.MaxClockSkew:
		clock.description = fmt.Sprintf("It is %s behind the broker's.", -skew)
	default:
		return
	}
	s.add(clock, "The clock of %s is wrong")
}

func (s *sourceCheck) checkTerminal() {
	if a := s.Alarm; a != nil {
		c := &condition{name: TerminalAlarm, severity: warning, since: a.Since, description: because(a.Reason)}
		if a.State == events.StateFatal {
			c.severity = critical
		}
		s.add(c, "The terminal of %s reports a fault")
	}
	// The fold's silence goes by the collector's clock, which may be wrong, so
	// the link is taken as it was last reported.
	if s.contact.Down {
		s.found.cannotJudge(s.Source.Source, RegistrationLost, WeakField)
		s.add(&condition{
			name: LinkLost, severity: critical, after: s.cfg.LinkAfter, description: because(s.contact.DownReason),
		}, "The link to %s is lost")
		return
	}
	if s.Registration == events.StateUnregistered {
		s.found.cannotJudge(s.Source.Source, WeakField)
		s.add(&condition{
			name: RegistrationLost, severity: critical, after: s.cfg.RegistrationAfter, since: s.RegistrationSince,
			description: because(s.RegistrationReason),
		}, "The terminal of %s is not registered")
	} else if s.Level > 0 && s.Level <= s.cfg.WeakLevel {
		s.add(&condition{
			name: WeakField, severity: warning, after: s.cfg.SustainedAfter,
			description: fmt.Sprintf("The field is at level %d of 4, so messages may be missed.", s.Level),
		}, "The field at %s is weak")
	}
}

// checkCells goes by a cell's last known mode, watched or not.
func (e *engine) checkCells(found *findings, cells []network.Cell, sources []network.Source, clock time.Time) {
	simulated := map[[2]string]bool{}
	for i := range sources {
		if s := &sources[i]; s.Simulated {
			simulated[[2]string{s.Network, s.Cell}] = true
		}
	}
	for i := range cells {
		c := &cells[i]
		if c.Mode == events.ModeNormal || slices.Contains(e.cfg.Retired, c.Cell) ||
			!c.Watched && clock.Sub(c.Since) >= network.UnwatchedLimit {
			continue
		}
		name := e.directory.Get().Cell(c.Network, c.Cell)
		found.add(&condition{
			name: CellFallback, severity: critical, of: c.Network + " " + c.Cell + " " + c.Mode, since: c.ModeSince,
			labels: map[string]string{
				"network": c.Network, "cell": c.Cell, "mode": c.Mode, "simulated": flag(simulated[[2]string{c.Network, c.Cell}]),
			},
			summary: "Cell " + named(name, c.Cell) + " is in fallback", description: "Mode: " + words(c.Mode) + ".",
			link: e.link("/", ""), cellName: name,
		})
	}
}

func (e *engine) checkPipeline(found *findings, lost bool) {
	if lost {
		found.cannotJudge("", StorageStalled)
		found.add(&condition{
			name: BrokerLost, severity: critical, after: e.cfg.SustainedAfter, summary: "Alerting cannot read from the broker",
			description: "No emergency can be alerted until it can. Collectors keep events in their journals.",
		})
	} else if e.stall != "" {
		found.add(&condition{
			name: StorageStalled, severity: critical, after: e.cfg.SustainedAfter, summary: "Events are not being stored",
			description: e.stall, link: e.link("/", ""),
		})
	} else if !e.storageChecked {
		found.cannotJudge("", StorageStalled)
	}
}

func words(snake string) string { return strings.ReplaceAll(snake, "_", " ") }

func because(reason string) string {
	if reason == "" {
		return ""
	}
	return "Reason: " + reason
}
