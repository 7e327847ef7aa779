package query

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
)

// State is the network at one instant, with names.
type State struct {
	network.View
	// Provisional is set while so many late events await the deriver that they
	// were left out. See [Options.Exact].
	Provisional bool `json:"provisional,omitempty"`
}

// Names are what the directory calls the things in a row.
type Names struct {
	CellName   string `json:"cell_name,omitempty"`
	OriginName string `json:"origin_name,omitempty"`
	UnitName   string `json:"unit_name,omitempty"`
	PeerName   string `json:"peer_name,omitempty"`
	GroupName  string `json:"group_name,omitempty"`
	StatusName string `json:"status_name,omitempty"`
}

// Event is an event with its names.
type Event struct {
	events.Event
	Names
}

// Record is a record with its names.
type Record struct {
	network.Record
	Names
}

// Incident is an emergency, open or over.
type Incident struct {
	network.Emergency
	Open bool `json:"open"`
	// ToChannel and ToActivation are the seconds from the first signal, or nil
	// if that step was not seen.
	ToChannel    *float64 `json:"seconds_to_channel,omitempty"`
	ToActivation *float64 `json:"seconds_to_activation,omitempty"`
	// CellPosition is where the directory puts Cell.
	CellPosition *events.Position `json:"cell_position,omitempty"`
}

// IncidentReport is all that the record holds on one incident.
type IncidentReport struct {
	Incident Incident `json:"incident"`
	// Window is the time that the rest covers: the incident, and
	// [IncidentMargin] either side.
	Window   Window  `json:"window"`
	Timeline []Event `json:"timeline"`
	// Truncated is set when Timeline stops at [MaxLimit] events.
	Truncated bool `json:"truncated,omitempty"`
	// Provisional is as in [State].
	Provisional bool `json:"provisional,omitempty"`
	// Calls are those on the incident's channel, and the unit's own.
	Calls []Record `json:"calls"`
	// Blind holds the periods in which one of its cells was unwatched, and the
	// gaps in its sources' events.
	Blind []Record `json:"blind"`
	// Alerts holds its alerts and their deliveries.
	Alerts    []alertlog.Record `json:"alerts"`
	Generated time.Time         `json:"generated"`
}

// Key names a series or a row of a ranking. It is zero for [Total].
type Key struct {
	Network string `json:"network,omitempty"`
	ID      string `json:"id"`
	Name    string `json:"name,omitempty"`
}

// Label is the name if there is one, and else the identifier.
func (k Key) Label() string {
	if k.Name != "" {
		return k.Name
	}
	return k.ID
}

// Chart is several series over the same buckets.
type Chart[S any] struct {
	// Times are the starts of the buckets.
	Times       []time.Time `json:"times"`
	StepSeconds int64       `json:"step_seconds"`
	Series      []S         `json:"series"`
	// Truncated is set when there were more series than the limit.
	Truncated bool `json:"truncated,omitempty"`
}

// ActivitySeries is traffic in each bucket. A value is nil where nobody watched.
type ActivitySeries struct {
	Key
	// Calls counts those that began in the bucket.
	Calls []*float64 `json:"calls"`
	// Airtime is in seconds, summed over the cells that carried each call.
	Airtime []*float64 `json:"airtime_seconds"`
	Queued  []*float64 `json:"queued"`
	Failed  []*float64 `json:"failed"`
}

// ReceptionSeries is how well a source or a cell was heard. A value is nil
// where nothing was reported.
type ReceptionSeries struct {
	Key
	// Level and DBm are the lowest in the bucket.
	Level []*float64 `json:"level"`
	DBm   []*float64 `json:"dbm"`
	// FrameErrorRate is from 0 to 1.
	FrameErrorRate []*float64 `json:"frame_error_rate"`
}

// FlowSeries is the stream of events itself.
type FlowSeries struct {
	Key
	Events []*float64 `json:"events"`
	// Delay is the longest time from capture to storage, in seconds. It is nil
	// where there were no events, or only imported ones.
	Delay []*float64 `json:"delay_seconds"`
}

// Usage is a row of a ranking.
type Usage struct {
	Key
	Calls   int     `json:"calls"`
	Airtime float64 `json:"airtime_seconds"`
	Queued  int     `json:"queued"`
	Failed  int     `json:"failed"`
}

// Subject is what a state timeline shows.
type Subject string

// The state timelines.
const (
	// Links has a lane for each source: "up", "down" or "silent".
	Links Subject = "links"
	// Modes has a lane for each cell: its mode, or [Unwatched].
	Modes Subject = "modes"
	// Channels has a lane for each open channel: its type, while any cell lists it.
	Channels Subject = "channels"
)

// Unwatched is the state of a cell that no source watches.
const Unwatched = "unwatched"

// Lane is the states of one thing. Its periods are in order, lie within the
// window and do not overlap. Between them nothing is known.
type Lane struct {
	Key
	Periods []Period `json:"periods"`
}

// Period is a time in one state.
type Period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	State string    `json:"state"`
}

// Position is where a unit last reported itself.
type Position struct {
	Key
	events.Position
	Time time.Time `json:"time"`
	// Emergency is set if the unit is in danger at the end of the window.
	Emergency bool `json:"emergency"`
}

// Pipeline is the health of the recording itself.
type Pipeline struct {
	At      time.Time      `json:"at"`
	Sources []SourceHealth `json:"sources"`
	// SetAside counts the window's messages that could not be stored.
	SetAside int `json:"set_aside"`
	// DerivedThrough is how far the deriver has come, or zero before its first run.
	DerivedThrough time.Time `json:"derived_through,omitzero"`
}

// SourceHealth is a source's state now, and its troubles within the window.
type SourceHealth struct {
	network.Source
	// Delay is the time that its latest event took to be stored, in seconds. It is
	// nil if it has sent nothing for [DelayWindow].
	Delay *float64 `json:"delay_seconds,omitempty"`
	// Gaps counts its unrecoverable holes, and Lost the events in them.
	Gaps     int    `json:"gaps"`
	Lost     uint64 `json:"lost"`
	SetAside int    `json:"set_aside"`
}

// Extent is the time that the log covers. Both are zero when it is empty.
type Extent struct {
	First time.Time `json:"first,omitzero"`
	Last  time.Time `json:"last,omitzero"`
}

// Access is a line of the access log: who read or exported what.
type Access struct {
	Time time.Time `json:"time"`
	User string    `json:"user"`
	// Address is the client's, or "cli@HOST" for a command.
	Address string `json:"address"`
	// Action is the command or the route, such as "replay".
	Action     string            `json:"action"`
	Parameters map[string]string `json:"parameters,omitempty"`

	id string
}
