package ssdl

import "github.com/cchmon/cchmon/internal/wire/table"

var number = table.Number

func party(name string) table.Party { // 5.2.2.5
	return table.NewParty(number("address_type_of_"+name, 2, "sna", "ssi", "tsi"), name)
}

func request(name string) *table.Element {
	return number(name, 2, "deactivate", "activate", "no_change")
}
func state(name string) *table.Element   { return number(name, 1, "deactivated", "activated") }
func allowed(name string) *table.Element { return number(name, 1, "not_allowed", "allowed") }
func result(name string) *table.Element  { return number(name, 1, "unsuccessful", "successful") }

// The parties that a PDU can name.
var (
	Monitored    = party("monitored_user")
	Monitoring   = party("monitoring_user")
	Other        = party("other_user")
	Transmitting = party("transmitting_user")
)

// Information elements, with their clauses.
var (
	SpeechRequest     = request("speech_only_call_activation")
	DataRequest       = request("data_only_call_activation")
	delay             = number("delay", 2, "0ms", "300ms", "600ms", "900ms")
	ActivationRequest = table.Packed("activation_request", SpeechRequest, DataRequest, delay, // 5.2.2.1
		number("call_intrusion", 1, "deactivate", "activate"), number("forced_release", 1, "deactivate", "activate"))

	SpeechState = state("speech_call_activation")
	DataState   = state("data_call_activation")
	// ActivationState has the 6 bits of tables 17 and 22. Table 32 accounts for 5,
	// and the sixth is taken to widen the delay, which has 2 in the request.
	ActivationState = table.Packed("activation_state", // 5.2.2.2
		SpeechState, DataState, delay, allowed("call_intrusion"), allowed("forced_release"))
	shortActivationState = table.Packed("activation_state",
		SpeechState, DataState, number("delay", 1, "none", "set"), allowed("call_intrusion"), allowed("forced_release"))

	ActivationFailureCause = number("activation_deactivation_failure_cause", 3, // 5.2.2.3
		"rejected", "user_not_authorized", "unknown_tetra_identity", "", "invalid_pdu_contents",
		"not_authorized_for_identity", "not_authorized_for_basic_service", "not_available")
	ActivationResult  = result("activation_deactivation_result")                               // 5.2.2.4
	CallReference     = number("call_reference", 14)                                           // 5.2.2.8
	NewCall           = number("call_in_progress_new_call", 1, "call_in_progress", "new_call") // 5.2.2.9
	intrusionActivate = number("call_intrusion_activate", 2,                                   // 5.2.2.10
		"isolation_with_notification", "isolation", "conference", "conference_with_notification")
	IntrusionResult       = result("call_intrusion_activate_result")  // 5.2.2.11
	IntrusionFailureCause = number("call_intrusion_failure_cause", 3, // 5.2.2.12
		"not_supported", "not_allowed", "no_call", "data_call", "conference_not_available", "wrong_pdu",
		"call_not_activated", "already_intruded")
	forcedReleaseAllowed  = allowed("forced_release_allowed")     // 5.2.2.14
	ForcedRelFailureCause = number("forced_rel_failure_cause", 3, // 5.2.2.15
		"not_supported", "not_allowed", "no_call", "intrusion_not_invoked", "wrong_call_id", "wrong_pdu", "call_not_activated")
	ForcedRelResult           = result("forced_rel_result")                                 // 5.2.2.16
	groupCallOnly             = number("group_call_only", 1, "any_call", "group_call_only") // 5.2.2.17
	InterrogationFailureCause = number("interrogation_failure_cause", 3,                    // 5.2.2.18
		"rejected", "user_not_authorized", "unknown_tetra_identity", "incomplete_information", "invalid_pdu_contents",
		"not_authorized_for_identity", "not_authorized_for_basic_service", "not_available")
	InterrogationResult = result("interrogation_result")                    // 5.2.2.19
	intrusionAllowed    = allowed("intrusion_allowed")                      // 5.2.2.20
	PointMNI            = table.AddressExtension.As("monitoring_point_mni") // 5.2.2.22
	PointSSI            = number("monitoring_point_ssi", 24)                // 5.2.2.24
	pointPresent        = number("monitoring_point_address_present", 1)
	callCleared         = number("monitored_call_cleared", 1, "individual", "group")                                         // 5.2.2.25
	NoNever             = number("no_never_for_that_call", 2, "", "not_now", "not_now", "never")                             // 5.2.2.26
	InGroup             = number("single_multiple_monitored_user_in_group", 2, "not_a_group_call", "single", "", "multiple") // 5.2.2.27
	speechService       = number("speech_service", 1, "tetra_encoded_speech", "unprotected_data")                            // 5.2.2.28
)
