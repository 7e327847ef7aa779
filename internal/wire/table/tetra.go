package table

// Elements that TNP1 and the supplementary services take alike from the air
// interface, EN 300 392-2.
var (
	CircuitModeType = Number("circuit_mode_type", 3,
		"speech", "tch_7_2", "tch_4_8_n1", "tch_4_8_n4", "tch_4_8_n8", "tch_2_4_n1", "tch_2_4_n4", "tch_2_4_n8")
	EndToEndEncryptionFlag = Number("end_to_end_encryption_flag", 1, "clear", "encrypted")
	CommunicationType      = Number("communication_type", 2,
		"point_to_point", "point_to_multipoint", "point_to_multipoint_acknowledged", "broadcast")
	BasicServiceInformation = Packed("basic_service_information",
		CircuitModeType, EndToEndEncryptionFlag, CommunicationType, Number("slots_per_frame", 2, "one", "two", "three", "four"))
	TransmissionGrant = Number("transmission_grant", 2, "granted", "not_granted", "queued", "granted_to_another_user")

	MCC              = Number("mcc", 10)
	MNC              = Number("mnc", 14)
	AddressExtension = Packed("address_extension", MCC, MNC)
)

// Values of an address type identifier.
const (
	AddressSNA = iota
	AddressSSI
	AddressTSI
)

// Party is the elements of one address.
type Party struct{ Type, SNA, SSI, Extension *Element }

// NewParty declares the elements of an address, which starts with kind.
func NewParty(kind *Element, name string) Party {
	return Party{kind, Number(name+"_sna", 8), Number(name+"_ssi", 24), AddressExtension.As(name + "_extension")}
}

// Code implements [Row]: the type, then what it calls for.
func (p Party) Code(c *Coder) {
	p.Type.Code(c)
	p.Address(c)
}

// Address codes what the type calls for, if there is a type.
func (p Party) Address(c *Coder) {
	kind, ok := c.Fields.Find(p.Type)
	switch {
	case !ok:
	case kind.Value == AddressSNA && kind.String() == "sna":
		p.SNA.Code(c)
	case kind.Value == AddressSSI:
		p.SSI.Code(c)
	case kind.Value == AddressTSI:
		p.SSI.Code(c)
		p.Extension.Code(c)
	}
}

// Is gives the address an SSI.
func (p Party) Is(ssi int) Fields { return Fields{p.Type.Is(AddressSSI), p.SSI.Is(ssi)} }

// Extension packs an address extension.
func Extension(mcc, mnc int) int { return mcc<<MNC.Bits | mnc }
