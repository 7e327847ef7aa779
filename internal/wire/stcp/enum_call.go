package stcp

// The enumerations of calls, speech and statuses.

// ActivationMode is the type of a group communication (clause 5.2.3).
type ActivationMode uint8

// Values of [ActivationMode].
const (
	MOCHActivation      ActivationMode = 0x00
	InternalActivation  ActivationMode = 0x01
	BroadcastActivation ActivationMode = 0x02
	ExternalActivation  ActivationMode = 0x03
)

var activationModeNames = names{
	0x00: "moch_activation", 0x01: "internal_activation", 0x02: "broadcast_activation",
	0x03: "external_activation",
}

func (v ActivationMode) String() string { return activationModeNames.of(uint8(v)) }

// Answer is the answer to a presence check (clause 5.2.8).
type Answer uint8

var answerNames = names{0x00: "call_acceptation", 0x01: "call_refusal"}

func (v Answer) String() string { return answerNames.of(uint8(v)) }

// ApplicationType is a service access point (clause 5.2.9).
type ApplicationType uint8

// Values of [ApplicationType].
const (
	GroupCommunicationSAP ApplicationType = 0x05
	ECHSAP                ApplicationType = 0x06
)

var applicationTypeNames = names{0x05: "group_communication_sap", 0x06: "ech_sap"}

func (v ApplicationType) String() string { return applicationTypeNames.of(uint8(v)) }

// CallBehaviour is Behaviour_on_incoming_call (clause 5.2.12).
type CallBehaviour uint8

var callBehaviourNames = names{
	0x00: "manual_answer_ring", 0x01: "automatic_answer_ring", 0x02: "manual_answer_no_ring",
	0x03: "automatic_answer_no_ring",
}

func (v CallBehaviour) String() string { return callBehaviourNames.of(uint8(v)) }

// CallPriority is the priority of a call or a channel (clause 5.2.17).
type CallPriority uint8

// Values of [CallPriority].
const (
	RoutinePriority   CallPriority = 0x02
	UrgentPriority    CallPriority = 0x04
	FlashPriority     CallPriority = 0x06
	BroadcastPriority CallPriority = 0x08
	CrisisPriority    CallPriority = 0x0A
	EmergencyPriority CallPriority = 0x0C
)

var callPriorityNames = names{
	0x00: "nsig_prio", 0x02: "routine_prio", 0x04: "urgent_prio", 0x06: "flash_prio", 0x08: "broadcast_prio",
	0x0A: "crisis_prio", 0x0C: "emergency_prio",
}

func (v CallPriority) String() string { return callPriorityNames.of(uint8(v)) }

// CallState is the state of a direct mode call (clause 5.2.19).
type CallState uint8

// Values of [CallState].
const (
	InactiveCall CallState = 0x00
	ActiveCall   CallState = 0x01
)

var callStateNames = names{0x00: "inactive_call", 0x01: "active_call"}

func (v CallState) String() string { return callStateNames.of(uint8(v)) }

// CallType is the type of a call (clause 5.2.20, whose published table lacks talkgroups and scanning).
type CallType uint8

// Values of [CallType].
const (
	PrivateCallType CallType = 0x00
	PABXCallType    CallType = 0x01
	MOCHType        CallType = 0x02
	ECHType         CallType = 0x03
	BroadcastType   CallType = 0x04
)

var callTypeNames = names{
	0x00: "private_call_type", 0x01: "pabx_call_type", 0x02: "moch_type", 0x03: "ech_type",
	0x04: "broadcast_type", 0x0B: "private_intrusion_type", 0x0C: "moch_intrusion_type",
	0x0D: "ech_intrusion_type",
}

func (v CallType) String() string { return callTypeNames.of(uint8(v)) }

// CauseType is where a cause comes from (clause 5.2.23).
type CauseType uint8

// Values of [CauseType].
const (
	ProtocolCause CauseType = 0x00
)

var causeTypeNames = names{0x00: "protocol_cause", 0x01: "internal_appli_cause", 0x02: "external_appli_cause"}

func (v CauseType) String() string { return causeTypeNames.of(uint8(v)) }

// DMOperationMode is Direct_mode_operation_mode (clause 5.2.32).
type DMOperationMode uint8

var dmOperationModeNames = names{0x01: "dm_mode"}

func (v DMOperationMode) String() string { return dmOperationModeNames.of(uint8(v)) }

// DMAction is the start or end of listening to a direct channel (clause 5.2.33).
type DMAction uint8

var dmActionNames = names{
	0x00: "end_channel_watchover", 0x01: "begin_channel_watchover", 0x02: "end_dmnm", 0x03: "begin_dmnm",
}

func (v DMAction) String() string { return dmActionNames.of(uint8(v)) }

// EncryptionState is how a call is encrypted (clause 5.2.34).
type EncryptionState uint8

// Values of [EncryptionState].
const (
	ClearSpeech       EncryptionState = 0x00
	NetworkEncryption EncryptionState = 0x01
	ManualEncryption  EncryptionState = 0x02
)

var encryptionStateNames = names{0x00: "clear_speech", 0x01: "network_encryption", 0x02: "manual_encryption"}

func (v EncryptionState) String() string { return encryptionStateNames.of(uint8(v)) }

// FamilyCause is a summary of a cause (clause 5.2.34, in its second half).
type FamilyCause uint8

var familyCauseNames = names{
	0x00: "call_over", 0x01: "forward_processed", 0x02: "forward_canceled", 0x03: "transfer_accepted",
	0x40: "network_failure", 0x41: "network_overload", 0x42: "remote_link_failure", 0x43: "link_failure",
	0x44: "lost_station", 0x45: "distant_preempted", 0x46: "no_answer", 0x47: "unknown_number",
	0x48: "not_registered", 0x49: "forbidden_service", 0x4A: "refused_service", 0x4B: "called_terminal_busy",
	0x4C: "already_forwarded", 0x4D: "open_channel_already_setup", 0x4E: "maximum_og_exceeded",
	0x4F: "roaming_station", 0x50: "priority_message", 0x51: "priority_incoming", 0x52: "priority_application",
	0x53: "notified_call", 0xA0: "ag_busy", 0xA1: "bad_parameter_value_for_ag", 0xA2: "forbidden_service_for_ag",
}

func (v FamilyCause) String() string { return familyCauseNames.of(uint8(v)) }

// GroupCallType is whether the caller belongs to the group (clause 5.2.36).
type GroupCallType uint8

var groupCallTypeNames = names{0x00: "intern_group_call", 0x01: "extern_group_call"}

func (v GroupCallType) String() string { return groupCallTypeNames.of(uint8(v)) }

// InfoActivation is the start, the end or the failure of an activation (clause 5.2.37).
type InfoActivation uint8

// Values of [InfoActivation].
const (
	ActivationStart          InfoActivation = 0x00
	ActivationEnd            InfoActivation = 0x01
	ChannelBusy              InfoActivation = 0x02
	NoChannelAvailable       InfoActivation = 0x04
	TimeoutPendingActivation InfoActivation = 0x05
)

var infoActivationNames = names{
	0x00: "activation_start", 0x01: "activation_end", 0x02: "channel_busy", 0x03: "unknown_call",
	0x04: "no_channel_available", 0x05: "timeout_pending_activation", 0x06: "already_active_call",
	0x07: "unknown_key_index", 0x08: "unconsistent_key_index",
}

func (v InfoActivation) String() string { return infoActivationNames.of(uint8(v)) }

// KeyReference is whether the network chooses a key. It holds none (clause 5.2.42).
type KeyReference uint8

var keyReferenceNames = names{0x00: "clear_speech_index", 0xFF: "network_selected_index"}

func (v KeyReference) String() string { return keyReferenceNames.of(uint8(v)) }

// ReceptionInfo is the state of speech reception (clause 5.2.60).
type ReceptionInfo uint8

// Values of [ReceptionInfo].
const (
	ReceptionEnd         ReceptionInfo = 0x00
	ReceptionBegin       ReceptionInfo = 0x01
	NoReception          ReceptionInfo = 0x02
	TalkingPartyIdentity ReceptionInfo = 0x03
)

var receptionInfoNames = names{0x00: "reception_end", 0x01: "reception_begin", 0x02: "no_reception", 0x03: "tpi"}

func (v ReceptionInfo) String() string { return receptionInfoNames.of(uint8(v)) }

// ReferenceType is whether a call reference is new (clause 5.2.62).
type ReferenceType uint8

var referenceTypeNames = names{0x00: "current_ref", 0x01: "new_ref"}

func (v ReferenceType) String() string { return referenceTypeNames.of(uint8(v)) }

// StatusType is who sends a status (clause 5.2.74).
type StatusType uint8

var statusTypeNames = names{0x00: "terminal_status_type", 0x01: "dispatcher_status_type"}

func (v StatusType) String() string { return statusTypeNames.of(uint8(v)) }

// TargetSTMode is the state of a terminal that is made to transmit (clause 5.2.77).
type TargetSTMode uint8

var targetSTModeNames = names{0x00: "target_st_keyboard_locked", 0x01: "target_st_keyboard_not_locked"}

func (v TargetSTMode) String() string { return targetSTModeNames.of(uint8(v)) }

// TransmissionDuration is how long a terminal is made to transmit (clause 5.2.80).
type TransmissionDuration uint8

var transmissionDurationNames = names{
	0x00: "nsig", 0x01: "4_seconds", 0x02: "8_seconds", 0x03: "12_seconds", 0x04: "16_seconds",
	0x05: "20_seconds", 0x06: "24_seconds", 0x07: "28_seconds",
}

func (v TransmissionDuration) String() string { return transmissionDurationNames.of(uint8(v)) }

// TransmissionInfo is the state of speech transmission (clause 5.2.81).
type TransmissionInfo uint8

// Values of [TransmissionInfo].
const (
	TransmissionBegin         TransmissionInfo = 0x01
	DiscreetTransmissionBegin TransmissionInfo = 0x04
)

var transmissionInfoNames = names{
	0x00: "transmission_end", 0x01: "transmission_begin", 0x02: "end_too_long_transmission",
	0x03: "discreet_transmission_end", 0x04: "discreet_transmission_begin",
}

func (v TransmissionInfo) String() string { return transmissionInfoNames.of(uint8(v)) }
