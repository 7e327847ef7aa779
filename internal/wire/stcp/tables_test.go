package stcp_test

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	address = "11 23 45 67 89"
	tenOGs  = "02 6e00 d200 z16"
	scan    = "0209 z4 0a28 z4 ff0f3701 z8"
	subaddr = "03 1230 z6"

	addressIs = `"address":"123456789"`
	tenOGsAre = `"number":2,"og_identifiers":[110,210]`
	scanIs    = `"call_types":["moch_type","0x09"],"moch_cov_identifiers":[10,40],"og_identifiers":[4095,311]`
	subaddrIs = `"subaddress_quartet_length":3,"subaddress":"1230000000000000"`
	cellIs    = `"rsw_identifier":2,"bs_identifier":7`
	outcomeIs = `"cause_type":"protocol_cause","cause":"called_party_busy","family_cause":"called_terminal_busy"`
	initTail  = "01 3412 z38 1123900001 00120034 6400 5630332e31302e303037 45 01 01" + address + "00 09 01 03 04 0f"
	initIs    = `"interface_version":3,"reset_origin":"software_watchdog","number_of_traps":1,` +
		`"traps":[{"trap_identifier":258,"process_identifier":7}],"number_of_alarms":1,"alarms":[4660],"address":"123900001",` +
		`"st_serial_number":"00120034","nominal_og":100,"software_version":"V03.10.007","debug_flag":"flag_off",` +
		`"debug_class":"class_debug_0","forward_state":"forwarded","host_address":"123456789","st_type":"radio",` +
		`"st_range":"st_range_9600","loudspeaker_state":"loudspeaker_on","speech_volume":3,"tone_volume":4,"ptt_priority":15`
)

// tables has each PDU written out from its table and from clause 5.2. zN is N zeros.
var tables = []struct{ name, octets, fields string }{
	{"ST_INIT", "0079 03 03 01 0201 0700 z76" + " " + initTail, initIs},
	{"ST_REGISTRATION_STATE", "0179 07 2301 0a 02 07 01", `"registration_type":"main_switch_fallback_reg_fbm2","r_base_network":"123",` +
		`"base_network_identifier":10,` + cellIs + `,"resynchronisation":true`},
	{"ST_END_RESYNCHRO", "0279 01", `"result":"ok"`},
	{"ST_TRANSMIT_IND", "0379 02", `"transmission_info":"end_too_long_transmission"`},
	{"ST_FORWARD_STATE", "0479 01" + address + "00 42 4b", `"forward_state":"forwarded","host_address":"123456789",` + outcomeIs},
	{"ST_ALARM_IND", "0579 04 3831 z37", `"alarm_type":"maintenance","alarm_cause":"change_ram_battery"`},
	{"ST_MOCH_PER_ST", "0679 01 01 01 0a 0a b60d 01" + tenOGs, `"info_segmented_list":"partial_list",` +
		`"attach_transaction_need_indication":true,"number":1,"moch_attributes":[{"moch_identifier":10,"call_priority":"crisis_prio",` +
		`"og_identifier":3510,"cell_type":"umbrella_cell",` + tenOGsAre + `}]`},
	{"ST_ECH_PER_ST", "0779 00 02 0207 0309", `"info_segmented_list":"end_of_list","number":2,` +
		`"ech_attributes":[{` + cellIs + `},{"rsw_identifier":3,"bs_identifier":9}]`},
	{"ST_ACTIVATION_IND", "0879 05 04 05 03 28 02 07 3701 02 09 04", `"call_reference":5,"info_activation":"no_channel_available",` +
		`"application_type":"group_communication_sap","activation_mode":"external_activation","moch_cov_identifier":40,` + cellIs +
		`,"og_identifier":311,"encryption_state":"manual_encryption","manual_key_modifier_index":9,"call_type":"broadcast_type"`},
	{"ST_EMERGENCY_NOTIFICATION", "0979 02 07" + address, cellIs + "," + addressIs},
	{"ST_STATUS_IND", "0a79 d9 01 02 07" + address + "0c 1045210999" + subaddr, `"status_code":217,"status_info":1,` + cellIs +
		`,"sending_st_address":"123456789","call_priority":"emergency_prio","called_st_address":"045210999",` + subaddrIs},
	{"ST_PRESENCE_CHECKING", "0b79 04 21", `"call_priority":"urgent_prio","call_identifier":33`},
	{"ST_HOOK_ON_INVITATION", "0c79 a0", `"cause":"emergency_open_channel_call"`},
	{"ST_INCOMING_SETUP", "0d79 05 01" + address + "06" + subaddr + " 03", `"call_reference":5,"call_type":"pabx_call_type",` + addressIs +
		`,"call_priority":"flash_prio",` + subaddrIs + `,"behaviour_on_incoming_call":"automatic_answer_no_ring"`},
	{"ST_ALERTING", "0e79 05", `"call_reference":5`},
	{"ST_CONNECT", "0f79 05 01 02 01 00 ff 01", `"call_reference":5,"encryption_state":"network_encryption","call_priority":"routine_prio",` +
		`"pabx_call_indication":true,"multi_activation_communication":false,"manual_key_modifier_index":255,` +
		`"dispatch_position_call_indication":true`},
	{"ST_CALL_SUSPEND", "1079 05", `"call_reference":5`},
	{"ST_END", "1179 05 00 42 4b", `"call_reference":5,` + outcomeIs},
	{"ST_CALL_SWITCH", "1279 05 00" + address + "08", `"call_reference":5,"call_type":"private_call_type",` + addressIs +
		`,"call_priority":"broadcast_prio"`},
	{"ST_DEFAULT_CALL_IND", "1479 05 03 02 02" + scan + " 02 07", `"call_reference":5,"call_type":"ech_type",` +
		`"call_priority":"routine_prio","number":2,` + scanIs + "," + cellIs},
	{"ST_STATUS_CONF", "1579 00 e8 01 41", `"result":"nok","cause":"congestion","cause_type":"internal_appli_cause",` +
		`"family_cause":"network_overload"`},
	{"ST_DELIVERED_OG_PER_ST", "1679 6400" + tenOGs + " 01 3701 z18", `"nominal_og":100,"number_of_national_og":2,"national_og":[110,210],` +
		`"number_of_local_og":1,"local_og":[311]`},
	{"ST_DELIVERED_TALKGROUP_PER_ST", "1779" + tenOGs + " 2829 z8 01 3701 z18 2a z9 01 b80b z10", `"number_of_national_talkgroups":2,` +
		`"national_talkgroups_og":[110,210],"national_talkgroups_cov":[40,41],"number_of_local_talkgroups":1,"local_talkgroups_og":[311],` +
		`"local_talkgroups_cov":[42],"number_of_customer_talkgroups":1,"customer_talkgroups_og":[3000]`},
	{"ST_COV_PER_CELL", "1879 00 01 01 28 01", `"info_segmented_list":"end_of_list","attach_transaction_need_indication":true,"number":1,` +
		`"cov_attributes":[{"cov_identifier":40,"cell_type":"umbrella_cell"}]`},
	{"ST_ENCRYPTION_MODE", "1979 02 04", `"encryption_state":"manual_encryption","manual_key_modifier_index":4`},
	{"ST_CALL_REFERENCE", "1a79 01 05", `"reference_type":"new_ref","call_reference":5`},
	{"ST_DEBUG_IND", "1b79 5779 02 03 a1", `"erroneous_codop":"TCE_CONFIG_ST","cause":2,"number":3,` +
		`"family_cause":"bad_parameter_value_for_ag"`},
	{"ST_RECEIVE_DETECTION", "1c79 03" + address, `"reception_info":"tpi",` + addressIs},
	{"ST_CELL_ACTIVATION_IND", "1d79 01 06 00 00 02 07 ff0f 00 ff 03", `"info_activation":"activation_end","application_type":"ech_sap",` +
		`"activation_mode":"moch_activation","moch_cov_identifier":0,` + cellIs +
		`,"og_identifier":4095,"encryption_state":"clear_speech","manual_key_modifier_index":255,"call_type":"ech_type"`},
	{"ST_DM_ACTIVITY_NOTIFICATION", "1e79 0201 03", `"channel_identifier":258,"band_identifier":3`},
	{"ST_DM_CONNECT", "1f79 00 ff", `"encryption_state":"clear_speech","manual_key_modifier_index":255`},
	{"ST_DM_CALL_STATE_IND", "2079 01", `"call_state":"active_call"`},
	{"ST_INCOMING_GROUP_CALL", "2179 05 01 02 28 3701", `"call_reference":5,"group_call_type":"extern_group_call",` +
		`"call_priority":"routine_prio","moch_cov_identifier":40,"og_identifier":311`},
	{"ST_TALKGROUP_PER_ST", "2279 00 00 01 3701 28 00", `"info_segmented_list":"end_of_list","attach_transaction_need_indication":false,` +
		`"number":1,"talkgroup_attributes":[{"og_identifier":311,"cov_identifier":40,"cell_type":"district_cell"}]`},
	{"ST_DM_DATA_IND", "2379 02 cafe", `"length":2,"data":"cafe"`},
	{"ST_RADIO_FIELD_IND", "2479 03", `"radio_field_level_indication":3`},
	{"ST_TRANSFER_IND", "2579 05 00" + address + "01 04 00 ff 01", `"call_reference":5,"call_type":"private_call_type",` + addressIs +
		`,"encryption_state":"network_encryption","call_priority":"urgent_prio","pabx_call_indication":false,` +
		`"manual_key_modifier_index":255,"dispatch_position_call_indication":true`},
	{"ST_DM_DATA_CONF", "2679 0201 01 00 42 4b", `"reference":258,"result":true,` + outcomeIs},
	{"ST_PTT_REQUEST_IND", "2779", ``},
	{"ST_PTT_RELEASE_IND", "2879", ``},
	{"ST_CRISIS_NOTIFICATION", "2979 0c" + address + "04" + tenOGs, `"moch_identifier":12,` + addressIs + `,"organization":4,` + tenOGsAre},
	{"ST_BROADCAST_CALL_NOTIFICATION", "2a79" + tenOGs, tenOGsAre},

	{"TCE_INIT_ST", "3079 03 00 0a 01 00 01 84", `"interface_version":3,"working_mode":"normal","polling_timer_duration":10,` +
		`"call_reference_used":true,"reserved":0,"tce_type":"dac","monitoring":"emergency_notification,status_ind"`},
	{"TCE_FORWARD_REQ", "3179 01" + address, `"action":"activate","host_address":"123456789"`},
	{"TCE_PRESENCE_ST", "3279", ``},
	{"TCE_SUICIDE", "3379", ``},
	{"TCE_TONE", "3479 0a", `"tone_type":"end_tone"`},
	{"TCE_MAINTENANCE", "3579 02 39 80", `"command":"change_debug_class","debug_flag":"flag_on","debug_class":"class_debug_7"`},
	{"TCE_STATUS_REQ", "3679 01 05 06", `"status_type":"dispatcher_status_type","status_code":5,"status_info":6`},
	{"TCE_PRESENCE_CHECKING_RESP", "3779 01 21", `"answer":"call_refusal","call_identifier":33`},
	{"TCE_OUTGOING_SETUP", "3879 02 01" + address + " z15 " + subaddr + " 00", `"call_priority":"routine_prio","number":1,` +
		`"addresses":["123456789"],` + subaddrIs + `,"behaviour_on_incoming_call":"manual_answer_ring"`},
	{"TCE_CALL_ANSWER", "3979 05", `"call_reference":5`},
	{"TCE_WITHDRAWAL", "3a79 05", `"call_reference":5`},
	{"TCE_MOCH_SETUP", "3b79 0c 08 ff" + tenOGs + " 02", `"moch_cov_identifier":12,"call_priority":"broadcast_prio",` +
		`"key_reference":"network_selected_index",` + tenOGsAre + `,"activation_mode":"broadcast_activation"`},
	{"TCE_MOCH_RELEASE", "3c79 0c 02", `"moch_cov_identifier":12,"call_priority":"routine_prio"`},
	{"TCE_INTRUSION", "3d79 0b 01" + address + "02 03", `"intrusion_type":"private_intrusion_type","reserved_1":1,` + addressIs +
		`,"reserved_2":2,"reserved_3":3`},
	{"TCE_REMOTE_CALL_CLEARING", "3e79" + address, addressIs},
	{"TCE_TRANSFER", "3f79 05" + address + subaddr, `"call_reference":5,` + addressIs + "," + subaddrIs},
	{"TCE_ECH_SETUP", "4079" + address + "02 07 00", addressIs + "," + cellIs + `,"key_reference":"clear_speech_index"`},
	{"TCE_ECH_RELEASE", "4179 02 07", cellIs},
	{"TCE_DEFAULT_CALL_ENTER", "4279 02 02 02" + scan + " 02 07 01 ff0f3701 z8 ff", `"call_type":"moch_type","call_priority":"routine_prio",` +
		`"number":2,` + scanIs + "," + cellIs + `,"ptt_on_cch_communication_index":1,"activation_og_identifiers":[4095,311],` +
		`"manual_encrypted_communication_index":255`},
	{"TCE_DEFAULT_CALL_RESP", "4379 05", `"call_reference":5`},
	{"TCE_DEFAULT_CALL_WITHDRAWAL", "4479", ``},
	{"TCE_SET_MANUAL_KEY", "4579 03 01020304", `"manual_key_modifier_index":3,"manual_key_modifier":"01020304"`},
	{"TCE_USE_MANUAL_KEY", "4679 00 03", `"action":"deactivate","manual_key_modifier_index":3`},
	{"TCE_SET_DEFAULT_CALL", "4779 05 020202020203 010203040506 0100 0200 0300 0400 0500 0600 01", `"call_reference":5,` +
		`"call_types":["moch_type","moch_type","moch_type","moch_type","moch_type","ech_type"],"moch_cov_identifiers":[1,2,3,4,5,6],` +
		`"og_identifiers":[1,2,3,4,5,6],"ptt_on_cch_communication_index":1`},
	{"TCE_SCAN_RESUME", "4879 05", `"call_reference":5`},
	{"TCE_FALLBACK_MOCH_ENTER", "4979", ``},
	{"TCE_FORCED_REGISTRATION", "4a79 4500 02 07", `"r_base_network":"045",` + cellIs},
	{"TCE_CUSTOMER_TALKGROUP_PER_ST", "4b79 01 b80b z10", `"number":1,"og_identifiers":[3000]`},
	{"TCE_DM_ENTER", "4c79 0201 03 00 01", `"channel_identifier":258,"band_identifier":3,"dual_watch_indicator":false,` +
		`"direct_mode_operation_mode":"dm_mode"`},
	{"TCE_DM_LISTEN", "4d79 0201 03 03", `"channel_identifier":258,"band_identifier":3,"dm_action":"begin_dmnm"`},
	{"TCE_DM_WITHDRAWAL", "4e79", ``},
	{"TCE_PTT_REQUEST", "4f79", ``},
	{"TCE_PTT_RELEASE", "5079", ``},
	{"TCE_OUTGOING_GROUP_CALL", "5179 00 02 28 3701", `"group_call_type":"intern_group_call","call_priority":"routine_prio",` +
		`"moch_cov_identifier":40,"og_identifier":311`},
	{"TCE_LOUDSPEAKER_REQ", "5279 01", `"loudspeaker_state":"loudspeaker_on"`},
	{"TCE_LOUDSPEAKER_VOL_REQ", "5379 03 04", `"speech_volume":3,"tone_volume":4`},
	{"TCE_ATTACH_REQ", "5479 02 01 03 28 3701 ff", `"action_attach":"memo_and_send","info_attach":"begin_user_chosen_communication",` +
		`"call_type_attach":3,"cov_identifier":40,"og_identifier":311,"reserved":255`},
	{"TCE_DEACTIVATE_REQ", "5579", ``},
	{"TCE_DM_DATA_REQ", "5679 0201 03 28 0403 01 aa", `"channel_identifier":258,"band_identifier":3,"power":40,"reference":772,` +
		`"length":1,"data":"aa"`},
	{"TCE_CONFIG_ST", "5779 80 02 ff01 01 00 ff", `"elements":[{"config_type":"config_type_monitoring","value":"ff01"},` +
		`{"config_type":"config_type_call_behaviour","value":"00"}]`},
	{"TCE_RESET", "5879 00", `"reset_type":"reset_type_normal"`},
	{"TCE_ECH_SETUP_DP_RESP", "5979 01 02 07" + address + "04", `"decision":true,` + cellIs + "," + addressIs + `,"organization":4`},
	{"TCE_REMOTE_PTT_REQUEST", "5a79" + address + "03 01", addressIs + `,"transmission_duration":"12_seconds",` +
		`"target_st_mode":"target_st_keyboard_not_locked"`},
	{"TCE_DM_ENCRYPTION", "5b79 01", `"encryption_indication":true`},
	{"TCE_PTT_PRIORITY_CHANGE_REQ", "5c79 0f", `"ptt_priority":15`},
}

func octets(tb testing.TB, text string) (all []byte) {
	tb.Helper()
	for word := range strings.FieldsSeq(text) {
		var zeros int
		if count, ok := strings.CutPrefix(word, "z"); ok && json.Unmarshal([]byte(count), &zeros) == nil {
			word = strings.Repeat("00", zeros)
		}
		var err error
		if all, err = hex.AppendDecode(all, []byte(word)); err != nil {
			tb.Fatalf("%q: %v", word, err)
		}
	}
	return all
}

func describe(tb testing.TB, p stcp.PDU) string {
	tb.Helper()
	text, err := json.Marshal(stcp.FieldsOf(p))
	if err != nil {
		tb.Fatal(err)
	}
	return string(text[1 : len(text)-1])
}
