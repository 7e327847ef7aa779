package stcp

// The PDUs of interface control (clause 4.9).

// AlarmInd is ST_ALARM_IND, table 71.
type AlarmInd struct {
	message
	Type  AlarmType  `stcp:"alarm_type"`
	Cause AlarmCause `stcp:"alarm_cause,39"`
}

// DebugInd is ST_DEBUG_IND, table 72.
type DebugInd struct {
	message
	Erroneous Codop       `stcp:"erroneous_codop"`
	Cause     uint8       `stcp:"cause"`
	Element   uint8       `stcp:"number"`
	Family    FamilyCause `stcp:"family_cause"`
}

// EndResynchro is ST_END_RESYNCHRO, table 73.
type EndResynchro struct {
	message
	Result Result `stcp:"result"`
}

// ForwardStateInd is ST_FORWARD_STATE, table 74.
type ForwardStateInd struct {
	message
	State ForwardState `stcp:"forward_state"`
	Host  Address      `stcp:"host_address"`
	Outcome
}

// Trap is table 75.
type Trap struct {
	ID      uint16    `stcp:"trap_identifier"`
	Process ProcessID `stcp:"process_identifier"`
}

// Init is ST_INIT, table 76.
type Init struct {
	message
	Version      uint8            `stcp:"interface_version"`
	Origin       ResetOrigin      `stcp:"reset_origin"`
	TrapNumber   Number           `stcp:"number_of_traps"`
	Traps        []Trap           `stcp:"traps,20"`
	AlarmNumber  Number           `stcp:"number_of_alarms"`
	Alarms       []uint16         `stcp:"alarms,20"`
	Address      Address          `stcp:"address"`
	Serial       [4]byte          `stcp:"st_serial_number"`
	Nominal      OG               `stcp:"nominal_og"`
	Software     string           `stcp:"software_version,10"`
	DebugFlag    DebugFlag        `stcp:"debug_flag"`
	DebugClass   DebugClass       `stcp:"debug_class"`
	Forward      ForwardState     `stcp:"forward_state"`
	Host         Address          `stcp:"host_address"`
	Type         STType           `stcp:"st_type"`
	Range        STRange          `stcp:"st_range"`
	Loudspeaker  LoudspeakerState `stcp:"loudspeaker_state"`
	SpeechVolume uint8            `stcp:"speech_volume"`
	ToneVolume   uint8            `stcp:"tone_volume"`
	PTTPriority  uint8            `stcp:"ptt_priority"`
}

// RadioFieldInd is ST_RADIO_FIELD_IND, table 77.
type RadioFieldInd struct {
	message
	Level uint8 `stcp:"radio_field_level_indication"`
}

// RegistrationState is ST_REGISTRATION_STATE, table 78.
type RegistrationState struct {
	message
	Type          RegistrationType `stcp:"registration_type"`
	BaseNetwork   BaseNetwork      `stcp:"r_base_network"`
	BaseNetworkID uint8            `stcp:"base_network_identifier"`
	Cell
	Resynchronising Boolean `stcp:"resynchronisation"`
}

// AttachReq is TCE_ATTACH_REQ, table 79.
type AttachReq struct {
	message
	Action   ActionAttach `stcp:"action_attach"`
	Info     InfoAttach   `stcp:"info_attach"`
	CallType uint8        `stcp:"call_type_attach"`
	COV      COV          `stcp:"cov_identifier"`
	OG       OG           `stcp:"og_identifier"`
	Reserved uint8        `stcp:"reserved"`
}

// CustomerTalkgroupPerST is TCE_CUSTOMER_TALKGROUP_PER_ST, table 80.
type CustomerTalkgroupPerST struct {
	message
	Number Number `stcp:"number"`
	OGs    []OG   `stcp:"og_identifiers,6"`
}

// ConfigST is TCE_CONFIG_ST, table 81.
type ConfigST struct {
	message
	Elements []ConfigElement `stcp:"elements"`
}

// DeactivateReq is TCE_DEACTIVATE_REQ, table 82.
type DeactivateReq struct{ message }

// ForcedRegistration is TCE_FORCED_REGISTRATION, table 83.
type ForcedRegistration struct {
	message
	BaseNetwork BaseNetwork `stcp:"r_base_network"`
	Cell
}

// ForwardReq is TCE_FORWARD_REQ, table 84.
type ForwardReq struct {
	message
	Action Action  `stcp:"action"`
	Host   Address `stcp:"host_address"`
}

// InitST is TCE_INIT_ST, table 85.
type InitST struct {
	message
	Version        uint8       `stcp:"interface_version"`
	Mode           WorkingMode `stcp:"working_mode"`
	PollingSeconds uint8       `stcp:"polling_timer_duration"`
	CallReferences Boolean     `stcp:"call_reference_used"`
	Reserved       uint8       `stcp:"reserved"`
	Type           TCEType     `stcp:"tce_type"`
	Monitoring     Monitoring  `stcp:"monitoring"`
}

// LoudspeakerReq is TCE_LOUDSPEAKER_REQ, table 86.
type LoudspeakerReq struct {
	message
	State LoudspeakerState `stcp:"loudspeaker_state"`
}

// LoudspeakerVolReq is TCE_LOUDSPEAKER_VOL_REQ, table 87.
type LoudspeakerVolReq struct {
	message
	SpeechVolume uint8 `stcp:"speech_volume"`
	ToneVolume   uint8 `stcp:"tone_volume"`
}

// Maintenance is TCE_MAINTENANCE, table 88.
type Maintenance struct {
	message
	Command    Command    `stcp:"command"`
	DebugFlag  DebugFlag  `stcp:"debug_flag"`
	DebugClass DebugClass `stcp:"debug_class"`
}

// PresenceST is TCE_PRESENCE_ST, table 89.
type PresenceST struct{ message }

// Reset is TCE_RESET, table 90.
type Reset struct {
	message
	Type ResetType `stcp:"reset_type"`
}

// Suicide is TCE_SUICIDE, table 91.
type Suicide struct{ message }

// Tone is TCE_TONE, table 92.
type Tone struct {
	message
	Type ToneType `stcp:"tone_type"`
}
