package stcp

// The PDUs of statuses and call advertising (clauses 4.6 and 4.7).

// StatusConf is ST_STATUS_CONF, table 50, where the cause comes before its type.
type StatusConf struct {
	message
	Result    Result      `stcp:"result"`
	Cause     Cause       `stcp:"cause"`
	CauseType CauseType   `stcp:"cause_type"`
	Family    FamilyCause `stcp:"family_cause"`
}

// StatusInd is ST_STATUS_IND, table 51.
type StatusInd struct {
	message
	Code uint8 `stcp:"status_code"`
	Info uint8 `stcp:"status_info"`
	Cell
	Sender   Address      `stcp:"sending_st_address"`
	Priority CallPriority `stcp:"call_priority"`
	Called   Address      `stcp:"called_st_address"`
	Subaddress
}

// StatusReq is TCE_STATUS_REQ, table 52.
type StatusReq struct {
	message
	Type StatusType `stcp:"status_type"`
	Code uint8      `stcp:"status_code"`
	Info uint8      `stcp:"status_info"`
}

// CellActivationInd is ST_CELL_ACTIVATION_IND, table 53.
type CellActivationInd struct {
	message
	Activation
}

// BroadcastCallNotification is ST_BROADCAST_CALL_NOTIFICATION, table 54, which names no MOCH, whatever its prose says.
type BroadcastCallNotification struct {
	message
	Number Number `stcp:"number"`
	OGs    []OG   `stcp:"og_identifiers,10"`
}

// CrisisNotification is ST_CRISIS_NOTIFICATION, table 55.
type CrisisNotification struct {
	message
	MOCH         uint8   `stcp:"moch_identifier"`
	Address      Address `stcp:"address"`
	Organization uint8   `stcp:"organization"`
	Number       Number  `stcp:"number"`
	OGs          []OG    `stcp:"og_identifiers,10"`
}

// DMActivityNotification is ST_DM_ACTIVITY_NOTIFICATION, table 56.
type DMActivityNotification struct {
	message
	DirectChannel
}

// EmergencyNotification is ST_EMERGENCY_NOTIFICATION, table 57.
type EmergencyNotification struct {
	message
	Cell
	Address Address `stcp:"address"`
}

// HookOnInvitation is ST_HOOK_ON_INVITATION, table 58.
type HookOnInvitation struct {
	message
	Cause Cause `stcp:"cause"`
}

// PresenceChecking is ST_PRESENCE_CHECKING, table 59.
type PresenceChecking struct {
	message
	Priority CallPriority `stcp:"call_priority"`
	Call     uint8        `stcp:"call_identifier"`
}

// PresenceCheckingResp is TCE_PRESENCE_CHECKING_RESP, table 60.
type PresenceCheckingResp struct {
	message
	Answer Answer `stcp:"answer"`
	Call   uint8  `stcp:"call_identifier"`
}
