package stcp

// The enumerations of lists and of the interface itself.

// Action is what a TCE asks for (clause 5.2.1).
type Action uint8

var actionNames = names{0x00: "deactivate", 0x01: "activate"}

func (v Action) String() string { return actionNames.of(uint8(v)) }

// ActionAttach is what an attach request asks for (clause 5.2.2).
type ActionAttach uint8

var actionAttachNames = names{0x02: "memo_and_send"}

func (v ActionAttach) String() string { return actionAttachNames.of(uint8(v)) }

// AlarmType is the gravity of an alarm (clause 5.2.7).
type AlarmType uint8

// Values of [AlarmType].
const (
	FatalAlarm       AlarmType = 0x00
	OrdinaryAlarm    AlarmType = 0x01
	FatalProblem     AlarmType = 0x02
	OrdinaryProblem  AlarmType = 0x03
	MaintenanceAlarm AlarmType = 0x04
)

var alarmTypeNames = names{
	0x00: "fatal_alarm", 0x01: "ordinary_alarm", 0x02: "fatal_problem", 0x03: "ordinary_problem",
	0x04: "maintenance",
}

func (v AlarmType) String() string { return alarmTypeNames.of(uint8(v)) }

// CellType is the kind of cell under double coverage (clause 5.2.24).
type CellType uint8

// Values of [CellType].
const (
	DistrictCell CellType = 0x00
	UmbrellaCell CellType = 0x01
)

var cellTypeNames = names{0x00: "district_cell", 0x01: "umbrella_cell"}

func (v CellType) String() string { return cellTypeNames.of(uint8(v)) }

// Command is a maintenance command (clause 5.2.27).
type Command uint8

var commandNames = names{
	0x00: "st_reset", 0x01: "clear_st_memory", 0x02: "change_debug_class", 0x03: "register",
	0x04: "clear_st_alert_recorder", 0x05: "perso_mode_reset", 0x06: "debug_mode_reset",
	0x07: "debug_mode_delayed_reset", 0x08: "clear_counter_softversion",
}

func (v Command) String() string { return commandNames.of(uint8(v)) }

// ConfigType is an element of configuration (clause 5.2.28).
type ConfigType uint8

// Values of [ConfigType].
const (
	ConfigMonitoringTV  ConfigType = 0x00
	ConfigCallBehaviour ConfigType = 0x01
	ConfigMonitoringTLV ConfigType = 0x80
	configEnd           ConfigType = 0xFF
)

var configTypeNames = names{
	0x00: "config_type_monitoring", 0x01: "config_type_call_behaviour", 0x80: "config_type_monitoring",
	0xFF: "config_type_nsign",
}

func (v ConfigType) String() string { return configTypeNames.of(uint8(v)) }

// DebugClass is a proprietary class of debugging (clause 5.2.30).
type DebugClass uint8

var debugClassNames = names{
	0x01: "class_debug_0", 0x04: "class_debug_2", 0x08: "class_debug_3", 0x10: "class_debug_4",
	0x20: "class_debug_5", 0x40: "class_debug_6", 0x80: "class_debug_7",
}

func (v DebugClass) String() string { return debugClassNames.of(uint8(v)) }

// DebugFlag is a proprietary switch (clause 5.2.31).
type DebugFlag uint8

// Values of [DebugFlag].
const (
	DebugOff DebugFlag = 0x45
)

var debugFlagNames = names{0x39: "flag_on", 0x45: "flag_off"}

func (v DebugFlag) String() string { return debugFlagNames.of(uint8(v)) }

// ForwardState is whether calls are forwarded (clause 5.2.35).
type ForwardState uint8

var forwardStateNames = names{0x00: "not_forwarded", 0x01: "forwarded"}

func (v ForwardState) String() string { return forwardStateNames.of(uint8(v)) }

// InfoAttach is whether a communication is selected (clause 5.2.38).
type InfoAttach uint8

var infoAttachNames = names{0x01: "begin_user_chosen_communication", 0x02: "end_user_chosen_communication"}

func (v InfoAttach) String() string { return infoAttachNames.of(uint8(v)) }

// InfoSegmentedList is whether more of a list follows (clause 5.2.39).
type InfoSegmentedList uint8

// Values of [InfoSegmentedList].
const (
	EndOfList   InfoSegmentedList = 0x00
	PartialList InfoSegmentedList = 0x01
)

var infoSegmentedListNames = names{0x00: "end_of_list", 0x01: "partial_list"}

func (v InfoSegmentedList) String() string { return infoSegmentedListNames.of(uint8(v)) }

// LoudspeakerState is the state of the loudspeaker (clause 5.2.44).
type LoudspeakerState uint8

var loudspeakerStateNames = names{0x00: "loudspeaker_off", 0x01: "loudspeaker_on"}

func (v LoudspeakerState) String() string { return loudspeakerStateNames.of(uint8(v)) }

// RegistrationType is the state of a registration (clause 5.2.63).
type RegistrationType uint8

// Values of [RegistrationType].
const (
	BSCFallback        RegistrationType = 0x00
	Registered         RegistrationType = 0x01
	NotRegistered      RegistrationType = 0x02
	BSFallback         RegistrationType = 0x03
	CellReselect       RegistrationType = 0x05
	MainSwitchFallback RegistrationType = 0x07
)

var registrationTypeNames = names{
	0x00: "bsc_fallback_reg_fbm32", 0x01: "reg", 0x02: "not_reg", 0x03: "bs_fallback_reg_fbm31", 0x04: "idr_reg",
	0x05: "cell_reselect_not_reg", 0x06: "deferred_reg", 0x07: "main_switch_fallback_reg_fbm2", 0xFF: "null_reg",
}

func (v RegistrationType) String() string { return registrationTypeNames.of(uint8(v)) }

// ResetOrigin is why a terminal started (clause 5.2.64).
type ResetOrigin uint8

// Values of [ResetOrigin].
const (
	PowerOn          ResetOrigin = 0x00
	SoftwareWatchdog ResetOrigin = 0x03
)

var resetOriginNames = names{
	0x00: "power_on", 0x01: "alarm", 0x02: "trap", 0x03: "software_watchdog", 0x04: "power_failure",
	0x05: "hardware_watchdog", 0x06: "power_init", 0x10: "alarm",
}

func (v ResetOrigin) String() string { return resetOriginNames.of(uint8(v)) }

// ResetType is the kind of reset that a TCE asks for (clause 5.2.65).
type ResetType uint8

var resetTypeNames = names{0x00: "reset_type_normal"}

func (v ResetType) String() string { return resetTypeNames.of(uint8(v)) }

// Result is the result of a transaction (clause 5.2.66).
type Result uint8

var resultNames = names{0x00: "nok", 0x01: "ok"}

func (v Result) String() string { return resultNames.of(uint8(v)) }

// STRange is a terminal's product range (clause 5.2.69).
type STRange uint8

var stRangeNames = names{
	0x00: "st_range_2600", 0x03: "st_range_2600a", 0x05: "st_range_2600i", 0x09: "st_range_9600",
	0x0E: "st_range_9600e", 0xFF: "st_range_nsig",
}

func (v STRange) String() string { return stRangeNames.of(uint8(v)) }

// STType is how a terminal reaches the network (clause 5.2.71).
type STType uint8

var stTypeNames = names{0x00: "radio", 0x01: "line"}

func (v STType) String() string { return stTypeNames.of(uint8(v)) }

// TCEType is the kind of control equipment (clause 5.2.78).
type TCEType uint8

// Values of [TCEType].
const (
	StandAlonePosition TCEType = 0x00
	DispatchCentre     TCEType = 0x01
	OnBoardComputer    TCEType = 0x02
)

var tceTypeNames = names{0x00: "sadp", 0x01: "dac", 0x02: "obc"}

func (v TCEType) String() string { return tceTypeNames.of(uint8(v)) }

// ToneType is a tone (clause 5.2.79).
type ToneType uint8

var toneTypeNames = names{
	0x00: "ring_tone", 0x01: "emergency_ring_tone", 0x02: "proceeding_tone", 0x03: "busy_tone", 0x0A: "end_tone",
}

func (v ToneType) String() string { return toneTypeNames.of(uint8(v)) }

// WorkingMode is the terminal's working mode (clause 5.2.84).
type WorkingMode uint8

var workingModeNames = names{0x00: "normal", 0x01: "debug", 0x02: "perso"}

func (v WorkingMode) String() string { return workingModeNames.of(uint8(v)) }
