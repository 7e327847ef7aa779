package tsdu

// TTIAssignment is D_TTI_ASSIGNMENT (clause 4.4.83). It has no codop, so only
// the transport layer can tell it from another TSDU of two octets.
type TTIAssignment struct {
	// TTICRT is the terminal's new TTI or, from 0x8000, a refusal (clause 5.3.84).
	TTICRT int `json:"tti_crt"`
}

// DecodeTTIAssignment reads the two octets of a D_TTI_ASSIGNMENT.
func DecodeTTIAssignment(data [2]byte) *TTIAssignment {
	return &TTIAssignment{int(data[0])<<8 | int(data[1])}
}

// RegistrationAck is D_REGISTRATION_ACK (clause 4.4.69), without its DDCH subscriptions.
type RegistrationAck struct {
	CompleteReg       int     `json:"complete_reg"`
	RTMinActivity     int     `json:"rt_min_activity"`
	RTStatus          int     `json:"rt_status"`
	HostAdr           Address `json:"host_adr"`
	RTMinRegistration int     `json:"rt_min_registration"`
	TLRValue          int     `json:"tlr_value"`
	RTDataInfo        *int    `json:"rt_data_info,omitempty"`
	GroupID           *int    `json:"group_id,omitempty"`
	CoverageID        *int    `json:"coverage_id,omitempty"`
}

func (m *RegistrationAck) decode(r reader) {
	m.CompleteReg = r.octet("COMPLETE_REG")
	m.RTMinActivity = r.octet("RT_MIN_ACTIVITY")
	m.RTStatus = r.octet("RT_STATUS")
	m.HostAdr = r.rfsi("HOST_ADR")
	m.RTMinRegistration = r.octet("RT_MIN_REGISTRATION")
	m.TLRValue = r.octet("TLR_VALUE")
	if r.Left() >= 8 {
		m.RTDataInfo = new(r.octet("RT_DATA_INFO"))
	}
	if r.Left() >= 12 {
		m.GroupID = new(r.groupID())
	}
	if r.Align(); r.Peek(16)>>8 == ieiCoverageID {
		r.Skip("IEI", 8)
		m.CoverageID = new(r.octet("COVERAGE_ID"))
	}
}

// RegistrationNak is D_REGISTRATION_NAK (clause 4.4.70).
type RegistrationNak struct {
	Cause   Cause   `json:"cause"`
	HostAdr Address `json:"host_adr"`
	BNID    int     `json:"bn_id"`
	CellID  CellID  `json:"cell_id"`
}

func (m *RegistrationNak) decode(r reader) {
	m.Cause = r.cause()
	m.HostAdr = r.rfsi("HOST_ADR")
	m.BNID = r.octet("BN_ID")
	m.CellID = r.cellID()
}

// ForcedRegistration is D_FORCED_REGISTRATION (clause 4.4.42).
type ForcedRegistration struct {
	CallingAdr Address `json:"calling_adr"`
}

func (m *ForcedRegistration) decode(r reader) { m.CallingAdr = r.rfsi("CALLING_ADR") }

// Status is clauses 5.3.66 and 5.3.67.
type Status struct {
	RTStatusCode StatusCode `json:"rt_status_code"`
	RTStatusInfo int        `json:"rt_status_info"`
}

func (r reader) status() Status {
	return Status{StatusCode(r.octet("RT_STATUS_CODE")), r.octet("RT_STATUS_INFO")}
}

// DataDownStatus is D_DATA_DOWN_STATUS (clause 4.4.23). The place of RT_ID is inferred.
type DataDownStatus struct {
	Status
	CellID CellID  `json:"cell_id"`
	RTID   Address `json:"rt_id"`
}

func (m *DataDownStatus) decode(r reader) {
	m.Status = r.status()
	m.CellID = r.cellID()
	m.RTID = r.rtID()
}

// ExtendedStatus is D_EXTENDED_STATUS (clause 4.4.41).
type ExtendedStatus struct {
	Status
	CallingAdr   Address `json:"calling_adr"`
	CallPriority int     `json:"call_priority"`
	CalledAdr    Address `json:"called_adr"`
}

func (m *ExtendedStatus) decode(r reader) {
	m.Status = r.status()
	m.CallingAdr = r.rfsi("CALLING_ADR")
	// Decoders disagree on which quartet holds the priority; the other is padding.
	high, low := r.Int("CALL_PRIORITY", 4), r.Int("CALL_PRIORITY", 4)
	if m.CallPriority = high; high == 0 {
		m.CallPriority = low
	}
	m.CalledAdr, _ = r.address("CALLED_ADR")
}

// CallSetup is D_CALL_SETUP (clause 4.4.13). CallingAdr is empty in a call from
// a PABX. The layout is inferred for all but a single RFSI.
type CallSetup struct {
	SubAddress    Address `json:"sub_address,omitempty"`
	CallingAdr    Address `json:"calling_adr"`
	AddSetupParam *int    `json:"add_setup_param,omitempty"`
}

func (m *CallSetup) decode(r reader) {
	for more := true; more && r.Err() == nil; {
		var a Address
		if a, more = r.address("CALLING_ADR"); a.IsPABX() {
			m.SubAddress = a
		} else if m.CallingAdr == "" {
			m.CallingAdr = a
		}
	}
	m.AddSetupParam = r.option(ieiAddSetupParam)
}

// CallConnect is D_CALL_CONNECT (clause 4.4.12), without its secrets. The layout is inferred.
type CallConnect struct {
	CallType int `json:"call_type"`
	Channel
	KeyReference KeyReference `json:"key_reference"`
}

func (m *CallConnect) decode(r reader) {
	m.CallType = r.octet("CALL_TYPE")
	r.pad(4)
	m.Channel = r.channel()
	m.KeyReference = r.keyReference()
}

// CallSwitch is D_CALL_SWITCH (clause 4.4.15), without its secrets. The layout is inferred.
type CallSwitch struct {
	CallConnect
	CallingAdr Address `json:"calling_adr"`
}

func (m *CallSwitch) decode(r reader) {
	m.CallConnect.decode(r)
	r.Skip("VALID_RT", 8*validRTOctets)
	m.CallingAdr, _ = r.address("CALLING_ADR")
}
