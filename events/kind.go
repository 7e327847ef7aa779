package events

// Kind says what happened. The same happening has the same kind in every
// protocol.
type Kind string

// Kinds about the source itself.
const (
	// KindLink: the link to the terminal went [StateUp] or [StateDown], with Reason.
	KindLink Kind = "link"
	// KindHeartbeat: the collector is alive. State is the link's, Health is
	// set, and Mode is set only while the terminal is registered in Cell.
	KindHeartbeat Kind = "heartbeat"
	// KindClock: the collector's clock jumped, is implausible or is good
	// again, as Reason says.
	KindClock Kind = "clock"
	// KindGap: the events in Gap are lost for good, for Reason.
	KindGap Kind = "gap"
	// KindRegistration: the source is [StateRegistered] in Cell, which is in
	// Mode, or [StateUnregistered] for Reason.
	KindRegistration Kind = "registration"
	// KindReset: the terminal started, for Reason. It has forgotten its lists
	// and is not registered. Unit is its own address.
	KindReset Kind = "reset"
	// KindIdentity: Unit is the terminal's own address.
	KindIdentity Kind = "identity"
	// KindAlarm: the terminal reports a fault, for Reason. State is
	// [StateFatal], [StateWarning] or [StateCleared].
	KindAlarm Kind = "alarm"
	// KindFieldLevel: Level, and DBm where it is measured.
	KindFieldLevel Kind = "field_level"
	// KindReception: a receiver's frame counts, in Reception.
	KindReception Kind = "reception"
	// KindCommand: a command to the terminal, [StateSent] by the collector or
	// [StateOverheard] on the line.
	KindCommand Kind = "command"
)

// Kinds that carry a list in Entries. A list is whole, and replaces the
// source's previous list of that kind.
const (
	// KindMOCHList: multisite open channels, each with ID, Type and Group.
	KindMOCHList Kind = "moch_list"
	// KindECHList: emergency open channels, each named by its Cell.
	KindECHList Kind = "ech_list"
	// KindCoverageList: talkgroup coverages, each with ID.
	KindCoverageList Kind = "coverage_list"
	// KindTalkgroupList: talkgroups accessible in the cell, each with Group,
	// and its coverage in ID.
	KindTalkgroupList Kind = "talkgroup_list"
	// KindGroupList: the groups delivered to the terminal itself, each with
	// Group and Type.
	KindGroupList Kind = "group_list"
	// KindNeighbourList: neighbouring cells, each with Cell where it is known.
	KindNeighbourList Kind = "neighbour_list"
	// KindListSegment: a piece of a list that is not yet whole. It changes
	// nothing; the piece that completes it gives the whole list.
	KindListSegment Kind = "list_segment"
	// KindGroupComposition: Group is made of the groups in Entries.
	KindGroupComposition Kind = "group_composition"
)

// Kinds about the network's users.
const (
	// KindActivation: a group communication of CallType gets or gives up a
	// traffic channel. State is [StateStart], [StateEnd], [StateQueued] or
	// [StateFailed]. Channel and Group name it, or Origin for an ECH; a start
	// and its end name it alike. A TETRA group call is an activation too.
	KindActivation Kind = "activation"
	// KindCall: a step of a private call from Unit to Peer, or of a call that
	// the terminal itself joins.
	KindCall Kind = "call"
	// KindTalker: speech by Unit, where it is known, has [StateStart] or
	// [StateEnd].
	KindTalker Kind = "talker"
	// KindEmergency: Unit is in danger, as Signal showed. Every indication
	// gives one, repeats included. Origin is where the unit is, and CallType
	// ([CallECH], or [CallCrisis] with Channel) the channel that it gets.
	// An address that cannot be read is given as "0x" and its hex.
	KindEmergency Kind = "emergency"
	// KindBroadcast: a broadcast call to the groups in Entries.
	KindBroadcast Kind = "broadcast"
	// KindStatus: Unit, in Origin, sent Status.
	KindStatus Kind = "status"
	// KindUnitRegistration: the network answered Unit with [StateRegistered]
	// or [StateFailed], or ordered it to register with [StateForced].
	KindUnitRegistration Kind = "unit_registration"
	// KindMessage: Unit sent short data to Peer or Group; Text if it is text.
	KindMessage Kind = "message"
	// KindDeliveryReport: Unit reports on a message, with the result in Reason.
	KindDeliveryReport Kind = "delivery_report"
	// KindPosition: Unit reported Position, which is nil without a fix.
	KindPosition Kind = "position"
	// KindDiscreetListening: a use of the discreet listening service. State is
	// the action, Unit or Group its target, Peer the user who acted, and
	// Reason the result. It is restricted: see [Kind.Restricted].
	KindDiscreetListening Kind = "discreet_listening"
)

// Kinds that keep what has no other kind, so that nothing received is dropped.
const (
	// KindOther: a PDU that was recognised and says nothing of the above.
	KindOther Kind = "other"
	// KindUndecodable: unknown or broken input, with Reason.
	KindUndecodable Kind = "undecodable"
)

// Kinds returns every kind that this release writes.
func Kinds() []Kind {
	return []Kind{
		KindLink, KindHeartbeat, KindClock, KindGap, KindRegistration, KindReset, KindIdentity, KindAlarm,
		KindFieldLevel, KindReception, KindCommand,
		KindMOCHList, KindECHList, KindCoverageList, KindTalkgroupList, KindGroupList, KindNeighbourList,
		KindListSegment, KindGroupComposition,
		KindActivation, KindCall, KindTalker, KindEmergency, KindBroadcast, KindStatus, KindUnitRegistration,
		KindMessage, KindDeliveryReport, KindPosition, KindDiscreetListening,
		KindOther, KindUndecodable,
	}
}

// Restricted reports whether events of this kind are for auditors only. They
// have a subject, a stream, a table and an epoch of their own, so the ordinary
// record does not even show a hole where one was.
func (k Kind) Restricted() bool { return k == KindDiscreetListening }

// Values of [Event.State].
const (
	StateUp   = "up"
	StateDown = "down"

	StateRegistered   = "registered"
	StateUnregistered = "unregistered"
	StateForced       = "forced"

	StateStart  = "start"
	StateEnd    = "end"
	StateQueued = "queued"
	StateFailed = "failed"

	StateSetup       = "setup"
	StateAlerting    = "alerting"
	StateConnected   = "connected"
	StateSuspended   = "suspended"
	StateTransferred = "transferred"

	StateFatal   = "fatal"
	StateWarning = "warning"
	StateCleared = "cleared"

	StateSent      = "sent"
	StateOverheard = "overheard"
)

// Values of [Event.Mode]. All but the first are fallback modes.
const (
	ModeNormal                  = "normal"
	ModeInterBNDisconnected     = "inter_bn_disconnected"
	ModeMainSwitchDisconnected  = "main_switch_disconnected"
	ModeRadioswitchDisconnected = "radioswitch_disconnected"
	ModeBSCDisconnected         = "bsc_disconnected"
)

// Values of [Event.Signal]: how an emergency showed.
const (
	SignalNotification = "notification" // an ECH was set up for the unit
	SignalCrisis       = "crisis"       // a crisis MOCH was set up for the unit
	SignalStatus       = "status"       // an emergency status
	SignalCall         = "call"         // a call at emergency priority, named by Call
	SignalPosition     = "position"     // a position report with the emergency reason
)

// Values of [Event.CallType].
const (
	CallMOCH      = "moch"
	CallBroadcast = "broadcast"
	CallCrisis    = "crisis"
	CallECH       = "ech"
	CallGroup     = "group" // a talkgroup or a group call
	CallPrivate   = "private"
	CallPABX      = "pabx"
	CallDirect    = "direct"
)

// Values of [Event.Encryption].
const (
	EncryptionClear    = "clear"
	EncryptionNetwork  = "network"
	EncryptionManual   = "manual"
	EncryptionEndToEnd = "end_to_end"
)
