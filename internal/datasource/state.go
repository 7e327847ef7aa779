package datasource

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
	"github.com/cchmon/cchmon/internal/when"
)

// snapshot is a state that has passed a query's filter.
type snapshot struct {
	query.State
	names *directory.Directory
	// groups holds the identifiers of the filter's groups.
	groups []string
}

func (r *request) snapshot(ctx context.Context, at time.Time) (*snapshot, error) {
	names, err := r.reader.Directory(ctx)
	if err != nil {
		return nil, err
	}
	m, err := query.NewMatcher(filterOf(r.Filter), names)
	if err != nil {
		return nil, err
	}
	state, err := r.reader.State(ctx, at)
	if err != nil {
		return nil, err
	}
	s := &snapshot{State: m.Narrow(*state), names: names}
	for _, group := range r.Groups {
		ids, _ := names.IDs(directory.Group, strings.TrimSpace(group)) // the matcher has checked it
		s.groups = append(s.groups, ids...)
	}
	return s, nil
}

func (s *snapshot) hasGroup(ids ...string) bool {
	return len(s.groups) == 0 || slices.ContainsFunc(ids, func(id string) bool { return slices.Contains(s.groups, id) })
}

// state is at the query's instant; failing that when its incident had its channel,
// in the cells that heard it; and failing that at the end of the range.
func (r *request) state(ctx context.Context) (*data.Frame, error) {
	at := r.instant()
	if r.Incident != "" {
		found, err := r.report(ctx)
		if err != nil {
			return nil, err
		}
		if found == nil {
			return warn(r.part(new(snapshot)), true, noIncident), nil
		}
		i := &found.Incident
		at = slices.MaxFunc([]time.Time{i.Opened, i.ChannelAt, i.FirstActivation}, time.Time.Compare)
		if r.Cells == nil {
			r.Cells = append([]string{i.Cell}, i.HeardIn...)
		}
	}
	if r.At != "" {
		var err error
		if at, err = r.parseAt(); err != nil {
			return nil, err
		}
	}
	s, err := r.snapshot(ctx, at)
	if err != nil {
		return nil, err
	}
	return provisional(r.part(s), s.Provisional), nil
}

func (r *request) parseAt() (time.Time, error) {
	zone, err := when.Zone(cmp.Or(r.Zone, "UTC"))
	if err != nil {
		return time.Time{}, badRequest("zone", "%v", err)
	}
	at, err := when.Parse(r.At, r.now, zone)
	if err != nil {
		return at, badRequest("at", "%v", err)
	}
	if at.After(r.now) {
		return at, badRequest("at", "%s is in the future", when.Format(at, zone))
	}
	return at, nil
}

func (r *request) part(s *snapshot) *data.Frame {
	limit := cmp.Or(r.Limit, query.MaxLimit)
	switch r.Show {
	case "summary":
		return summaryTable([]snapshot{*s})
	case "attention":
		return first(s.problems(), limit, problemTable)
	case "emergencies":
		return first(s.incidents(), limit, incidentTable)
	case "channels":
		return first(s.channels(), limit, channelTable)
	case "active":
		return first(s.activations(), limit, activationTable)
	case "talkgroups":
		return first(s.talkgroups(), limit, talkgroupTable)
	case "units":
		slices.SortStableFunc(s.Units, func(a, b network.Unit) int { return b.LastHeard.Compare(a.LastHeard) })
		return first(s.Units, r.rows(), unitTable)
	case "sources":
		return first(s.Sources, limit, tableOf("sources", sourceColumns(func(s *network.Source) *network.Source { return s })...))
	case "neighbours":
		return first(s.UnwatchedNeighbours, limit, neighbourTable(s.names))
	default:
		return first(s.Cells, limit, cellTable)
	}
}

func first[T any](rows []T, limit int, table func([]T) *data.Frame) *data.Frame {
	return cut(table(rows[:min(len(rows), limit)]), len(rows) > limit, limit, "rows")
}

func (s *snapshot) incidents() []query.Incident {
	list := make([]query.Incident, len(s.Emergencies))
	for i, e := range s.Emergencies {
		list[len(list)-1-i] = query.Incident{
			Emergency: e, Open: true, CellPosition: s.names.Position(e.Network, e.Cell),
			ToChannel: notNegative(secondsBetween(e.Opened, e.ChannelAt)), ToActivation: notNegative(secondsBetween(e.Opened, e.FirstActivation)),
		}
	}
	return list
}

func notNegative(v *float64) *float64 {
	if v == nil {
		return nil
	}
	return new(max(0, *v))
}

func linkLost(s *network.Source) bool {
	return s.Link == events.StateDown || s.Link == network.LinkSilent
}

// inFallback goes by the last known mode, since going blind ends nothing.
func inFallback(c *network.Cell) bool { return c.Mode != "" && c.Mode != events.ModeNormal }

var summaryTable = tableOf("summary",
	integer("emergencies", func(s *snapshot) int { return len(s.Emergencies) }),
	integer("links_lost", func(s *snapshot) int {
		return count(s.Sources, func(s *network.Source) bool { return linkLost(s) && !s.Imported })
	}),
	integer("cells_in_fallback", func(s *snapshot) int { return count(s.Cells, inFallback) }),
	integer("cells_unwatched", func(s *snapshot) int { return count(s.Cells, func(c *network.Cell) bool { return !c.Watched }) }),
	integer("cells_watched", func(s *snapshot) int { return count(s.Cells, func(c *network.Cell) bool { return c.Watched }) }),
	integer("calls", func(s *snapshot) int { return len(s.activations()) }),
	integer("open_channels", func(s *snapshot) int { return len(s.channels()) }),
	integer("unwatched_neighbours", func(s *snapshot) int { return len(s.UnwatchedNeighbours) }),
	instant("at", func(s *snapshot) time.Time { return s.At }),
)

// whileWatched is null for a cell that nobody watches, of which 0 would be a guess.
func whileWatched(name string, value func(*network.Cell) int) column[network.Cell] {
	return field(name, unitCount, func(c *network.Cell) *int64 { return either(c.Watched, new(int64(value(c))), nil) })
}

var cellTable = tableOf("cells",
	text("cell", func(c *network.Cell) string { return report.Label(c.Name, c.Cell) }),
	term("state", func(c *network.Cell) string { return either(c.Watched, c.Mode, query.Unwatched) }),
	instant("since", func(c *network.Cell) time.Time {
		return either(c.Watched && c.ModeSince.After(c.Since), c.ModeSince, c.Since)
	}),
	term("mode", func(c *network.Cell) string { return c.Mode }),
	whileWatched("calls", func(c *network.Cell) int { return len(c.Active) }),
	whileWatched("open_channels", func(c *network.Cell) int { return len(c.MOCHs) + len(c.ECHs) }),
	whileWatched("queued", func(c *network.Cell) int { return c.Congestion.Queued }),
	whileWatched("failed", func(c *network.Cell) int { return c.Congestion.Failed }),
	measure("level", unitNumber, func(c *network.Cell) int { return c.Level }),
	measure("dbm", unitDBm, func(c *network.Cell) int { return c.DBm }),
	field("frame_error_rate", unitShare, func(c *network.Cell) *float64 { return c.FrameErrorRate }),
	text("sources", func(c *network.Cell) string { return joined(", ", c.Sources...) }),
	latitude(func(c *network.Cell) *events.Position { return c.Position }),
	longitude(func(c *network.Cell) *events.Position { return c.Position }),
	text("network", func(c *network.Cell) string { return c.Network }),
	text("cell_id", func(c *network.Cell) string { return c.Cell }),
)

var unitTable = tableOf("units",
	text("unit", func(u *network.Unit) string { return report.Label(u.Name, u.Unit) }),
	instant("last_heard", func(u *network.Unit) time.Time { return u.LastHeard }),
	text("cell", func(u *network.Unit) string { return report.Label(u.CellName, u.Cell) }),
	text("status", func(u *network.Unit) string { return report.Label(u.StatusName, digits(u.Status)) }),
	instant("status_at", func(u *network.Unit) time.Time { return u.StatusAt }),
	latitude(func(u *network.Unit) *events.Position { return u.Position }),
	longitude(func(u *network.Unit) *events.Position { return u.Position }),
	instant("position_at", func(u *network.Unit) time.Time { return u.PositionAt }),
	text("network", func(u *network.Unit) string { return u.Network }),
	text("unit_id", func(u *network.Unit) string { return u.Unit }),
	text("cell_id", func(u *network.Unit) string { return u.Cell }),
)

func neighbourTable(names *directory.Directory) func([]network.Neighbour) *data.Frame {
	return tableOf("neighbours",
		text("cell", func(n *network.Neighbour) string { return report.Label(n.Name, n.Cell) }),
		text("named_by", func(n *network.Neighbour) string {
			cells := make([]string, len(n.Of))
			for i, cell := range n.Of {
				cells[i] = cmp.Or(names.Cell(n.Network, cell), cell)
			}
			return joined(", ", cells...)
		}),
		text("network", func(n *network.Neighbour) string { return n.Network }),
		text("cell_id", func(n *network.Neighbour) string { return n.Cell }),
	)
}
