package network

import (
	"time"

	"github.com/cchmon/cchmon/events"
)

// View is the network at one instant. Its lists are sorted and never nil.
// Fields that end in Name are left empty, for a reader to fill from the
// directory.
type View struct {
	At time.Time `json:"at"`
	// Simulated is set when any source is.
	Simulated bool `json:"simulated"`
	// Emergencies are the open ones, oldest first.
	Emergencies []Emergency `json:"emergencies"`
	Cells       []Cell      `json:"cells"`
	// UnwatchedNeighbours are named by a cell, and watched by no source.
	UnwatchedNeighbours []Neighbour `json:"unwatched_neighbours"`
	Units               []Unit      `json:"units"`
	Sources             []Source    `json:"sources"`
	// OverLimit counts what a limit on memory kept out of the state.
	OverLimit int `json:"over_limit,omitempty"`
}

// Cell is the state of a cell. While it is not Watched, it is the last known.
type Cell struct {
	Network string `json:"network"`
	Cell    string `json:"cell"`
	Name    string `json:"name,omitempty"`
	// Position is left nil, for a reader to fill from the directory.
	Position *events.Position `json:"position,omitempty"`
	Watched  bool             `json:"watched"`
	// Since is when Watched last changed.
	Since     time.Time `json:"since"`
	Mode      string    `json:"mode"`
	ModeSince time.Time `json:"mode_since"`
	// Sources are those that watch it now.
	Sources []string `json:"sources"`
	// Reception is the best among Sources.
	Reception
	Congestion Congestion   `json:"congestion"`
	MOCHs      []Channel    `json:"mochs"`
	ECHs       []Channel    `json:"echs"`
	Coverages  []Coverage   `json:"coverages"`
	Talkgroups []Talkgroup  `json:"talkgroups"`
	Neighbours []string     `json:"neighbours"`
	Active     []Activation `json:"active"`
}

// Reception is how well a cell is heard.
type Reception struct {
	// Level is the field from 1 to 4, or 0 when unknown.
	Level int `json:"level,omitempty"`
	DBm   int `json:"dbm,omitempty"`
	// FrameErrorRate is the share of frames lost in the last report, from 0 to 1.
	FrameErrorRate *float64 `json:"frame_error_rate,omitempty"`
}

// Congestion counts the activations that got no channel, in this minute and
// the four before it.
type Congestion struct {
	Queued int `json:"queued"`
	Failed int `json:"failed"`
}

// Channel is an open channel: a MOCH, named by ID, or an ECH, named by Cell.
type Channel struct {
	ID int `json:"id"`
	// Type is "moch", "broadcast", "crisis" or "ech".
	Type      string    `json:"type"`
	Cell      string    `json:"cell,omitempty"`
	Group     string    `json:"group,omitempty"`
	GroupName string    `json:"group_name,omitempty"`
	Priority  int       `json:"priority,omitempty"`
	Members   []string  `json:"members,omitempty"`
	Since     time.Time `json:"since"`
	// Unconfirmed marks a channel not listed since the cell was last unwatched.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// Coverage is a talkgroup coverage that reaches a cell.
type Coverage struct {
	ID       int  `json:"id"`
	Umbrella bool `json:"umbrella,omitempty"`
}

// Talkgroup is a group that is accessible in a cell.
type Talkgroup struct {
	Group     string `json:"group"`
	GroupName string `json:"group_name,omitempty"`
	Coverage  int    `json:"coverage,omitempty"`
}

// Activation is a group communication that holds a traffic channel in a cell.
type Activation struct {
	// Call is the ID of its [RecordCall], the same in every cell.
	Call       string    `json:"call"`
	CallType   string    `json:"call_type"`
	Channel    int       `json:"channel,omitempty"`
	Group      string    `json:"group,omitempty"`
	GroupName  string    `json:"group_name,omitempty"`
	Origin     string    `json:"origin,omitempty"`
	Encryption string    `json:"encryption,omitempty"`
	Since      time.Time `json:"since"`
	Talker     string    `json:"talker,omitempty"`
	TalkerName string    `json:"talker_name,omitempty"`
	// Unconfirmed marks one that began before the cell was last unwatched.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
}

// Neighbour is a cell that others name.
type Neighbour struct {
	Network string `json:"network"`
	Cell    string `json:"cell"`
	Name    string `json:"name,omitempty"`
	// Of are the cells that name it.
	Of []string `json:"of"`
}

// Emergency is one unit in danger.
type Emergency struct {
	ID      string `json:"id"`
	Network string `json:"network"`
	// Unit is empty while it is unknown.
	Unit     string `json:"unit"`
	UnitName string `json:"unit_name,omitempty"`
	// Cell is where the unit is if a signal said so, and else where it was heard.
	Cell       string    `json:"cell"`
	CellName   string    `json:"cell_name,omitempty"`
	Group      string    `json:"group,omitempty"`
	GroupName  string    `json:"group_name,omitempty"`
	Opened     time.Time `json:"opened"`
	LastSignal time.Time `json:"last_signal"`
	// Signals are the ways in which it showed: the events' signals, and
	// [SignalListed].
	Signals []string `json:"signals"`
	// SignalCount counts emergency events, repeats included.
	SignalCount int `json:"signal_count"`
	// ChannelType is "ech", with ChannelCell, or "crisis", with Channel. It is
	// empty while no channel is known.
	ChannelType string `json:"channel_type,omitempty"`
	Channel     int    `json:"channel,omitempty"`
	ChannelCell string `json:"channel_cell,omitempty"`
	// ChannelAt is when a cell first listed the channel.
	ChannelAt       time.Time `json:"channel_at,omitzero"`
	FirstActivation time.Time `json:"first_activation,omitzero"`
	// HeardBy are the sources that reported it, and HeardIn their cells.
	HeardBy    []string         `json:"heard_by"`
	HeardIn    []string         `json:"heard_in"`
	Position   *events.Position `json:"position,omitempty"`
	PositionAt time.Time        `json:"position_at,omitzero"`
	// Ended and Reason are set once it is over.
	Ended  time.Time `json:"ended,omitzero"`
	Reason string    `json:"reason,omitempty"`
	// Imported is set when only imported events showed it.
	Imported  bool `json:"imported,omitempty"`
	Simulated bool `json:"simulated,omitempty"`
}

// SignalListed is the signal of an emergency that showed as a listed channel.
const SignalListed = "listed"

// Unit is what was last heard of a radio.
type Unit struct {
	Network    string           `json:"network"`
	Unit       string           `json:"unit"`
	Name       string           `json:"name,omitempty"`
	Cell       string           `json:"cell,omitempty"`
	CellName   string           `json:"cell_name,omitempty"`
	LastHeard  time.Time        `json:"last_heard"`
	Status     *int             `json:"status,omitempty"`
	StatusName string           `json:"status_name,omitempty"`
	StatusAt   time.Time        `json:"status_at,omitzero"`
	Position   *events.Position `json:"position,omitempty"`
	PositionAt time.Time        `json:"position_at,omitzero"`
}

// Source is the state of a terminal or receiver, and of its collector.
type Source struct {
	Source    string `json:"source"`
	Protocol  string `json:"protocol"`
	Collector string `json:"collector,omitempty"`
	Network   string `json:"network,omitempty"`
	// Cell is its cell, or its last one.
	Cell     string `json:"cell,omitempty"`
	CellName string `json:"cell_name,omitempty"`
	// Link is "up", "down", [LinkSilent] or [Unknown].
	Link       string    `json:"link"`
	LinkSince  time.Time `json:"link_since"`
	LinkReason string    `json:"link_reason,omitempty"`
	// Registration is "registered", "unregistered" or [Unknown].
	Registration       string    `json:"registration"`
	RegistrationSince  time.Time `json:"registration_since"`
	RegistrationReason string    `json:"registration_reason,omitempty"`
	LastHeard          time.Time `json:"last_heard"`
	Reception
	Alarm *Alarm `json:"alarm,omitempty"`
	// Backlog, in events, and JournalUsed, in per cent, are the last heartbeat's.
	Backlog     int `json:"backlog"`
	JournalUsed int `json:"journal_used"`
	// ClockSuspect is set while the collector estimates its times.
	ClockSuspect bool `json:"clock_suspect,omitempty"`
	// ClockReason and ClockAt are those of the last clock event.
	ClockReason string    `json:"clock_reason,omitempty"`
	ClockAt     time.Time `json:"clock_at,omitzero"`
	Imported    bool      `json:"imported,omitempty"`
	Simulated   bool      `json:"simulated,omitempty"`
}

// Values of [Source.Link] and [Source.Registration], beside those of events.
const (
	// LinkSilent: nothing comes from the source, not even a heartbeat.
	LinkSilent = "silent"
	Unknown    = "unknown"
)

// Alarm is a fault that a terminal reported.
type Alarm struct {
	// State is "fatal" or "warning".
	State  string    `json:"state"`
	Reason string    `json:"reason"`
	Since  time.Time `json:"since"`
}
