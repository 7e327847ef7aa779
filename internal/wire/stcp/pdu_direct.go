package stcp

// The PDUs of direct mode (clause 4.5).

// DMCallStateInd is ST_DM_CALL_STATE_IND, table 42.
type DMCallStateInd struct {
	message
	State CallState `stcp:"call_state"`
}

// DMConnect is ST_DM_CONNECT, table 43.
type DMConnect struct {
	message
	Encryption EncryptionState `stcp:"encryption_state"`
	KeyIndex   uint8           `stcp:"manual_key_modifier_index"`
}

// DMDataInd is ST_DM_DATA_IND, table 44.
type DMDataInd struct {
	message
	Length Number `stcp:"length"`
	Data   []byte `stcp:"data"`
}

// DMDataConf is ST_DM_DATA_CONF, table 45.
type DMDataConf struct {
	message
	Reference uint16  `stcp:"reference"`
	Result    Boolean `stcp:"result"`
	Outcome
}

// DMDataReq is TCE_DM_DATA_REQ, table 46.
type DMDataReq struct {
	message
	DirectChannel
	Power     uint8  `stcp:"power"`
	Reference uint16 `stcp:"reference"`
	Length    Number `stcp:"length"`
	Data      []byte `stcp:"data"`
}

// DMEncryption is TCE_DM_ENCRYPTION, table 47.
type DMEncryption struct {
	message
	Encrypted Boolean `stcp:"encryption_indication"`
}

// DMEnter is TCE_DM_ENTER, table 48.
type DMEnter struct {
	message
	DirectChannel
	DualWatch Boolean         `stcp:"dual_watch_indicator"`
	Mode      DMOperationMode `stcp:"direct_mode_operation_mode"`
}

// DMWithdrawal is TCE_DM_WITHDRAWAL, table 49.
type DMWithdrawal struct{ message }
