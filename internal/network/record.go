package network

import "time"

// RecordKind says what a [Record] is of.
type RecordKind string

// The kinds of record, and the fields that each sets.
const (
	// RecordCall is one call, however many cells carried it. Type is the call
	// type; Channel, Group and Origin name a group communication, Unit and Peer
	// a private call. Spans holds the airtime in each cell.
	RecordCall RecordKind = "call"
	// RecordQueued and RecordFailed are activations that got no channel in
	// Cell, named as a call is. Cause is the network's.
	RecordQueued RecordKind = "queued"
	RecordFailed RecordKind = "failed"
	// RecordChannel is the time for which Cell listed a MOCH (Channel, Group)
	// or an ECH (Origin). Type is the channel's.
	RecordChannel RecordKind = "channel"
	// RecordEmergency has Unit, Cell and Emergency.
	RecordEmergency RecordKind = "emergency"
	// RecordFallback is the time that Cell spent in the fallback mode in Type.
	RecordFallback RecordKind = "fallback"
	// RecordWatched and RecordBlind alternate for each Cell, without a break.
	// Cause says why a blind period began.
	RecordWatched RecordKind = "watched"
	RecordBlind   RecordKind = "blind"
	// RecordLink is the time for which the link of Source was in the state in
	// Type: "up", "down" or "silent". Cause says why it began.
	RecordLink RecordKind = "link"
	// RecordGap bounds Lost events of Source that are gone for good, for Cause.
	RecordGap RecordKind = "gap"
)

// Record is a period in the life of the network.
//
// A record is handed out when its end is certain, which can be up to
// [UnwatchedActivationLimit] after End; a gap, any time after.
type Record struct {
	// ID is the same while the record is open, once it is closed, and whenever
	// the same events are folded again.
	ID    string     `json:"id"`
	Kind  RecordKind `json:"kind"`
	Start time.Time  `json:"start"`
	// End is zero, and Reason empty, while the record is open.
	End    time.Time `json:"end,omitzero"`
	Reason string    `json:"reason,omitempty"`
	Cause  string    `json:"cause,omitempty"`

	Network string `json:"network,omitempty"`
	// Cell is, for a call, the first that carried it.
	Cell       string `json:"cell,omitempty"`
	Source     string `json:"source,omitempty"`
	Type       string `json:"type,omitempty"`
	Channel    int    `json:"channel,omitempty"`
	Group      string `json:"group,omitempty"`
	Origin     string `json:"origin,omitempty"`
	Unit       string `json:"unit,omitempty"`
	Peer       string `json:"peer,omitempty"`
	Priority   int    `json:"priority,omitempty"`
	Encryption string `json:"encryption,omitempty"`
	// Talkers are the units that spoke in a call.
	Talkers []string `json:"talkers,omitempty"`
	// HeardBy are the sources that reported it, sorted.
	HeardBy   []string   `json:"heard_by,omitempty"`
	Spans     []Span     `json:"spans,omitempty"`
	Emergency *Emergency `json:"emergency,omitempty"`
	Lost      uint64     `json:"lost,omitempty"`

	Imported  bool `json:"imported,omitempty"`
	Simulated bool `json:"simulated,omitempty"`
}

// Span is a call's time on the air in one cell. A call has at most one for each
// cell, so spans can be summed by cell or by group.
type Span struct {
	// Cell is empty for a source that does not know its own.
	Cell  string    `json:"cell"`
	Start time.Time `json:"start"`
	// End is zero while the span is open.
	End time.Time `json:"end,omitzero"`
}

// Values of [Record.Reason] and [Record.Cause].
const (
	// ReasonEnded: a source reported the end.
	ReasonEnded = "ended"
	// ReasonReleased: the channel left the lists.
	ReasonReleased = "released"
	// ReasonCallReleased: the emergency call was released.
	ReasonCallReleased = "call_released"
	// ReasonNoChannel: an emergency without a channel showed no more.
	ReasonNoChannel = "no_channel"
	// ReasonMerged: an unknown unit proved to be one with an emergency open.
	ReasonMerged = "merged"
	// ReasonTimeLimit: no end was reported within the limit.
	ReasonTimeLimit = "time_limit"
	// ReasonUnwatched: the end was not seen, because nobody watched the cell.
	ReasonUnwatched = "unwatched"
	// ReasonNotRelisted: a terminal registered again, and never listed it.
	ReasonNotRelisted = "not_relisted"
	// ReasonIsolated: the cell lost its BSC, and with it every channel.
	ReasonIsolated = "cell_isolated"
	// ReasonGranted: a queued activation got its channel.
	ReasonGranted = "granted"
	// ReasonRestored: the cell is in normal mode, or is watched, again.
	ReasonRestored = "restored"
	// ReasonModeChanged: one fallback mode gave way to another.
	ReasonModeChanged = "mode_changed"
	// ReasonForgotten: nothing was heard of the cell or source for [ForgetAfter].
	ReasonForgotten = "forgotten"

	// Why a source began or ceased to watch.
	ReasonLinkUp           = "link_up"
	ReasonLinkDown         = "link_down"
	ReasonSilent           = "silent"
	ReasonRegistrationLost = "registration_lost"
	ReasonReset            = "terminal_reset"
	ReasonMoved            = "source_moved"
	// ReasonSourceRemoved is also the reason of the link event that says so.
	ReasonSourceRemoved = "source_removed"
)
