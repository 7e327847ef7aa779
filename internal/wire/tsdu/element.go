package tsdu

// AllGroups is the GROUP_ID that stands for every group (clause 5.3.37).
const AllGroups = 0xFFF

// Values of CALL_PRIORITY (clause 5.3.14).
const (
	PriorityBroadcast = 8
	PriorityCrisis    = 10
	PriorityEmergency = 12
)

// CellID is a cell within its base network (clause 5.3.21).
type CellID struct {
	Format int `json:"format"`
	RSW    int `json:"rsw"`
	BS     int `json:"bs"`
}

// Valid reports whether the format is one that the standard defines.
func (c CellID) Valid() bool { return c.Format <= 1 }

func newCellID(format, wide, narrow int) CellID {
	if format == 1 {
		return CellID{Format: format, RSW: wide, BS: narrow}
	}
	return CellID{Format: format, RSW: narrow, BS: wide}
}

// cellID gives an invalid cell, not cell 0-0, when the data has ended.
func (r reader) cellID() CellID {
	v := r.Int("CELL_ID", 12)
	if r.Err() != nil {
		return CellID{Format: 3}
	}
	return newCellID(v>>10, v>>4&0x3F, v&0xF)
}

func (r reader) paddedCellID() CellID {
	defer r.Align()
	return r.cellID()
}

// baseNetwork reads three decimal digits (clause 5.3.19).
func (r reader) baseNetwork() int {
	v := r.Int("CELL_BN", 12)
	return v>>8*100 + v>>4&0xF*10 + v&0xF
}

func (r reader) groupID() int { return r.Int("GROUP_ID", 12) }

// Groups is OG_NB and the groups that it counts.
type Groups struct {
	OGNb     int   `json:"og_nb"`
	GroupIDs []int `json:"group_ids"`
}

func (r reader) groups() Groups {
	n := r.Int("OG_NB", 4)
	return Groups{n, repeat(r, nil, n, reader.groupID)}
}

// Values of [ActivationMode.Type].
const (
	OpenChannelCall = iota
	InternalGroupCall
	BroadcastCall
	ExternalGroupCall
)

// ActivationMode is clause 5.3.3.
type ActivationMode struct {
	Hook int `json:"hook"`
	Type int `json:"type"`
}

// Channel is a radio channel and its scrambling (clauses 5.3.24 and 5.3.93).
type Channel struct {
	ChannelID     int `json:"channel_id"`
	UChScrambling int `json:"u_ch_scrambling"`
	DChScrambling int `json:"d_ch_scrambling"`
}

func (r reader) channel() Channel {
	return Channel{r.Int("CHANNEL_ID", 12), r.octet("U_CH_SCRAMBLING"), r.octet("D_CH_SCRAMBLING")}
}

// KeyReference names a key without giving it (clause 5.3.41).
type KeyReference byte

// Clear reports whether the call is not ciphered.
func (k KeyReference) Clear() bool { return k == 0x00 || k == 0xF0 }

func (r reader) keyReference() KeyReference { return KeyReference(r.octet("KEY_REFERENCE")) }

// StatusCode is RT_STATUS_CODE (clause 5.3.66).
type StatusCode byte

var statusCodes = [256]string{
	0xC0: "emergency_open_channel",
	0xD4: "emergency_open_channel_request",
	0xD5: "emergency_open_channel_indication",
	0xD6: "crisis_open_channel_request",
	0xD7: "crisis_open_channel_indication",
	0xD8: "emergency_private_call_request",
	0xD9: "unsuccessful_call_indication",
	0xDA: "call_me_back_request",
}

// Name is the standard's meaning in snake case, or "" for a user's own code.
func (c StatusCode) Name() string { return statusCodes[c] }

// Emergency reports whether the code says that its sender is in danger.
func (c StatusCode) Emergency() bool { return c == 0xC0 || 0xD4 <= c && c <= 0xD8 }
