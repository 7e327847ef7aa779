package tsdu

import (
	"encoding/hex"
	"fmt"
	"strings"
)

// Address is an ADDRESS (clause 5.3.5) as text: the nine digits of an RFSI,
// "" for no address, the digits of a PABX sub-address after "pabx:", and
// otherwise "0x" and the octets in hex.
type Address string

// Coded natures of address.
const (
	cnaNone = 0
	cnaRFSI = 1
	cnaPABX = 3
)

const rfsiOctets = 5

// IsRFSI reports whether the address is nine digits.
func (a Address) IsRFSI() bool { return len(a) == 9 && strings.Trim(string(a), "0123456789") == "" }

// IsPABX reports whether the address is a PABX sub-address.
func (a Address) IsPABX() bool { return strings.HasPrefix(string(a), "pabx:") }

func cna(first int) int { return first >> 4 & 7 }

// rfsi reads an address that has five octets whatever its nature. Of one that
// is cut short it gives the octets that are there.
func (r reader) rfsi(element string) Address {
	if left := r.Left(); left < 8*rfsiOctets {
		rest := *r.Reader
		r.Skip(element, 8*rfsiOctets)
		return unreadable(rest.Bytes(element, left))
	}
	var octets [rfsiOctets]byte
	for i := range octets {
		octets[i] = byte(r.octet(element))
	}
	if digits := Address(hex.EncodeToString(octets[:])[1:]); cna(int(octets[0])) == cnaRFSI && digits.IsRFSI() {
		return digits
	}
	return unreadable(octets[:])
}

func unreadable(octets []byte) Address {
	if len(octets) == 0 {
		return ""
	}
	return Address("0x" + hex.EncodeToString(octets))
}

// address reads an address of any nature, and says whether another follows.
// The length of the rarer natures is not published, so they take the rest.
func (r reader) address(element string) (a Address, more bool) {
	first := r.Peek(8)
	switch cna(first) {
	case cnaNone:
		r.Skip(element, 8)
	case cnaRFSI:
		a = r.rfsi(element)
	case cnaPABX:
		digits := r.octet(element) & 0xF
		if octets := r.Bytes(element, 4*digits); r.Err() == nil {
			a = Address("pabx:" + hex.EncodeToString(octets)[:digits])
		}
		r.Align()
	default:
		return unreadable(r.Bytes(element, r.Left())), false
	}
	return a, first&0x80 != 0
}

// rtID reads an RFSI that has no LI or CNA before it (clause 5.3.62).
func (r reader) rtID() Address {
	digits := Address(fmt.Sprintf("%09x", r.Uint64("RT_ID", 36)))
	switch {
	case r.Err() != nil:
		return ""
	case digits.IsRFSI():
		return digits
	}
	return "0x0" + digits
}
