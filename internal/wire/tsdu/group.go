package tsdu

// GroupCall names the group communication that a TSDU is about.
type GroupCall struct {
	ActivationMode ActivationMode `json:"activation_mode"`
	GroupID        int            `json:"group_id"`
	CoverageID     int            `json:"coverage_id"`
}

func (r reader) groupCall() GroupCall {
	return GroupCall{r.activationMode(), r.groupID(), r.octet("COVERAGE_ID")}
}

// EmergencyCall names the ECH that a TSDU is about.
type EmergencyCall struct {
	ActivationMode ActivationMode `json:"activation_mode"`
	GroupID        int            `json:"group_id"`
	CellID         CellID         `json:"cell_id"`
}

func (r reader) emergencyCall() EmergencyCall {
	return EmergencyCall{r.activationMode(), r.groupID(), r.cellID()}
}

func (r reader) activationMode() ActivationMode {
	return ActivationMode{r.Int("HOOK", 2), r.Int("TYPE", 2)}
}

// Grant is the traffic channel of an activation.
type Grant struct {
	Channel
	KeyReference KeyReference `json:"key_reference"`
	// TTI is the terminal that asked for the channel. Only the first message of
	// an activation has it.
	TTI *int `json:"tti,omitempty"`
}

func (r reader) grant() Grant { return Grant{r.channel(), r.keyReference(), r.option(ieiTTI)} }

// GroupActivation is D_GROUP_ACTIVATION (clause 4.4.44).
type GroupActivation struct {
	GroupCall
	Grant
}

func (m *GroupActivation) decode(r reader) {
	m.GroupCall = r.groupCall()
	r.pad(4)
	m.Grant = r.grant()
}

// ECHActivation is D_ECH_ACTIVATION (clause 4.4.33). Its table gives GROUP_ID
// one octet, but clause 5.3.37 gives it 12 bits.
type ECHActivation struct {
	EmergencyCall
	Grant
}

func (m *ECHActivation) decode(r reader) {
	m.EmergencyCall = r.emergencyCall()
	m.Grant = r.grant()
}

// GroupPaging is D_GROUP_PAGING (clause 4.4.51).
type GroupPaging struct {
	GroupCall
	KeyReference KeyReference `json:"key_reference"`
}

func (m *GroupPaging) decode(r reader) {
	m.GroupCall = r.groupCall()
	m.KeyReference = r.keyReference()
}

// skipGap passes the empty octet that tetrapol-kit finds before the last
// element and the standard's table does not show. The length tells if it is there.
func (r reader) skipGap() {
	if r.Left() >= 16 {
		r.pad(8)
	}
}

// GroupReject is D_GROUP_REJECT (clause 4.4.52).
type GroupReject struct {
	GroupCall
	Cause Cause `json:"cause"`
}

func (m *GroupReject) decode(r reader) {
	m.GroupCall = r.groupCall()
	r.skipGap()
	m.Cause = r.cause()
}

// ECHReject is D_ECH_REJECT (clause 4.4.35), with the first of the two CELL_ID in its table.
type ECHReject struct {
	EmergencyCall
	Cause Cause `json:"cause"`
}

func (m *ECHReject) decode(r reader) {
	m.EmergencyCall = r.emergencyCall()
	r.pad(4)
	m.Cause = r.cause()
}

// GroupOverloadID is D_GROUP_OVERLOAD_ID (clause 4.4.50). The layout is inferred.
type GroupOverloadID struct {
	GroupCall
	Organisation int `json:"organisation"`
}

func (m *GroupOverloadID) decode(r reader) {
	m.GroupCall = r.groupCall()
	r.skipGap()
	m.Organisation = r.octet("ORGANISATION")
}

// ECHOverloadID is D_ECH_OVERLOAD_ID (clause 4.4.34).
type ECHOverloadID struct {
	EmergencyCall
	Organisation int `json:"organisation"`
}

func (m *ECHOverloadID) decode(r reader) {
	m.EmergencyCall = r.emergencyCall()
	r.pad(4)
	m.Organisation = r.octet("ORGANISATION")
}

// EmergencyNotification is D_EMERGENCY_NOTIFICATION (clause 4.4.38).
type EmergencyNotification struct {
	CallingAdr Address `json:"calling_adr"`
	CellID     CellID  `json:"cell_id"`
}

func (m *EmergencyNotification) decode(r reader) {
	m.CallingAdr = r.rfsi("CALLING_ADR")
	m.CellID = r.cellID()
}

// CrisisNotification is D_CRISIS_NOTIFICATION (clause 4.4.21).
type CrisisNotification struct {
	CallingAdr   Address `json:"calling_adr"`
	Organisation int     `json:"organisation"`
	CoverageID   int     `json:"coverage_id"`
	Groups
}

func (m *CrisisNotification) decode(r reader) {
	m.CallingAdr = r.rfsi("CALLING_ADR")
	m.Organisation = r.octet("ORGANISATION")
	m.CoverageID = r.octet("COVERAGE_ID")
	r.pad(8)
	m.Groups = r.groups()
}

// BroadcastNotification is D_BROADCAST_NOTIFICATION (clause 4.4.9). The place of OG_NB is inferred.
type BroadcastNotification struct{ Groups }

func (m *BroadcastNotification) decode(r reader) { m.Groups = r.groups() }
