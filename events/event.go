package events

import (
	"cmp"
	"strconv"
	"time"
)

// Version is the value of [Event.V] in events that this release writes.
const Version = 1

// Protocols that a source can speak.
const (
	ProtocolSTCP = "stcp" // TETRAPOL terminal control, PAS 0001-19-2
	ProtocolTSDU = "tsdu" // TETRAPOL air interface, PAS 0001-3-2
	ProtocolPEI  = "pei"  // TETRA peripheral interface, AT mode
	ProtocolTNP1 = "tnp1" // TETRA peripheral interface, binary mode
)

// NetworkTetrapol is the network of a TETRAPOL source that names none.
const NetworkTetrapol = "tetrapol"

// Event is one observation. Each [Kind] says which of the optional fields it
// sets; a zero value means that the protocol did not say.
type Event struct {
	V int `json:"v"`
	// ID is "source/epoch/seq", and is unique.
	ID string `json:"id"`
	// Source names the terminal or receiver that made the observation.
	Source string `json:"source"`
	// Epoch names one unbroken numbering of a source's events. It outlives a
	// restart, and changes when the collector's journal is replaced.
	Epoch Epoch `json:"epoch"`
	// Seq counts from 1 within the epoch, without holes.
	Seq uint64 `json:"seq"`
	// Time is the moment of capture, in UTC, to the microsecond. It never
	// decreases within an epoch.
	Time     time.Time `json:"time"`
	Protocol string    `json:"protocol"`
	Kind     Kind      `json:"kind"`
	// Network scopes cells, units and groups: "MCC-MNC" for TETRA,
	// [NetworkTetrapol] for TETRAPOL, or the source's own setting.
	Network string `json:"network,omitempty"`
	// Cell is the cell in which the source listens.
	Cell string `json:"cell,omitempty"`
	// PDU is the message's name in its standard.
	PDU string `json:"pdu,omitempty"`
	// Part numbers the events that one PDU gave, from 0.
	Part int `json:"part,omitempty"`

	// State is one of the State constants.
	State string `json:"state,omitempty"`
	// Reason is a cause from the standard in snake case, or an error's text.
	Reason string `json:"reason,omitempty"`
	// Mode is one of the Mode constants.
	Mode string `json:"mode,omitempty"`
	// Signal is one of the Signal constants.
	Signal string `json:"signal,omitempty"`
	// Unit is the radio that acts: the caller, talker or sender.
	Unit string `json:"unit,omitempty"`
	// Peer is the unit that is called or written to.
	Peer string `json:"peer,omitempty"`
	// Group is an OG or a group SSI, in decimal.
	Group string `json:"group,omitempty"`
	// Origin is the cell that the message names: that of a unit or of an ECH.
	Origin string `json:"origin,omitempty"`
	// Call ties together one source's events about one call.
	Call string `json:"call,omitempty"`
	// CallType is one of the Call constants.
	CallType string `json:"call_type,omitempty"`
	// Channel is the identifier of a MOCH, or of a talkgroup's coverage.
	Channel int `json:"channel,omitempty"`
	// Priority is the call priority on the protocol's own scale.
	Priority int `json:"priority,omitempty"`
	// Encryption is one of the Encryption constants.
	Encryption string `json:"encryption,omitempty"`
	// Status is a status code. It is a pointer because 0 is TETRA's emergency.
	Status *int `json:"status,omitempty"`
	// Level is the field on the scale of PAS 0001-19-2 clause 5.2.59, from 1
	// (under -110 dBm) to 4 (over -80 dBm).
	Level int `json:"level,omitempty"`
	// DBm is the field where the radio measures it.
	DBm int `json:"dbm,omitempty"`
	// Text comes from a radio's user, and is not to be trusted.
	Text string `json:"text,omitempty"`

	Entries   []Entry    `json:"entries,omitempty"`
	Position  *Position  `json:"position,omitempty"`
	Reception *Reception `json:"reception,omitempty"`
	Health    *Health    `json:"health,omitempty"`
	Gap       *Gap       `json:"gap,omitempty"`
	// Details holds what only one protocol has, under the standard's names.
	Details map[string]string `json:"details,omitempty"`

	// Imported marks an event read from a capture file. It pages nobody.
	Imported bool `json:"imported,omitempty"`
	// Simulated marks an event of a simulated terminal.
	Simulated bool `json:"simulated,omitempty"`
	// ClockSuspect marks a Time that the collector had to estimate.
	ClockSuspect bool `json:"clock_suspect,omitempty"`
	// Redacted marks a Raw in which keys or private content are blanked.
	Redacted bool `json:"redacted,omitempty"`

	// Raw is the PDU. It is empty for what the collector itself observes or
	// infers.
	Raw Bytes `json:"raw"`
	// Chain is the hash of this event and of the Chain before it.
	Chain Hash `json:"chain"`
}

// Entry is one item of a list.
type Entry struct {
	// ID is the identifier of a MOCH or a coverage.
	ID    int    `json:"id,omitempty"`
	Group string `json:"group,omitempty"`
	// Cell is the cell of an ECH, or a neighbour.
	Cell string `json:"cell,omitempty"`
	// Type is [CallMOCH], [CallBroadcast] or [CallCrisis] for a MOCH. For a
	// group it is the list that holds it, such as "national" or "selected".
	Type     string `json:"type,omitempty"`
	Priority int    `json:"priority,omitempty"`
	// Umbrella marks what an umbrella cell carries rather than a district cell.
	Umbrella bool `json:"umbrella,omitempty"`
	// Members are the groups that take part in a MOCH.
	Members []string `json:"members,omitempty"`
}

// Position is a place in WGS 84 degrees.
type Position struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
	// Accuracy is the bound on the error in metres, or 0 when unknown.
	Accuracy int `json:"accuracy_m,omitempty"`
}

// Reception counts a receiver's frames since its previous report.
type Reception struct {
	// Frames is the number of frames expected, lost ones included.
	Frames int `json:"frames"`
	Lost   int `json:"lost"`
}

// Health is a collector's report on itself.
type Health struct {
	Collector string `json:"collector"`
	// Interval is the time to the next heartbeat, in milliseconds.
	Interval int `json:"interval_ms"`
	// Backlog is the number of events that the broker has not yet taken.
	Backlog int `json:"backlog"`
	// JournalUsed is the percentage of the journal that the backlog fills.
	JournalUsed int `json:"journal_used"`
}

// Gap describes events of this source that are lost for good.
type Gap struct {
	Epoch Epoch  `json:"epoch"`
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
	// From and Until bound the lost events' times.
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// FormatID gives the ID of the event with this identity.
func FormatID(source string, epoch Epoch, seq uint64) string {
	return string(appendID(make([]byte, 0, maxIDLen), source, epoch, seq))
}

const maxIDLen = MaxSourceLen + 40

func appendID(b []byte, source string, epoch Epoch, seq uint64) []byte {
	b = append(append(b, source...), '/')
	b = append(epoch.appendHex(b), '/')
	return strconv.AppendUint(b, seq, 10)
}

// Compare orders events as the log does: by time, source, epoch and sequence.
// It returns 0 only for copies of one event.
func Compare(a, b *Event) int {
	if c := a.Time.Compare(b.Time); c != 0 {
		return c
	}
	return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Epoch, b.Epoch), cmp.Compare(a.Seq, b.Seq))
}
