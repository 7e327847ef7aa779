package tsdu

import "slices"

const (
	validRTOctets   = 8  // clause 5.3.92
	keyOfCallOctets = 16 // clause 5.3.40
)

// Redact returns a copy of a TSDU in which keys and authentication values
// (KEY_OF_CALL, VALID_RT, RESULT_RT and delivered keys) are zero, and whether
// it had room for any. It goes by position, so it holds for a TSDU that is cut
// short. What follows a secret is kept only if the length proves the layout.
func Redact(data []byte) (blanked []byte, redacted bool) {
	blanked = slices.Clone(data)
	if len(data) == 0 {
		return blanked, false
	}
	from := firstSecret(data)
	if from >= len(data) {
		return blanked, false
	}
	clear(blanked[from:])
	after := from + validRTOctets
	if n := openAfterChallenge(data, after); n > 0 {
		copy(blanked[after:], data[after:after+n])
	}
	return blanked, true
}

// MayHoldSecret reports whether a TSDU with this codop can be changed by [Redact].
func (c Codop) MayHoldSecret() bool {
	longest := [MaxSize]byte{byte(c)}
	return firstSecret(longest[:]) < len(longest)
}

// firstSecret is the index of the first octet that may be secret.
func firstSecret(data []byte) int {
	switch codop := Codop(data[0]); codop {
	case DAuthentication, DDataAuthentication, DDataRequest: // after KEY_REFERENCE
		return 2
	case UAuthentication, UCallConnect, UDataDownAccept: // after VAL
		return 2
	case DCallConnect, DCallSwitch: // after KEY_REFERENCE
		return 7
	case DCallStart:
		if len(data) > 1 && data[1] == ieiKeyReference {
			return 3
		}
		return 1
	default:
		// Clause 5.1 gives no codes for the key deliveries and their answers
		// (clauses 4.4.55-57, 74, 78, 79, 118 and 129). They may be among the
		// reserved delivery codes, or any unknown TSDU with room for a secret.
		if codop.Name() == "" && (codop>>4 == DInformationDelivery>>4 || len(data) > validRTOctets) {
			return 1
		}
		return len(data)
	}
}

// openAfterChallenge is how many octets after VALID_RT, which ends at the given
// index, are known to be no secret.
func openAfterChallenge(data []byte, at int) int {
	rest := len(data) - at
	switch Codop(data[0]) {
	case DDataAuthentication: // KEY_REFERENCE
		if rest == 1 {
			return rest
		}
	case DDataRequest: // KEY_REFERENCE, TRANS_MODE, and two or three parameters
		if rest == 6 || rest == 8 {
			return rest
		}
	case DCallSwitch: // CALLING_ADR, before a key and ADD_SETUP_PARAM that may be absent
		tail := rest - rfsiOctets
		if slices.Contains([]int{0, 2, keyOfCallOctets, keyOfCallOctets + 2}, tail) && data[at]>>4 == cnaRFSI {
			return rfsiOctets
		}
	}
	return 0
}
