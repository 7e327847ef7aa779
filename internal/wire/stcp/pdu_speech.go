package stcp

// The PDUs of speech and encryption (clause 4.3).

// ActivationInd is ST_ACTIVATION_IND, table 1.
type ActivationInd struct {
	message
	Reference uint8 `stcp:"call_reference"`
	Activation
}

// EncryptionMode is ST_ENCRYPTION_MODE, table 2.
type EncryptionMode struct {
	message
	Encryption EncryptionState `stcp:"encryption_state"`
	KeyIndex   uint8           `stcp:"manual_key_modifier_index"`
}

// ReceiveDetection is ST_RECEIVE_DETECTION, table 3.
type ReceiveDetection struct {
	message
	Info    ReceptionInfo `stcp:"reception_info"`
	Address Address       `stcp:"address"`
}

// PTTReleaseInd is ST_PTT_RELEASE_IND, table 4.
type PTTReleaseInd struct{ message }

// PTTRequestInd is ST_PTT_REQUEST_IND, table 5.
type PTTRequestInd struct{ message }

// TransmitInd is ST_TRANSMIT_IND, table 6.
type TransmitInd struct {
	message
	Info TransmissionInfo `stcp:"transmission_info"`
}

// RemotePTTRequest is TCE_REMOTE_PTT_REQUEST, table 7.
type RemotePTTRequest struct {
	message
	Address  Address              `stcp:"address"`
	Duration TransmissionDuration `stcp:"transmission_duration"`
	Mode     TargetSTMode         `stcp:"target_st_mode"`
}

// PTTPriorityChangeReq is TCE_PTT_PRIORITY_CHANGE_REQ, table 8.
type PTTPriorityChangeReq struct {
	message
	PTTPriority uint8 `stcp:"ptt_priority"`
}

// PTTRelease is TCE_PTT_RELEASE, table 9.
type PTTRelease struct{ message }

// PTTRequest is TCE_PTT_REQUEST, table 10.
type PTTRequest struct{ message }

// SetManualKey is TCE_SET_MANUAL_KEY, table 11.
type SetManualKey struct {
	message
	KeyIndex uint8   `stcp:"manual_key_modifier_index"`
	Modifier [4]byte `stcp:"manual_key_modifier"`
}

// UseManualKey is TCE_USE_MANUAL_KEY, table 12.
type UseManualKey struct {
	message
	Action   Action `stcp:"action"`
	KeyIndex uint8  `stcp:"manual_key_modifier_index"`
}
