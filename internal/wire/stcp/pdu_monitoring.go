package stcp

// The PDUs of system monitoring (clause 4.8).

// COVAttributes is table 61.
type COVAttributes struct {
	ID       uint8    `stcp:"cov_identifier"`
	CellType CellType `stcp:"cell_type"`
}

// COVPerCell is ST_COV_PER_CELL, table 62.
type COVPerCell struct {
	message
	Segment   InfoSegmentedList `stcp:"info_segmented_list"`
	Attach    Boolean           `stcp:"attach_transaction_need_indication"`
	Number    Number            `stcp:"number"`
	Coverages []COVAttributes   `stcp:"cov_attributes"`
}

// DeliveredOGPerST is ST_DELIVERED_OG_PER_ST, table 63.
type DeliveredOGPerST struct {
	message
	Nominal        OG     `stcp:"nominal_og"`
	NationalNumber Number `stcp:"number_of_national_og"`
	National       []OG   `stcp:"national_og,10"`
	LocalNumber    Number `stcp:"number_of_local_og"`
	Local          []OG   `stcp:"local_og,10"`
}

// DeliveredTalkgroupPerST is ST_DELIVERED_TALKGROUP_PER_ST, table 64.
type DeliveredTalkgroupPerST struct {
	message
	NationalNumber Number `stcp:"number_of_national_talkgroups"`
	National       []OG   `stcp:"national_talkgroups_og,10"`
	NationalCOV    []COV  `stcp:"national_talkgroups_cov,10"`
	LocalNumber    Number `stcp:"number_of_local_talkgroups"`
	Local          []OG   `stcp:"local_talkgroups_og,10"`
	LocalCOV       []COV  `stcp:"local_talkgroups_cov,10"`
	CustomerNumber Number `stcp:"number_of_customer_talkgroups"`
	Customer       []OG   `stcp:"customer_talkgroups_og,6"`
}

// ECHPerST is ST_ECH_PER_ST, table 66, with table 65 as Cell.
type ECHPerST struct {
	message
	Segment InfoSegmentedList `stcp:"info_segmented_list"`
	Number  Number            `stcp:"number"`
	ECHs    []Cell            `stcp:"ech_attributes"`
}

// MOCHAttributes is table 67.
type MOCHAttributes struct {
	ID       uint8        `stcp:"moch_identifier"`
	Priority CallPriority `stcp:"call_priority"`
	OG       OG           `stcp:"og_identifier"`
	CellType CellType     `stcp:"cell_type"`
	Number   Number       `stcp:"number"`
	OGs      []OG         `stcp:"og_identifiers,10"`
}

// MOCHPerST is ST_MOCH_PER_ST, table 68.
type MOCHPerST struct {
	message
	Segment InfoSegmentedList `stcp:"info_segmented_list"`
	Attach  Boolean           `stcp:"attach_transaction_need_indication"`
	Number  Number            `stcp:"number"`
	MOCHs   []MOCHAttributes  `stcp:"moch_attributes"`
}

// TalkgroupAttributes is table 69.
type TalkgroupAttributes struct {
	OG       OG       `stcp:"og_identifier"`
	COV      COV      `stcp:"cov_identifier"`
	CellType CellType `stcp:"cell_type"`
}

// TalkgroupPerST is ST_TALKGROUP_PER_ST, table 70.
type TalkgroupPerST struct {
	message
	Segment    InfoSegmentedList     `stcp:"info_segmented_list"`
	Attach     Boolean               `stcp:"attach_transaction_need_indication"`
	Number     Number                `stcp:"number"`
	Talkgroups []TalkgroupAttributes `stcp:"talkgroup_attributes"`
}
