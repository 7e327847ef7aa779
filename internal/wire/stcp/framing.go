package stcp

import "bytes"

// MaxPayload is the longest payload of a frame. No PDU is longer: a MOCH list
// of 255 entries has 6,635 octets.
const MaxPayload = 8192

// ApplicationID is the first octet of a payload that holds a PDU (clause 7.2).
const ApplicationID = 0x00

// Payload returns the payload that carries a PDU.
func Payload(pdu []byte) []byte { return append([]byte{ApplicationID}, pdu...) }

// Framing marks off payloads in a stream. The standard's own link layer, MPAP,
// is not published, and none of these is MPAP. An empty payload is a keep-alive.
type Framing string

// The framings.
const (
	// Length is a big-endian length of two octets, then the payload.
	Length Framing = "length"
	// HDLC is the flags, stuffing and FCS-16 of RFC 1662 around the payload.
	HDLC Framing = "hdlc"
	// Hex is one payload a line, in hex.
	Hex Framing = "hex"
)

// Append appends the frame of a payload.
func (f Framing) Append(dst, payload []byte) []byte {
	switch f {
	case HDLC:
		return appendHDLC(dst, payload)
	case Hex:
		return appendHex(dst, payload)
	}
	return appendLength(dst, payload)
}

// Frame is a payload or, with Err, octets that are not one. Data is valid until
// the function that gets it returns.
type Frame struct {
	Data []byte
	Err  error
}

// Deframer finds frames in a stream. Octets that make no frame are handed over
// with the reason, and it holds no more than about one frame.
type Deframer interface {
	// Feed takes any piece of the stream.
	Feed(data []byte)
	// Waiting reports whether a frame has begun and not ended.
	Waiting() bool
	// Stalled says that the frame has been waiting for longer than one can take.
	Stalled()
	// Close hands over what is left.
	Close()
}

// NewDeframer returns a deframer that calls each for every frame.
func (f Framing) NewDeframer(each func(Frame)) Deframer {
	switch f {
	case HDLC:
		return &delimited{end: hdlcFlag, limit: 2 * (MaxPayload + fcsOctets), open: openHDLC, each: each}
	case Hex:
		return &delimited{end: '\n', limit: 3*MaxPayload + 1, open: openHex, keepEmpty: true, each: each}
	}
	return &prefixed{each: each}
}

// delimited splits a stream at an octet that no frame holds.
type delimited struct {
	end   byte
	limit int
	// open turns the octets between two ends into a frame, in place.
	open      func([]byte) Frame
	keepEmpty bool
	each      func(Frame)

	buffer []byte
	// overrun is set from a frame's passing the limit until its end.
	overrun bool
}

func (d *delimited) Feed(data []byte) {
	for len(data) > 0 {
		piece, _, ended := bytes.Cut(data, []byte{d.end})
		if room := d.limit - len(d.buffer); len(piece) > room {
			d.buffer, data, d.overrun = append(d.buffer, piece[:room]...), data[room:], true
			d.flush(errTooLong)
			continue
		}
		if d.buffer = append(d.buffer, piece...); !ended {
			return
		}
		if data = data[len(piece)+1:]; d.overrun {
			d.flush(errTooLong)
		} else if len(d.buffer) > 0 || d.keepEmpty {
			d.each(d.open(d.buffer))
		}
		d.buffer, d.overrun = d.buffer[:0], false
	}
}

func (d *delimited) flush(err error) {
	if len(d.buffer) > 0 {
		d.each(Frame{Data: d.open(d.buffer).Data, Err: err})
	}
	d.buffer = d.buffer[:0]
}

func (d *delimited) Waiting() bool { return len(d.buffer) > 0 }

func (d *delimited) Stalled() { d.Close() }

func (d *delimited) Close() { d.flush(errUnfinished) }
