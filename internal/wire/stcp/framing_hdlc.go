package stcp

import (
	"encoding/binary"
	"errors"
	"slices"
)

// RFC 1662, clause 4.2 and appendix C.
const (
	hdlcFlag   = 0x7E
	hdlcEscape = 0x7D
	hdlcFlip   = 0x20
	fcsOctets  = 2
	// fcsGood is the remainder over a payload and its own FCS.
	fcsGood = 0xF0B8
)

var errFCS = errors.New("the frame's checksum is wrong")

func fcs16(data []byte) uint16 {
	fcs := uint16(0xFFFF)
	for _, b := range data {
		fcs ^= uint16(b)
		for range 8 {
			fcs = fcs>>1 ^ 0x8408*(fcs&1)
		}
	}
	return fcs
}

// appendHDLC escapes control characters too, as the RFC's default map does.
func appendHDLC(dst, payload []byte) []byte {
	dst = append(dst, hdlcFlag)
	for _, b := range binary.LittleEndian.AppendUint16(slices.Clip(payload), ^fcs16(payload)) {
		if b == hdlcFlag || b == hdlcEscape || b < 0x20 {
			dst, b = append(dst, hdlcEscape), b^hdlcFlip
		}
		dst = append(dst, b)
	}
	return append(dst, hdlcFlag)
}

// openHDLC takes control characters escaped or not.
func openHDLC(stuffed []byte) Frame {
	data := stuffed[:0]
	for i := 0; i < len(stuffed); i++ {
		b := stuffed[i]
		if b == hdlcEscape && i+1 < len(stuffed) {
			i++
			b = stuffed[i] ^ hdlcFlip
		}
		data = append(data, b)
	}
	if len(data) < fcsOctets || fcs16(data) != fcsGood {
		return Frame{Data: data, Err: errFCS}
	}
	return Frame{Data: data[:len(data)-fcsOctets]}
}
