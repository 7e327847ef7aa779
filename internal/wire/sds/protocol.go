package sds

import "strconv"

// Protocol is the first octet of type 4 data. From 0x80 up, an SDS-TL header
// follows it.
type Protocol int

// Protocol identifiers, EN 300 392-2 clause 29.4.3.9.
const (
	OTAK                Protocol = 0x01
	SimpleText          Protocol = 0x02
	SimpleLocation      Protocol = 0x03
	PINAuthentication   Protocol = 0x07
	SimpleEndToEnd      Protocol = 0x08
	SimpleImmediateText Protocol = 0x09
	LIP                 Protocol = 0x0A
	SimpleConcatenated  Protocol = 0x0C
	DOTAM               Protocol = 0x0D
	TextMessaging       Protocol = 0x82
	Location            Protocol = 0x83
	EndToEnd            Protocol = 0x88
	ImmediateText       Protocol = 0x89
	TextWithHeader      Protocol = 0x8A
	Concatenated        Protocol = 0x8C
)

var protocolNames = map[Protocol]string{
	OTAK: "otak", SimpleText: "simple_text", SimpleLocation: "simple_location", PINAuthentication: "pin_authentication",
	SimpleEndToEnd: "simple_end_to_end", SimpleImmediateText: "simple_immediate_text", LIP: "lip",
	SimpleConcatenated: "simple_concatenated", DOTAM: "dotam", TextMessaging: "text", Location: "location",
	EndToEnd: "end_to_end", ImmediateText: "immediate_text", TextWithHeader: "text_with_header", Concatenated: "concatenated",
}

func (p Protocol) String() string {
	if name, ok := protocolNames[p]; ok {
		return name
	}
	return "protocol_" + strconv.Itoa(int(p))
}

// HasTransport reports whether an SDS-TL header follows the identifier.
func (p Protocol) HasTransport() bool { return p >= 0x80 }

// Secret reports whether the payload can hold keys or authentication values.
// Concatenated SDS can, as it wraps any other protocol and only its first part
// says which.
func (p Protocol) Secret() bool {
	switch p {
	case OTAK, PINAuthentication, SimpleEndToEnd, DOTAM, EndToEnd, SimpleConcatenated, Concatenated:
		return true
	}
	return false
}

// DeliveryStatus is the result in a report, clause 29.4.3.2.
type DeliveryStatus int

// String names the status, or else its range.
func (s DeliveryStatus) String() string {
	switch {
	case s == 0:
		return "received"
	case s == 1:
		return "receipt_acknowledged"
	case s == 2:
		return "read"
	case s < 0x20:
		return "succeeded"
	case s < 0x40:
		return "delayed"
	case s < 0x60:
		return "failed"
	}
	return "control"
}

// EmergencyStatus is the pre-coded status of a user in danger, clause 14.8.34.
const EmergencyStatus = 0

// ShortReport reads a status value as an SDS-TL short report (clause 29.4.2.3),
// if it is one.
func ShortReport(status int) (result string, reference int, ok bool) {
	if status>>10 != 0b011111 {
		return "", 0, false
	}
	return [...]string{"unsupported", "memory_full", "received", "read"}[status>>8&3], status & 0xFF, true
}
