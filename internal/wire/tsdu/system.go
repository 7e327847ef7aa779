package tsdu

// Values of [CellState.Mode].
const (
	ModeNormal = iota
	ModeInterBNDisconnected
	ModeMainSwitchDisconnected
	ModeRadioswitchDisconnected
	ModeBSCDisconnected
)

// SystemInfo is D_SYSTEM_INFO (clause 4.4.76). It has FullSystemInfo in every
// mode but BSC-disconnected, and ShortSystemInfo in that one.
type SystemInfo struct {
	CellState      CellState      `json:"cell_state"`
	BNID           int            `json:"bn_id"`
	CellID         CellID         `json:"cell_id"`
	UChScrambling  int            `json:"u_ch_scrambling"`
	CellRadioParam CellRadioParam `json:"cell_radio_param"`
	*FullSystemInfo
	*ShortSystemInfo
}

// FullSystemInfo is what a cell cut off from its controller does not send.
type FullSystemInfo struct {
	CellConfig    CellConfig `json:"cell_config"`
	CountryCode   int        `json:"country_code"`
	SystemID      SystemID   `json:"system_id"`
	LocAreaID     LocAreaID  `json:"loc_area_id"`
	CellBN        int        `json:"cell_bn"`
	SystemTime    int        `json:"system_time"`
	CellAccess    CellAccess `json:"cell_access"`
	SuperframeCpt int        `json:"superframe_cpt"`
}

// ShortSystemInfo is what only a cell cut off from its controller sends.
type ShortSystemInfo struct {
	Band      int `json:"band"`
	ChannelID int `json:"channel_id"`
}

// CellState is clause 5.3.23.
type CellState struct {
	Mode int `json:"mode"`
	BCH  int `json:"bch"`
	NCS  int `json:"ncs"`
	Roam int `json:"roam"`
	Exp  int `json:"exp"`
}

// CellConfig is clause 5.3.20.
type CellConfig struct {
	ECCH    int `json:"ecch"`
	Atta    int `json:"atta"`
	DDCH    int `json:"ddch"`
	MuxType int `json:"mux_type"`
	Sim     int `json:"sim"`
	DC      int `json:"dc"`
}

// SystemID is clause 5.3.76.
type SystemID struct {
	Network int `json:"network"`
	Version int `json:"version"`
}

// LocAreaID is clause 5.3.43.
type LocAreaID struct {
	Mode  int `json:"mode"`
	LocID int `json:"loc_id"`
}

// CellRadioParam is clause 5.3.22.
type CellRadioParam struct {
	TxMax            int `json:"tx_max"`
	RadioLinkTimeout int `json:"radio_link_timeout"`
	PwrTxAdjust      int `json:"pwr_tx_adjust"`
	RxlevAccess      int `json:"rxlev_access"`
}

// CellAccess is clause 5.3.18.
type CellAccess struct {
	MinRegClass     int `json:"min_reg_class"`
	MinServiceClass int `json:"min_service_class"`
}

func (m *SystemInfo) decode(r reader) {
	m.CellState.Mode = r.Int("MODE", 3)
	m.CellState.BCH = r.Int("BCH", 1)
	if m.CellState.Mode == ModeBSCDisconnected {
		m.decodeShort(r)
		return
	}
	m.CellState.NCS = r.Int("NCS", 1)
	r.pad(1)
	m.CellState.Roam = r.Int("ROAM", 1)
	m.CellState.Exp = r.Int("EXP", 1)
	m.FullSystemInfo = new(FullSystemInfo)
	m.CellConfig = CellConfig{
		r.Int("ECCH", 1), r.Int("ATTA", 1), r.Int("DDCH", 1), r.Int("MUX_TYPE", 3), r.Int("SIM", 1), r.Int("DC", 1),
	}
	m.CountryCode = r.octet("COUNTRY_CODE")
	m.SystemID = SystemID{r.Int("NETWORK", 4), r.Int("VERSION", 4)}
	m.LocAreaID = LocAreaID{r.Int("LOC_AREA_ID", 2), r.Int("LOC_ID", 6)}
	m.BNID = r.octet("BN_ID")
	m.CellID = r.cellID()
	m.CellBN = r.baseNetwork()
	m.UChScrambling = r.octet("U_CH_SCRAMBLING")
	m.CellRadioParam = r.cellRadioParam()
	m.SystemTime = r.octet("SYSTEM_TIME")
	m.CellAccess = CellAccess{r.Int("MIN_REG_CLASS", 4), r.Int("MIN_SERVICE_CLASS", 4)}
	r.pad(4)
	m.SuperframeCpt = r.Int("SUPERFRAME_CPT", 12)
}

// decodeShort takes the 4-bit field of CELL_ID first, as tetrapol-kit does.
func (m *SystemInfo) decodeShort(r reader) {
	narrow := r.Int("CELL_ID", 4)
	m.CellID = newCellID(r.Int("CELL_ID", 2), r.Int("CELL_ID", 6), narrow)
	m.BNID = r.octet("BN_ID")
	m.UChScrambling = r.octet("U_CH_SCRAMBLING")
	m.CellRadioParam = r.cellRadioParam()
	m.ShortSystemInfo = &ShortSystemInfo{r.Int("BAND", 4), r.Int("CHANNEL_ID", 12)}
}

func (r reader) cellRadioParam() CellRadioParam {
	return CellRadioParam{r.Int("TX_MAX", 3), r.Int("RADIO_LINK_TIMEOUT", 5), r.Int("PWR_TX_ADJUST", 4), r.Int("RXLEV_ACCESS", 4)}
}

// NeighbouringCell is D_NEIGHBOURING_CELL (clause 4.4.59). CellIDList is in the
// order of Cells, and may be shorter or absent.
type NeighbouringCell struct {
	CCRConfig      int            `json:"ccr_config"`
	CCRParam       int            `json:"ccr_param"`
	Cells          []AdjacentCell `json:"cells"`
	CellIDList     []CellID       `json:"cell_id_list"`
	AdjacentBNList []int          `json:"adjacent_bn_list"`
}

// AdjacentCell is one neighbour. BNNb counts in AdjacentBNList from 1.
type AdjacentCell struct {
	BNNb          int           `json:"bn_nb"`
	ChannelID     int           `json:"channel_id"`
	AdjacentParam AdjacentParam `json:"adjacent_param"`
}

// AdjacentParam is clause 5.3.6. BN is 1 for a cell of the same base network.
type AdjacentParam struct {
	BN          int `json:"bn"`
	Loc         int `json:"loc"`
	Exp         int `json:"exp"`
	RxlevAccess int `json:"rxlev_access"`
}

func (m *NeighbouringCell) decode(r reader) {
	m.Cells, m.CellIDList, m.AdjacentBNList = []AdjacentCell{}, []CellID{}, []int{}
	r.pad(4)
	if m.CCRConfig = r.Int("CCR_CONFIG", 4); m.CCRConfig == 0 {
		return
	}
	m.CCRParam = r.octet("CCR_PARAM")
	m.Cells = repeat(r, nil, m.CCRConfig, reader.adjacentCell)
	r.options(func(iei int, value reader) {
		switch iei {
		case ieiCellIDList:
			m.CellIDList = repeat(value, nil, value.Left()/16, reader.paddedCellID)
		case ieiAdjacentBNList:
			m.AdjacentBNList = repeat(value, nil, value.Left()/12, reader.baseNetwork)
		}
	})
}

func (r reader) adjacentCell() (c AdjacentCell) {
	c.BNNb = r.Int("BN_NB", 4)
	c.ChannelID = r.Int("CHANNEL_ID", 12)
	c.AdjacentParam.BN = r.Int("BN", 1)
	c.AdjacentParam.Loc = r.Int("LOC", 1)
	r.pad(1)
	c.AdjacentParam.Exp = r.Int("EXP", 1)
	c.AdjacentParam.RxlevAccess = r.Int("RXLEV_ACCESS", 4)
	return c
}

// ECCHDescription is D_ECCH_DESCRIPTION (clause 4.4.32), as far as its first
// channel. The layout is inferred.
type ECCHDescription struct {
	ECCHOrganisation int `json:"ecch_organisation"`
	*Channel
}

func (m *ECCHDescription) decode(r reader) {
	m.ECCHOrganisation = r.octet("ECCH_ORGANISATION")
	if r.Left() > 0 {
		r.pad(4)
		m.Channel = new(r.channel())
	}
}

// DDCHDescription is D_DDCH_DESCRIPTION (clause 4.4.30), as far as its first
// channel: how others follow is not published.
type DDCHDescription struct {
	NbDDCH int `json:"nb_ddch"`
	*Channel
}

func (m *DDCHDescription) decode(r reader) {
	if m.NbDDCH = r.Int("NB_DDCH", 4); m.NbDDCH > 0 {
		m.Channel = new(r.channel())
	}
}
