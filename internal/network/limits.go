package network

import "time"

// Limits on time. A change to one changes what old events mean, so it needs a
// new [SnapshotVersion].
const (
	// EmptyListGrace is how long an empty list waits for the loss of
	// registration that would explain it (PAS 0001-19-2 clause 4.8).
	EmptyListGrace = 2 * time.Second
	// ImportSilence is how long an imported source, which has no heartbeats,
	// stays up after an event.
	ImportSilence = 2 * time.Minute
	// RelistLimit is how long a terminal that registered again has to list the
	// channels that the cell had before.
	RelistLimit = 10 * time.Minute
	// UnwatchedLimit is how long an unwatched cell keeps its last state.
	UnwatchedLimit = 24 * time.Hour
	// ForgetAfter is how long an unwatched cell or a silent source is shown.
	ForgetAfter = 30 * 24 * time.Hour
	// UnitMemory is how long a unit is shown after it was last heard.
	UnitMemory = 7 * 24 * time.Hour

	// ActivationLimit ends an activation this long after its last sign of life.
	ActivationLimit = 30 * time.Minute
	// UnwatchedActivationLimit is how long one waits for its end to be reported
	// after its cell went unwatched.
	UnwatchedActivationLimit = 5 * time.Minute
	// AttemptWindow joins the reports of one queued or failed activation. On the
	// air they repeat every 4 s (D774).
	AttemptWindow = 5 * time.Second
	// SetupLimit ends a private call that was never connected.
	SetupLimit = time.Minute
	// PrivateCallLimit ends a connected one.
	PrivateCallLimit = 2 * time.Hour

	// NoChannelLimit ends an emergency without a channel, after its last signal.
	NoChannelLimit = 15 * time.Minute
	// EmergencyLimit ends one whose channel stays listed, after its last signal.
	EmergencyLimit = 72 * time.Hour
	// EndedMemory is how long [Fold.Emergencies] shows one that is over.
	EndedMemory = 10 * time.Minute
	// sameIncident is how far apart two views of one emergency's start may be.
	sameIncident = time.Minute

	// WarningLimit and FatalLimit clear an alarm that the terminal never clears.
	WarningLimit = 15 * time.Minute
	FatalLimit   = 24 * time.Hour

	defaultHeartbeat = 10 * time.Second
	minHeartbeat     = time.Second
	maxHeartbeat     = 10 * time.Minute
)

// SilenceLimit is how long a source with this heartbeat interval, in
// milliseconds, may go unheard: three beats missed, and half of one for delays.
func SilenceLimit(intervalMillis int) time.Duration {
	interval := defaultHeartbeat
	if intervalMillis > 0 {
		interval = max(minHeartbeat, time.Duration(min(intervalMillis, int(maxHeartbeat.Milliseconds())))*time.Millisecond)
	}
	return interval * 7 / 2
}

// Limits on memory. Emergencies have none.
const (
	MaxSources = 20_000
	MaxCells   = 20_000
	// MaxUnits drops the unit that was heard longest ago.
	MaxUnits        = 100_000
	MaxPrivateCalls = 20_000
	// MaxPerCell bounds each list of a cell, its activations and its attempts.
	MaxPerCell = 256
	// MaxNames bounds a list of sources, cells or talkers in a record.
	MaxNames = 256
	// maxEmergencyCalls bounds the emergency calls that one source has open.
	maxEmergencyCalls = 16
)
