package scene

import "time"

// Limits on how far a record can be from the truth in an air-interface cell.
const (
	// AirDelay is the longest that a message waits for a frame.
	AirDelay = 200 * time.Millisecond
	// AirEndDelay is the longest that a listener takes to infer the end of an
	// activation, which the control channel does not announce.
	AirEndDelay = 13 * time.Second
)

// The types of a call or a channel, as events name them.
const (
	TypeGroup     = "group"
	TypeMOCH      = "moch"
	TypeBroadcast = "broadcast"
	TypeCrisis    = "crisis"
	TypeECH       = "ech"
	TypePrivate   = "private"
)

// Truth is what a scene did, in the order in which it was planned.
type Truth struct {
	Calls       []*Call
	Attempts    []Attempt
	Statuses    []Status
	Messages    []Message
	Positions   []Position
	Emergencies []*Emergency
	Fallbacks   []Period
	Outages     []Outage
	Listenings  []*Listening
}

// Period is a time in a cell.
type Period struct {
	Cell       *Cell
	Start, End time.Time
}

// Channel is what a call is made on.
type Channel struct {
	// Type is one of the Type constants.
	Type string
	// ID is the MOCH, or a TETRAPOL talkgroup's coverage.
	ID int
	// Group is 0 for an ECH and a private call.
	Group int
	// Origin is the cell of an ECH.
	Origin *Cell
}

// Call is one call, with a span in each cell that carried it.
type Call struct {
	Channel
	// Number counts the calls of a scene.
	Number int
	// Caller is set in TETRA. A private call is to the watching radio.
	Caller *Unit
	// Urgent marks a TETRA call of emergency priority.
	Urgent bool
	Spans  []Period
}

// Attempt is an activation that got no traffic channel in a cell.
type Attempt struct {
	Channel
	Cell *Cell
	At   time.Time
	// Queued is when the cell announced that the call was waiting, if it did.
	Queued time.Time
}

// Status is a status that a unit sent. Each source of its cell hears it.
type Status struct {
	At   time.Time
	Unit *Unit
	Code int
}

// Message is a TETRA text to the first group of the unit's cell.
type Message struct {
	At   time.Time
	Unit *Unit
	Text string
}

// Position is a TETRA unit's report of where it is.
type Position struct {
	At       time.Time
	Unit     *Unit
	Lat, Lon float64
	// Urgent marks a report whose reason is an emergency.
	Urgent bool
}

// Emergency is a unit in danger, in the unit's cell.
type Emergency struct {
	Period
	Unit *Unit
	// Channel is an ECH, a crisis MOCH or a TETRA group. It is zero for an emergency
	// that is only a status and a position, whose End is its last signal.
	Channel Channel
}

// Outage is a time for which a source heard nothing.
type Outage struct {
	Period
	Source string
	// Unregistered is set if the terminal lost its cell, and not its link.
	Unregistered bool
}

// Listening is one use of discreet listening, on a call of Target with Other.
type Listening struct {
	Period
	Target, Other *Unit
}

// AirtimeByCell sums the spans of all calls, by the ID of their cell.
func (t *Truth) AirtimeByCell() map[string]time.Duration {
	return airtime(t, func(_ *Call, c *Cell) string { return c.ID })
}

// AirtimeByGroup sums the spans of all calls, by their group.
func (t *Truth) AirtimeByGroup() map[int]time.Duration {
	return airtime(t, func(k *Call, _ *Cell) int { return k.Group })
}

func airtime[K comparable](t *Truth, key func(*Call, *Cell) K) map[K]time.Duration {
	sums := map[K]time.Duration{}
	for _, k := range t.Calls {
		for _, span := range k.Spans {
			sums[key(k, span.Cell)] += span.End.Sub(span.Start)
		}
	}
	return sums
}
