package stcp

// The PDUs of calls in network connected mode (clause 4.4).

// Alerting is ST_ALERTING, table 13.
type Alerting struct {
	message
	Reference uint8 `stcp:"call_reference"`
}

// CallReference is ST_CALL_REFERENCE, table 14.
type CallReference struct {
	message
	Type      ReferenceType `stcp:"reference_type"`
	Reference uint8         `stcp:"call_reference"`
}

// CallSuspend is ST_CALL_SUSPEND, table 15.
type CallSuspend struct {
	message
	Reference uint8 `stcp:"call_reference"`
}

// CallSwitch is ST_CALL_SWITCH, table 16.
type CallSwitch struct {
	message
	Reference uint8        `stcp:"call_reference"`
	CallType  CallType     `stcp:"call_type"`
	Address   Address      `stcp:"address"`
	Priority  CallPriority `stcp:"call_priority"`
}

// Connect is ST_CONNECT, table 17.
type Connect struct {
	message
	Reference        uint8           `stcp:"call_reference"`
	Encryption       EncryptionState `stcp:"encryption_state"`
	Priority         CallPriority    `stcp:"call_priority"`
	PABX             Boolean         `stcp:"pabx_call_indication"`
	MultiActivation  Boolean         `stcp:"multi_activation_communication"`
	KeyIndex         uint8           `stcp:"manual_key_modifier_index"`
	DispatchPosition Boolean         `stcp:"dispatch_position_call_indication"`
}

// DefaultCallInd is ST_DEFAULT_CALL_IND, table 18.
type DefaultCallInd struct {
	message
	Reference uint8        `stcp:"call_reference"`
	CallType  CallType     `stcp:"call_type"`
	Priority  CallPriority `stcp:"call_priority"`
	Number    Number       `stcp:"number"`
	Scan
	Cell
}

// End is ST_END, table 19.
type End struct {
	message
	Reference uint8 `stcp:"call_reference"`
	Outcome
}

// IncomingGroupCall is ST_INCOMING_GROUP_CALL, table 20.
type IncomingGroupCall struct {
	message
	Reference     uint8         `stcp:"call_reference"`
	GroupCallType GroupCallType `stcp:"group_call_type"`
	Priority      CallPriority  `stcp:"call_priority"`
	Channel       uint8         `stcp:"moch_cov_identifier"`
	OG            OG            `stcp:"og_identifier"`
}

// IncomingSetup is ST_INCOMING_SETUP, table 21.
type IncomingSetup struct {
	message
	Reference uint8        `stcp:"call_reference"`
	CallType  CallType     `stcp:"call_type"`
	Address   Address      `stcp:"address"`
	Priority  CallPriority `stcp:"call_priority"`
	Subaddress
	Behaviour CallBehaviour `stcp:"behaviour_on_incoming_call"`
}

// TransferInd is ST_TRANSFER_IND, table 22.
type TransferInd struct {
	message
	Reference        uint8           `stcp:"call_reference"`
	CallType         CallType        `stcp:"call_type"`
	Address          Address         `stcp:"address"`
	Encryption       EncryptionState `stcp:"encryption_state"`
	Priority         CallPriority    `stcp:"call_priority"`
	PABX             Boolean         `stcp:"pabx_call_indication"`
	KeyIndex         uint8           `stcp:"manual_key_modifier_index"`
	DispatchPosition Boolean         `stcp:"dispatch_position_call_indication"`
}

// CallAnswer is TCE_CALL_ANSWER, table 23.
type CallAnswer struct {
	message
	Reference uint8 `stcp:"call_reference"`
}

// DefaultCallEnter is TCE_DEFAULT_CALL_ENTER, table 24.
type DefaultCallEnter struct {
	message
	CallType CallType     `stcp:"call_type"`
	Priority CallPriority `stcp:"call_priority"`
	Number   Number       `stcp:"number"`
	Scan
	Cell
	PTTIndex      uint8 `stcp:"ptt_on_cch_communication_index"`
	ActivationOGs []OG  `stcp:"activation_og_identifiers,6"`
	ManualIndex   uint8 `stcp:"manual_encrypted_communication_index"`
}

// DefaultCallResp is TCE_DEFAULT_CALL_RESP, table 25.
type DefaultCallResp struct {
	message
	Reference uint8 `stcp:"call_reference"`
}

// DefaultCallWithdrawal is TCE_DEFAULT_CALL_WITHDRAWAL, table 26.
type DefaultCallWithdrawal struct{ message }

// DMListen is TCE_DM_LISTEN, table 27.
type DMListen struct {
	message
	DirectChannel
	Action DMAction `stcp:"dm_action"`
}

// ECHRelease is TCE_ECH_RELEASE, table 28.
type ECHRelease struct {
	message
	Cell
}

// ECHSetup is TCE_ECH_SETUP, table 29.
type ECHSetup struct {
	message
	Address Address `stcp:"address"`
	Cell
	KeyReference KeyReference `stcp:"key_reference"`
}

// ECHSetupDPResp is TCE_ECH_SETUP_DP_RESP, table 30.
type ECHSetupDPResp struct {
	message
	Decision Boolean `stcp:"decision"`
	Cell
	Address      Address `stcp:"address"`
	Organization uint8   `stcp:"organization"`
}

// FallbackMOCHEnter is TCE_FALLBACK_MOCH_ENTER, table 31.
type FallbackMOCHEnter struct{ message }

// Intrusion is TCE_INTRUSION, table 32.
type Intrusion struct {
	message
	Type      CallType `stcp:"intrusion_type"`
	Reserved1 uint8    `stcp:"reserved_1"`
	Address   Address  `stcp:"address"`
	Reserved2 uint8    `stcp:"reserved_2"`
	Reserved3 uint8    `stcp:"reserved_3"`
}

// MOCHRelease is TCE_MOCH_RELEASE, table 33.
type MOCHRelease struct {
	message
	Channel  uint8        `stcp:"moch_cov_identifier"`
	Priority CallPriority `stcp:"call_priority"`
}

// MOCHSetup is TCE_MOCH_SETUP, table 34.
type MOCHSetup struct {
	message
	Channel      uint8          `stcp:"moch_cov_identifier"`
	Priority     CallPriority   `stcp:"call_priority"`
	KeyReference KeyReference   `stcp:"key_reference"`
	Number       Number         `stcp:"number"`
	OGs          []OG           `stcp:"og_identifiers,10"`
	Mode         ActivationMode `stcp:"activation_mode"`
}

// OutgoingGroupCall is TCE_OUTGOING_GROUP_CALL, table 35.
type OutgoingGroupCall struct {
	message
	GroupCallType GroupCallType `stcp:"group_call_type"`
	Priority      CallPriority  `stcp:"call_priority"`
	Channel       uint8         `stcp:"moch_cov_identifier"`
	OG            OG            `stcp:"og_identifier"`
}

// OutgoingSetup is TCE_OUTGOING_SETUP, table 36.
type OutgoingSetup struct {
	message
	Priority  CallPriority `stcp:"call_priority"`
	Number    Number       `stcp:"number"`
	Addresses []Address    `stcp:"addresses,4"`
	Subaddress
	Behaviour CallBehaviour `stcp:"behaviour_on_incoming_call"`
}

// RemoteCallClearing is TCE_REMOTE_CALL_CLEARING, table 37.
type RemoteCallClearing struct {
	message
	Address Address `stcp:"address"`
}

// ScanResume is TCE_SCAN_RESUME, table 38.
type ScanResume struct {
	message
	Reference uint8 `stcp:"call_reference"`
}

// SetDefaultCall is TCE_SET_DEFAULT_CALL, table 39.
type SetDefaultCall struct {
	message
	Reference uint8 `stcp:"call_reference"`
	Scan
	PTTIndex uint8 `stcp:"ptt_on_cch_communication_index"`
}

// Transfer is TCE_TRANSFER, table 40.
type Transfer struct {
	message
	Reference uint8   `stcp:"call_reference"`
	Address   Address `stcp:"address"`
	Subaddress
}

// Withdrawal is TCE_WITHDRAWAL, table 41.
type Withdrawal struct {
	message
	Reference uint8 `stcp:"call_reference"`
}
