package stcp

// The runs of rows that several tables share.

// Cell is a cell within a base network.
type Cell struct {
	RSW uint8 `stcp:"rsw_identifier"`
	BS  uint8 `stcp:"bs_identifier"`
}

// NoCell fills a [Cell] that does not apply.
var NoCell = Cell{RSW: NotSignificant, BS: NotSignificant}

// Significant reports whether c names a cell.
func (c Cell) Significant() bool { return c.RSW != NotSignificant && c.BS != NotSignificant }

// Activation is what tables 1 and 53 share.
type Activation struct {
	Info        InfoActivation  `stcp:"info_activation"`
	Application ApplicationType `stcp:"application_type"`
	Mode        ActivationMode  `stcp:"activation_mode"`
	Channel     uint8           `stcp:"moch_cov_identifier"`
	Cell
	OG         OG              `stcp:"og_identifier"`
	Encryption EncryptionState `stcp:"encryption_state"`
	KeyIndex   uint8           `stcp:"manual_key_modifier_index"`
	CallType   CallType        `stcp:"call_type"`
}

// Outcome is why a transaction ended.
type Outcome struct {
	CauseType CauseType   `stcp:"cause_type"`
	Cause     Cause       `stcp:"cause"`
	Family    FamilyCause `stcp:"family_cause"`
}

// Subaddress is a number behind a PABX, in BCD.
type Subaddress struct {
	Quartets uint8   `stcp:"subaddress_quartet_length"`
	Digits   [8]byte `stcp:"subaddress"`
}

// Scan is the communications that a terminal scans, one in each slot.
type Scan struct {
	CallTypes []CallType `stcp:"call_types,6"`
	Channels  []COV      `stcp:"moch_cov_identifiers,6"`
	OGs       []OG       `stcp:"og_identifiers,6"`
}

// DirectChannel is a channel of direct mode.
type DirectChannel struct {
	Channel uint16 `stcp:"channel_identifier"`
	Band    uint8  `stcp:"band_identifier"`
}

// ConfigElement is one element of a [ConfigST].
type ConfigElement struct {
	Type  ConfigType
	Value []byte
}

// isTLV tells an element with a length from one whose value is one octet.
func (v ConfigType) isTLV() bool { return v&0x80 != 0 }
