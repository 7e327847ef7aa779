package tnp1

import "github.com/cchmon/cchmon/internal/wire/table"

var (
	number = table.Number
	packed = table.Packed
	flags  = table.Flags
)

// Addresses, with their clauses.
var (
	calledType   = number("called_party_type_identifier", 3, "sna", "ssi", "tsi", "", "default_gateway") // 8.5.17
	Called       = table.NewParty(calledType, "called_party")
	Calling      = table.NewParty(number("calling_party_type_identifier", 2, "", "ssi", "tsi", "none"), "calling_party")            // 8.5.20
	Transmitting = table.NewParty(number("transmitting_party_type_identifier", 2, "", "ssi", "tsi"), "transmitting_party")          // 8.5.162
	Forward      = table.NewParty(number("forward_address_type_identifier", 4, "sna", "ssi", "tsi", "external"), "forward_address") // 8.5.50
	centre       = table.NewParty(number("service_centre_address_type", 3, "sna", "ssi", "tsi", "ssi_and_esn"), "service_centre")   // 8.5.128

	CalledPartySelfAddressType = number("called_party_self_address_type", 2, "", "individual", "group", "broadcast") // 8.5.14
	ExternalSubscriberNumber   = table.Text("external_subscriber_number")                                            // 8.5.46
	forwardExternalNumber      = table.Text("forward_address_external_subscriber_number")
	SSI                        = number("ssi", 24) // 8.5.147
	issi                       = number("issi", 24)
	GSSI                       = number("gssi", 24) // 8.5.62
	LA                         = number("la", 14)   // 8.5.70
)

// Elements of call control.
var (
	accessPriority   = number("access_priority", 2, "low", "high", "emergency")                                    // 8.5.2
	areaSelection    = number("area_selection", 4)                                                                 // 8.5.5
	callAmalgamation = number("call_amalgamation", 1, "not_amalgamated", "amalgamated")                            // 8.5.11
	CallHandle       = number("call_handle", 16)                                                                   // 8.5.12
	callOwnership    = number("call_ownership", 1, "not_owner", "owner")                                           // 8.5.21
	CallPriority     = number("call_priority", 4)                                                                  // 8.5.22
	CallQueued       = number("call_queued", 1, "not_queued", "queued")                                            // 8.5.23
	CallStatus       = number("call_status", 3, "progressing", "queued", "paged", "continue", "hang_time_expired") // 8.5.24
	callTimeOut      = number("call_time_out", 4,                                                                  // 8.5.25
		"infinite", "30s", "45s", "60s", "2m", "3m", "4m", "5m", "6m", "8m", "10m", "12m", "15m", "20m", "30m")
	setUpTimeOut = number("call_time_out_set_up_phase", 3, // 8.5.26
		"predefined", "1s", "2s", "5s", "10s", "20s", "30s", "60s")
	clirControl    = number("clir_control", 2, "default", "", "not_restricted", "restricted") // 8.5.31
	disconnectType = number("disconnect_type", 2, "disconnect", "leave", "leave_temporarily") // 8.5.35
	dtmfResult     = number("dtmf_result", 1, "not_supported", "not_subscribed")              // 8.5.36
	// DisconnectCause is a number here: AT mode has the same causes, and more.
	DisconnectCause   = number("disconnect_cause", 5)                                                              // 8.5.37
	disconnectStatus  = number("disconnect_status", 2, "successful", "unsuccessful", "not_call_owner", "released") // 8.5.38
	DTMFDigits        = table.Text("dtmf_digits")                                                                  // 8.5.39
	dtmfToneDelimiter = number("dtmf_tone_delimiter", 1, "start", "end")                                           // 8.5.40
	Facility          = table.Data("facility")                                                                     // 8.5.48
	hookMethod        = number("hook_method_selection", 1, "direct", "hook")                                       // 8.5.65
	notification      = number("notification_indicator", 6)                                                        // 8.5.86
	pollRequest       = number("poll_request", 1)                                                                  // 8.5.93
	pollAddresses     = table.Data("poll_response_addresses")                                                      // 8.5.95
	pollNumber        = number("poll_response_number", 6)                                                          // 8.5.96
	pollPercentage    = number("poll_response_percentage", 6)                                                      // 8.5.97
	proprietary       = table.Data("proprietary")                                                                  // 8.5.102
	proprietaryOwner  = number("proprietary_element_owner", 8)                                                     // 8.5.103
	requestToTransmit = number("request_to_transmit_send_data", 1, "self", "other")                                // 8.5.110
	SimplexDuplex     = number("simplex_duplex_selection", 1, "simplex", "duplex")                                 // 8.5.142
	trafficStealing   = number("traffic_stealing", 1)                                                              // 8.5.153
	txCondition       = number("transmission_condition", 1, "request", "ceased")                                   // 8.5.156
	txPermission      = number("transmission_request_permission", 1, "allowed", "not_allowed")                     // 8.5.158
	// TransmissionStatus has the 3 bits of 8.5.159; tables 45 and 46 say 2.
	TransmissionStatus = number("transmission_status", 3,
		"ceased", "granted", "not_granted", "queued", "granted_to_another_user", "interrupt", "wait", "request_failed")
	txDemandPriority = number("tx_demand_priority", 2, "low", "high", "pre_emptive", "emergency") // 8.5.163

	callIdentity    = number("call_identity", 14)
	CircuitModeData = table.Data("circuit_mode_data") // 8.5.29
	maxData         = number("max_data", 8)           // 8.5.73
)

// Elements of mobility management.
var (
	AttachRequestStatus = number("attach_detach_request_status", 3, // 8.5.6
		"none", "success", "busy", "timeout", "failed", "break", "report_active", "not_supported")
	ClassOfUsage = number("class_of_usage", 3, "1", "2", "3", "4", "5", "6", "7", "8")             // 8.5.30
	directMode   = number("direct_mode", 1)                                                        // 8.5.34
	dualWatch    = number("dual_watch", 4, "starting", "modify_or_resume", "accepted", "rejected", // 8.5.41
		"not_supported", "terminating", "terminating_response", "changed_by_swmi", "terminated_by_swmi")
	EnableDisableStatus = number("enable_disable_status", 3, "enabled", "temporary_disabled", "permanent_disabled") // 8.5.42
	SubscriptionStatus  = EnableDisableStatus.As("enable_disable_status_for_subscription")
	EquipmentStatus     = EnableDisableStatus.As("enable_disable_status_for_equipment")
	energyMode          = number("energy_economy_mode", 3, // 8.5.44
		"stay_alive", "eg1", "eg2", "eg3", "eg4", "eg5", "eg6", "eg7")
	energyStatus     = number("energy_economy_mode_status", 1, "accepted", "rejected")                     // 8.5.45
	GroupAddressType = number("group_identity_address_type", 2, "gssi", "gtsi", "vgssi", "gtsi_and_vgssi") // 8.5.52
	AttachDetachMode = number("group_identity_attach_detach_mode", 1, "amendment", "detach_all")           // 8.5.53
	AttachDetachType = number("group_identity_attach_detach_type_identifier", 1, "attached", "detached")   // 8.5.54
	GroupAttachment  = packed("group_identity_attachment",                                                 // 8.5.55
		number("group_identity_attachment_lifetime", 2, "not_needed", "next_itsi_attach", "not_allowed", "next_location_update"),
		ClassOfUsage)
	detachmentDownlink = number("group_identity_detachment_downlink", 2, // 8.5.57
		"unknown", "temporary_1", "temporary_2", "permanent")
	detachmentUplink = number("group_identity_detachment_uplink", 2, // 8.5.58
		"unknown", "no_key", "user", "capacity_exceeded")
	GroupsDownlink   = table.List("group_identity_downlink")              // 8.5.59
	groupReport      = number("group_identity_report", 1)                 // 8.5.60
	groupsUplink     = table.List("group_identity_uplink")                // 8.5.61
	mmTransferResult = number("mm_transfer_result", 1, "success", "fail") // 8.5.80
	numberOfGroups   = number("number_of_groups", 4)                      // 8.5.87
	RejectCause      = number("registration_reject_cause", 5,             // 8.5.106
		"", "itsi_unknown", "illegal_ms", "location_area_not_allowed", "location_area_unknown", "network_failure",
		"congestion", "service_not_supported", "service_not_subscribed", "mandatory_element_error",
		"message_consistency_error", "roaming_not_supported", "migration_not_supported", "no_cipher_ksg",
		"identified_cipher_ksg_not_supported", "requested_cipher_key_type_not_available",
		"identified_cipher_key_not_available", "incompatible_service")
	// RegistrationStatus has the 2 bits of table 60; 8.5.107 says 1.
	RegistrationStatus = number("registration_status", 2, "success", "failure")
	registrationType   = number("registration_type", 2, "periodic", "forward", "new_itsi")                       // 8.5.108
	ServiceStatus      = number("service_status", 2, "in_service", "waiting_for_registration", "out_of_service") // 8.5.138
	// Security is the type 3 element of 8.5.165, which no table lists.
	Security = table.Data("security")
	vgssi    = number("vgssi", 24) // 8.5.174
)

// Elements of short data.
var (
	AcknowledgementRequired = number("acknowledgement_required", 1) // 8.5.3
	DeliveryReportRequest   = number("delivery_report_request", 2,  // 8.5.32
		"none", "received", "consumed", "received_and_consumed")
	DeliveryStatus     = number("delivery_status", 8)          // 8.5.33
	MessageReference   = number("message_reference", 8)        // 8.5.76
	referenceHandle    = number("message_reference_handle", 8) // 8.5.77
	ProtocolIdentifier = number("protocol_identifier", 8)      // 8.5.104
	sdsReferenceType   = number("sds_reference_type", 2,       // 8.5.119
		"handle_and_reference", "reference", "user_application")
	sdsTransferResult    = number("sds_transfer_result", 8, "failed", "success", "not_supported") // 8.5.131
	serviceSelection     = number("service_selection", 1, "individual", "group_or_individual")    // 8.5.137
	ShortDataType        = number("short_data_type_identifier", 2)                                // 8.5.140
	ShortFormReport      = number("short_form_report", 1, "recommended", "standard_only")         // 8.5.141
	StatusNumber         = number("status_number", 16)                                            // 8.5.149
	storage              = number("storage", 1, "not_allowed", "allowed")                         // 8.5.150
	applicationReference = number("user_application_reference", 8)                                // 8.5.168
	UserData             = table.Data("user_data")                                                // 8.5.169
	// UserDefinedData is indexed by [ShortDataType].
	UserDefinedData = [...]*table.Element{ // 8.5.170 to 8.5.172
		table.Data("user_defined_data_1"), table.Data("user_defined_data_2"), table.Data("user_defined_data_3"),
	}
	validityPeriod = number("validity_period", 6) // 8.5.175
)

// Elements of supplementary services.
var (
	SSPDUType    = table.Data("ss_pdu_type") // 8.5.145
	SSType       = number("ss_type", 6)      // 8.5.146
	SSParameters = table.Data("ss_facility_parameters")
)

func control(name string) *table.Element { return number(name, 1, "mt", "te") }

// Elements of the MT application.
var (
	BatteryCharge    = number("battery_charge", 7)                                                     // 8.5.8
	BitErrorRatio    = number("bit_error_ratio", 8)                                                    // 8.5.9
	BSServiceDetails = flags("bs_service_details", "registration", "de_registration", "priority_cell", // 8.5.10
		"minimum_mode_service", "migration", "system_wide_services", "tetra_voice_service", "circuit_mode_data_service",
		"reserved", "sndcp_service", "air_interface_encryption_service", "advanced_link_supported")
	SpeechCallControl = control("speech_call_control")
	CCProfile         = packed("cc_profile", SpeechCallControl, control("data_call_control")) // 8.5.27
	// circuitServices has the 24 bits of tables 66 and 144; the text of 8.5.28 says 9.
	circuitServices = number("circuit_mode_and_ms_services", 24)
	FieldStrength   = number("field_strength", 7)                                                 // 8.5.49
	temperature     = packed("internal_temperature", number("scale", 1, "celsius", "fahrenheit"), // 8.5.66
		number("sign", 1, "positive", "negative"), number("degree", 8), number("sub_degree", 4), number("reserved", 2))
	keyMask      = number("key_mask", 4)                                                              // 8.5.69
	messageIndex = number("message_index", 16)                                                        // 8.5.75
	microphone   = number("microphone_on_off", 1, "off", "on")                                        // 8.5.78
	mmProfile    = packed("mm_profile", control("registration_control"), control("security_control"), // 8.5.79
		control("mm_status_control"), control("group_management_control"))
	MoreInformation        = number("more_information_flag", 1)                                                                // 8.5.84
	numberOfMessages       = number("number_of_messages", 8)                                                                   // 8.5.88
	OverTemperature        = number("over_temperature_indication", 1)                                                          // 8.5.89
	packetServices         = flags("packet_data_mode_services", "ipv4", "ipv6", "reserved_1", "reserved_2")                    // 8.5.90
	ReportedType           = number("pdu_type", 16)                                                                            // 8.5.91
	ProtocolIdentifierKind = number("protocol_identifier_kind", 1, "all", "one")                                               // 8.5.105
	ReportReason           = number("report_reason", 8, "success", "unrecognized_pdu", "facility_or_addressing_not_supported", // 8.5.109
		"protocol_state_mismatch", "illegal_pdu_structure", "illegal_value", "pei_dll_failure")
	SDSControl        = number("sds_control", 2, "mt", "te", "", "neither")                             // 8.5.112
	sdsError          = number("sds_error", 3, "undefined", "not_supported", "not_available")           // 8.5.113
	fullStorageAction = number("sds_full_storage_action", 2, "rewrite_first", "rewrite_last", "reject") // 8.5.114
	stackStorage      = number("sds_message_stack_storage", 2, "downlink", "uplink", "both")            // 8.5.115
	messageStatus     = number("sds_message_status", 3,                                                 // 8.5.116
		"not_used", "read", "", "to_be_read", "", "sent", "", "to_be_sent")
	sdsServices = packed("sds_mode_services", number("status", 1), number("sds_type_1", 1), number("sds_type_2", 1), // 8.5.117
		number("sds_type_3", 1), number("sds_type_4", 2), number("sds_message_stack", 1), number("reserved", 1))
	sdsNotification      = number("sds_notification", 1, "stack_available", "stack_full")     // 8.5.117A
	SDSProfileType       = number("sds_profile_type", 8, "sds_1", "sds_2", "sds_3", "status") // 8.5.118
	UserStatusControl    = control("user_status_control")                                     // 8.5.121
	DefaultStatusControl = control("default_status_control")
	sdsType              = number("sds_type", 3, "sds_1", "sds_2", "sds_3", "status", "sds_4") // 8.5.122
	StackMessage         = table.Data("sds_or_sds_tl_data_message")
	tlCapability         = number("sds_tl_service_capability", 1)                                                     // 8.5.127
	centreCapability     = number("sds_tl_service_centre_capability", 1)                                              // 8.5.129
	securityClass        = number("security_class_of_ms", 2, "1", "2", "3")                                           // 8.5.133
	securityInformation  = packed("security_information", number("authentication", 1), number("security_class_1", 1), // 8.5.134
		number("security_class_2_or_3", 1, "2", "3"), number("sckn_or_key_services", 5))
	ProfileResult = number("service_profile_request_result", 2, // 8.5.136
		"unsuccessful", "success", "not_applicable", "unsupported")
	SetProfileRequest = number("set_profile_request", 8, "set", "set_and_store", "restore_user", "restore_default") // 8.5.139
	speaker           = number("speaker_on_off", 1, "off", "on")                                                    // 8.5.144
	stackUsage        = number("stack_usage", 1)                                                                    // 8.5.148
	storeAndForward   = number("store_and_forward_pdu_capability", 3,                                               // 8.5.151
		"none", "transfer", "transfer_report", "transfer_report_ack")
	tei         = packed("terminal_equipment_identity", number("tac", 24), number("fac", 8), number("esn", 24), number("spr", 4)) // 8.5.152
	volumeLevel = number("volume_level", 6)                                                                                       // 8.5.176

	StaticGroups    = table.List("static_groups")
	DynamicGroups   = table.List("dynamic_groups")
	Manufacturer    = table.Text("manufacturer_identifier") // 8.5.72
	Model           = table.Text("model")                   // 8.5.82
	SoftwareVersion = table.Text("software_version")        // 8.5.143
	hardwareVersion = table.Text("hardware_version")        // 8.5.64
	serialNumber    = table.Text("product_serial_number")   // 8.5.101
	isoObjectID     = table.Text("iso_global_object_id")    // 8.5.67
	protocolVersion = table.Text("tnp1_protocol_version")   // 8.5.154
	tnp1Release     = table.Text("tnp1_release")            // 8.5.155
)
