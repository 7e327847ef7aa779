package tsdu

// ReferenceList is clause 5.3.56. DC is 1 in the list of an umbrella cell.
type ReferenceList struct {
	Revision int `json:"revision"`
	CSG      int `json:"csg"`
	CSO      int `json:"cso"`
	DC       int `json:"dc"`
}

func (r reader) referenceList() ReferenceList {
	revision := r.Int("REVISION", 3)
	r.pad(2)
	return ReferenceList{revision, r.Int("CSG", 1), r.Int("CSO", 1), r.Int("DC", 1)}
}

// IndexList ties a list to the wake-up bitmap (clause 5.3.38). It does not
// number pieces of a list: the transport layer has already joined those.
type IndexList struct {
	Mode  int `json:"mode"`
	Index int `json:"index"`
}

func (r reader) indexList() *IndexList {
	return &IndexList{r.Int("INDEX_LIST", 2), r.Int("INDEX_LIST", 6)}
}

// Values of TYPE in TYPE_NB (clause 5.3.89).
const (
	blockEnd = iota
	blockTalkGroup
	blockEmergency
	blockOpenChannel
)

// blocks gives read each TYPE_NB up to the end marker. Without the marker the
// list may not be whole, so that is an error.
func (r reader) blocks(read func(kind, n int)) {
	for {
		typeNb := r.octet("TYPE_NB")
		if typeNb>>6 == blockEnd {
			return
		}
		read(typeNb>>6, typeNb&0x3F)
	}
}

// GroupList is D_GROUP_LIST (clause 4.4.48): all the group communications of
// the district cell, or all those of its umbrella cell.
type GroupList struct {
	ReferenceList     ReferenceList      `json:"reference_list"`
	IndexList         *IndexList         `json:"index_list,omitempty"`
	OpenChannels      []OpenChannel      `json:"open_channels"`
	EmergencyChannels []EmergencyChannel `json:"emergency_channels"`
	TalkGroups        []TalkGroup        `json:"talk_groups"`
}

// OpenChannel is a MOCH in a [GroupList].
type OpenChannel struct {
	CoverageID       int           `json:"coverage_id"`
	CallPriority     int           `json:"call_priority"`
	GroupID          int           `json:"group_id"`
	OCHParameters    OCHParameters `json:"och_parameters"`
	NeighbouringCell int           `json:"neighbouring_cell"`
}

// OCHParameters is clause 5.3.51.
type OCHParameters struct {
	Add int `json:"add"`
	MBN int `json:"mbn"`
}

// EmergencyChannel is an ECH in a [GroupList].
type EmergencyChannel struct {
	CellID CellID `json:"cell_id"`
}

// TalkGroup is a talkgroup coverage in a [GroupList].
type TalkGroup struct {
	CoverageID       int           `json:"coverage_id"`
	TKGParameters    TKGParameters `json:"tkg_parameters"`
	NeighbouringCell int           `json:"neighbouring_cell"`
}

// TKGParameters is clause 5.3.80.
type TKGParameters struct {
	MBN int `json:"mbn"`
}

func (m *GroupList) decode(r reader) {
	m.OpenChannels, m.EmergencyChannels, m.TalkGroups = []OpenChannel{}, []EmergencyChannel{}, []TalkGroup{}
	if m.ReferenceList = r.referenceList(); m.ReferenceList.Revision == 0 {
		return
	}
	m.IndexList = r.indexList()
	r.blocks(func(kind, n int) {
		switch kind {
		case blockOpenChannel:
			m.OpenChannels = repeat(r, m.OpenChannels, n, reader.openChannel)
		case blockEmergency:
			m.EmergencyChannels = repeat(r, m.EmergencyChannels, n, reader.emergencyChannel)
		case blockTalkGroup:
			m.TalkGroups = repeat(r, m.TalkGroups, n, reader.talkGroup)
		}
	})
}

func (r reader) openChannel() (c OpenChannel) {
	c.CoverageID = r.octet("COVERAGE_ID")
	c.CallPriority = r.Int("CALL_PRIORITY", 4)
	c.GroupID = r.groupID()
	r.pad(2)
	c.OCHParameters = OCHParameters{r.Int("ADD", 1), r.Int("MBN", 1)}
	c.NeighbouringCell = r.Int("NEIGHBOURING_CELL", 12)
	return c
}

func (r reader) emergencyChannel() EmergencyChannel { return EmergencyChannel{r.paddedCellID()} }

func (r reader) talkGroup() (g TalkGroup) {
	g.CoverageID = r.octet("COVERAGE_ID")
	r.pad(8 + 3)
	g.TKGParameters.MBN = r.Int("MBN", 1)
	g.NeighbouringCell = r.Int("NEIGHBOURING_CELL", 12)
	return g
}

// GroupComposition is D_GROUP_COMPOSITION (clause 4.4.45).
type GroupComposition struct {
	GroupID int `json:"group_id"`
	Groups
}

func (m *GroupComposition) decode(r reader) {
	m.GroupID = r.groupID()
	m.Groups = r.groups()
}

// AdditionalParticipants is D_ADDITIONAL_PARTICIPANTS (clause 4.4.4).
type AdditionalParticipants struct {
	CoverageID int       `json:"coverage_id"`
	CallingAdr []Address `json:"calling_adr"`
}

func (m *AdditionalParticipants) decode(r reader) {
	m.CoverageID = r.octet("COVERAGE_ID")
	slots := min(max(r.Left()/(8*rfsiOctets), 1), 3)
	m.CallingAdr = repeat(r, nil, slots, func(r reader) Address { return r.rfsi("CALLING_ADR") })
}

// TKGPrioList is D_TKG_PRIO_LIST (clause 4.4.77). The layout is inferred.
type TKGPrioList struct {
	TKGPrioRevision int             `json:"tkg_prio_revision"`
	IndexList       *IndexList      `json:"index_list,omitempty"`
	TKGNb           int             `json:"tkg_nb"`
	TalkGroups      []PriorityGroup `json:"talk_groups"`
}

// PriorityGroup is an entry of a [TKGPrioList].
type PriorityGroup struct {
	CoverageID int `json:"coverage_id"`
	GroupID    int `json:"group_id"`
}

func (m *TKGPrioList) decode(r reader) {
	if m.TKGPrioRevision = r.Int("TKG_PRIO_REVISION", 3); m.TKGPrioRevision != 0 {
		r.Align()
		m.IndexList = r.indexList()
		m.TKGNb = r.octet("TKG_NB")
	}
	m.TalkGroups = repeat(r, nil, m.TKGNb, func(r reader) PriorityGroup {
		defer r.Align()
		return PriorityGroup{r.octet("COVERAGE_ID"), r.groupID()}
	})
}

// GroupMaster is D_GROUP_MASTER (clause 4.4.49). The layout is inferred.
type GroupMaster struct {
	ReferenceList ReferenceList `json:"reference_list"`
	Masters       []Master      `json:"masters"`
}

// Master is the base network that grants speech in a group communication.
type Master struct {
	Type       int `json:"type"`
	CoverageID int `json:"coverage_id"`
	MasterBNID int `json:"master_bn_id"`
	MasterBNNb int `json:"master_bn_nb"`
}

func (m *GroupMaster) decode(r reader) {
	m.Masters = []Master{}
	if m.ReferenceList = r.referenceList(); m.ReferenceList.Revision == 0 {
		return
	}
	r.blocks(func(kind, n int) {
		m.Masters = repeat(r, m.Masters, n, func(r reader) Master {
			defer r.Align()
			return Master{kind, r.octet("COVERAGE_ID"), r.octet("MASTER_BN_ID"), r.baseNetwork()}
		})
	})
}
