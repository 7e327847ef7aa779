package datasource

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/report"
)

// journalWarning is the share of a journal, in per cent, that calls for action.
const journalWarning = 80

// severity orders problems, the gravest first.
type severity int

const (
	emergency severity = iota
	critical
	warning
	fine
)

func (s severity) String() string { return [...]string{"emergency", "critical", "warning", "ok"}[s] }

// problem is something for the person on shift to act on.
type problem struct {
	severity         severity
	what, detail     string
	since            time.Time
	cell, cellName   string
	source, incident string
}

var problemTable = tableOf("attention",
	text("severity", func(p *problem) string { return p.severity.String() }),
	text("problem", func(p *problem) string { return p.what }),
	text("cell", func(p *problem) string { return report.Label(p.cellName, p.cell) }),
	text("detail", func(p *problem) string { return p.detail }),
	instant("since", func(p *problem) time.Time { return p.since }),
	text("source", func(p *problem) string { return p.source }),
	text("cell_id", func(p *problem) string { return p.cell }),
	text("incident_id", func(p *problem) string { return p.incident }),
)

func (s *snapshot) problems() (list []problem) {
	for _, e := range s.Emergencies {
		list = append(list, problem{
			severity: emergency, what: "Emergency", detail: unitLabel(e.UnitName, e.Unit), since: e.Opened,
			cell: e.Cell, cellName: e.CellName, incident: e.ID,
		})
	}
	for i := range s.Sources {
		list = append(list, sourceProblems(&s.Sources[i])...)
	}
	for i := range s.Cells {
		list = append(list, cellProblems(&s.Cells[i])...)
	}
	// No news must not reassure anyone who has nothing to see with.
	if !slices.ContainsFunc(s.Cells, func(c network.Cell) bool { return c.Watched }) {
		list = append(list, problem{severity: critical, what: "No cell is watched", detail: "an emergency would not be seen"})
	}
	// Said outright, since a panel without rows looks like one whose query failed.
	if len(list) == 0 {
		return []problem{{severity: fine, what: "Nothing needs action"}}
	}
	slices.SortStableFunc(list, func(a, b problem) int { return cmp.Or(cmp.Compare(a.severity, b.severity), b.since.Compare(a.since)) })
	return list
}

func cellProblems(c *network.Cell) (list []problem) {
	add := func(s severity, what, detail string, since time.Time) {
		list = append(list, problem{severity: s, what: what, detail: detail, since: since, cell: c.Cell, cellName: c.Name})
	}
	if inFallback(c) {
		add(critical, "Fallback", words(c.Mode), c.ModeSince)
	}
	if !c.Watched {
		add(warning, "Unwatched", "its state is the last known", c.Since)
	} else if c.Congestion.Failed > 0 {
		add(warning, "Congestion", fmt.Sprintf("%d failed and %d queued in 5 min", c.Congestion.Failed, c.Congestion.Queued), time.Time{})
	}
	return list
}

func sourceProblems(s *network.Source) (list []problem) {
	if s.Imported {
		return nil
	}
	add := func(level severity, what, detail string, since time.Time) {
		list = append(list, problem{level, what, words(detail), since, s.Cell, s.CellName, s.Source, ""})
	}
	switch {
	case s.Link == network.LinkSilent:
		add(critical, "Source silent", "not even a heartbeat arrives", s.LinkSince)
	case linkLost(s):
		add(critical, "Link lost", s.LinkReason, s.LinkSince)
	case s.Registration == events.StateUnregistered:
		add(critical, "Not registered", s.RegistrationReason, s.RegistrationSince)
	case s.Level == 1:
		add(warning, "Weak field", "under -110 dBm", time.Time{})
	}
	if a := s.Alarm; a != nil {
		add(either(a.State == events.StateFatal, critical, warning), "Terminal alarm", a.Reason, a.Since)
	}
	if s.JournalUsed >= journalWarning {
		add(warning, "Journal filling", fmt.Sprintf("%d%% used", s.JournalUsed), time.Time{})
	}
	if s.ClockSuspect {
		add(warning, "Clock wrong", s.ClockReason, s.ClockAt)
	}
	return list
}
