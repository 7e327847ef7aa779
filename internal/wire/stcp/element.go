package stcp

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// names are an enumeration's, in snake case.
type names map[uint8]string

// of keeps a value that has no name as its hex.
func (n names) of(value uint8) string {
	if name, ok := n[value]; ok {
		return name
	}
	return fmt.Sprintf("0x%02x", value)
}

// Address is an RFSI address (clause 5.2.4), in the order of the air interface:
// 123456789 is 11 23 45 67 89.
type Address [5]byte

// AddressOf returns the address of nine digits. Other text gives no address.
func AddressOf(digits string) (a Address) {
	if octets, err := hex.DecodeString("1" + digits); err == nil && len(octets) == len(a) {
		a = Address(octets)
	}
	return a
}

// String returns the nine digits, or else "0x" and the octets in hex.
func (a Address) String() string {
	const natureRFSI = 1
	text := hex.EncodeToString(a[:])
	if a[0]>>4&7 == natureRFSI && tsdu.Address(text[1:]).IsRFSI() {
		return text[1:]
	}
	return "0x" + text
}

// Significant is false for the fillers that stand where there is no address.
func (a Address) Significant() bool {
	return a != Address{} && a != Address{0xFF, 0xFF, 0xFF, 0xFF, 0xFF}
}

// AlarmCause is a text (clause 5.2.6). Those of fatal faults are the maker's own.
type AlarmCause string

// The alarm causes that change what a TCE does.
const (
	LinkFailureOccurred AlarmCause = "61"
	EnabledTraffic      AlarmCause = "72"
)

var alarmCauses = map[AlarmCause]string{
	"60": "failed_link", LinkFailureOccurred: "st_tce_link_failure_occurred",
	"70": "not_checked", "71": "disabled_traffic", EnabledTraffic: "enabled_traffic", "73": "out_of_window",
	"80": "adjust_pilot", "81": "change_ram_battery", "82": "alert_level",
}

func (c AlarmCause) String() string { return cmp.Or(alarmCauses[c], string(c)) }

// BaseNetwork is R_base_network (clause 5.2.58): three BCD digits.
type BaseNetwork uint16

// BaseNetworkOf codes a number from 0 to 999.
func BaseNetworkOf(n int) BaseNetwork { return BaseNetwork(n/100%10<<8 | n/10%10<<4 | n%10) }

// Number returns the number, if the digits are decimal.
func (b BaseNetwork) Number() (int, bool) {
	n, err := strconv.Atoi(b.String())
	return n, err == nil
}

func (b BaseNetwork) String() string {
	digits := fmt.Sprintf("%03x", uint16(b)&0x0FFF)
	if strings.Trim(digits, "0123456789") != "" {
		return fmt.Sprintf("0x%04x", uint16(b))
	}
	return digits
}

// Boolean is clause 5.2.13.
type Boolean uint8

// The values of a [Boolean].
const (
	False Boolean = 0
	True  Boolean = 1
)

// True takes any value but FALSE for TRUE.
func (b Boolean) True() bool { return b != False }

// Cause is why a transaction ended (clause 5.2.22). The published table lacks
// its start, so the values are those of the air interface, PAS 0001-3-2 clause 5.2.
type Cause uint8

// Where the table calls a value something else than the air interface does.
var causeNames = names{
	0x14: "double_forwarding", 0x1B: "remote_st_synchronisation", 0x20: "unknown_pdu",
	0x4D: "internal_st_tce_link_fault", 0x4E: "tce_fault", 0x4F: "internal_st_tce_link_reestablishment",
	0x50: "tce_reestablishment", 0xE0: "st_not_valid", 0xE1: "inconsistent_st", 0xE4: "st_registration_disabled",
	0xE6: "st_assigned_to_an_attachment_cell", 0xE7: "st_cannot_be_authenticated", 0xEA: "msw_saturation",
	0xED: "st_registration_filtered",
}

func (c Cause) String() string { return cmp.Or(causeNames[uint8(c)], tsdu.Cause(c).String()) }

// COV identifies a coverage (clause 5.2.49).
type COV uint8

// Monitoring is a bitmap of the PDUs that a terminal is to pass on (clause 5.2.48).
type Monitoring uint8

// MonitorAll asks for all of them.
const MonitorAll Monitoring = 0xFF

var monitoringNames = [8]string{
	"moch_per_st", "ech_per_st", "emergency_notification", "cov_per_cell", "cell_activation_ind",
	"crisis_notification", "broadcast_call_notification", "status_ind",
}

func (m Monitoring) String() string {
	var set []string
	for bit, name := range monitoringNames {
		if m>>bit&1 != 0 {
			set = append(set, name)
		}
	}
	return strings.Join(set, ",")
}

// OG identifies an operational group (clause 5.2.51).
type OG uint16

// AllOG stands for no group in particular.
const AllOG OG = 0x0FFF

// ProcessID is Process_identifier. Table 75 gives it two octets and clause
// 5.2.56 one, so the length of an ST_INIT decides.
type ProcessID uint16

// longInitOctets is an ST_INIT with two octets for each [ProcessID].
const longInitOctets = 161

// NotSignificant fills an RSW_identifier, a BS_identifier or a key index.
const NotSignificant = 0xFF

// MOCHPerSegment is the most entries that a terminal puts in one [MOCHPerST].
const MOCHPerSegment = 15
