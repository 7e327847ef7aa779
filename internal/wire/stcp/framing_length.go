package stcp

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	lengthOctets = 2
	// headOctets is a length, an application identifier and a codop.
	headOctets = lengthOctets + 1 + codopOctets
)

var (
	errTooLong    = fmt.Errorf("the frame is longer than %d octets", MaxPayload)
	errUnfinished = errors.New("the frame was not finished")
)

func appendLength(dst, payload []byte) []byte {
	return append(binary.BigEndian.AppendUint16(dst, uint16(len(payload))), payload...)
}

// prefixed reads frames that have a length. A wrong length would swallow the
// frames behind it, so after one it looks for the head of a known PDU.
type prefixed struct {
	each   func(Frame)
	buffer []byte
	// lost is set from a length over the limit until a head is found.
	lost bool
}

func (p *prefixed) Feed(data []byte) {
	p.buffer = append(p.buffer, data...)
	p.consume(0)
}

// consume hands over the frames from an offset on, and keeps the rest.
func (p *prefixed) consume(from int) {
	rest := p.buffer[from:]
	for len(rest) >= lengthOctets {
		length := int(binary.BigEndian.Uint16(rest))
		if p.lost = p.lost || length > MaxPayload; p.lost {
			skip, found := findHead(rest)
			if !found && len(rest) < MaxPayload {
				break
			}
			p.giveUp(rest[:skip], errTooLong)
			rest, p.lost = rest[skip:], !found
			continue
		}
		if len(rest) < lengthOctets+length {
			break
		}
		p.each(Frame{Data: rest[lengthOctets : lengthOctets+length]})
		rest = rest[lengthOctets+length:]
	}
	p.buffer = p.buffer[:copy(p.buffer, rest)]
}

func (p *prefixed) giveUp(octets []byte, err error) {
	if len(octets) > 0 {
		p.each(Frame{Data: octets, Err: err})
	}
}

// findHead returns where the head of a known PDU starts, or else how many
// octets cannot be part of one.
func findHead(data []byte) (at int, found bool) {
	for ; at+headOctets <= len(data); at++ {
		length := binary.BigEndian.Uint16(data[at:])
		codop, _ := CodopOf(data[at+lengthOctets+1:])
		if length > codopOctets && length <= MaxPayload && data[at+lengthOctets] == ApplicationID && codop.Name() != "" {
			return at, true
		}
	}
	return at, false
}

func (p *prefixed) Waiting() bool { return len(p.buffer) > 0 }

// Stalled gives a frame up only for one that starts within it. Otherwise the
// network may merely be slow.
func (p *prefixed) Stalled() {
	if p.lost {
		p.giveUp(p.buffer, errTooLong)
		p.buffer, p.lost = p.buffer[:0], false
	}
	p.recover()
}

func (p *prefixed) recover() bool {
	if len(p.buffer) == 0 {
		return false
	}
	at, found := findHead(p.buffer[1:])
	if found {
		p.giveUp(p.buffer[:1+at], errUnfinished)
		p.lost = false
		p.consume(1 + at)
	}
	return found
}

func (p *prefixed) Close() {
	for more := true; more; {
		more = p.recover()
	}
	p.giveUp(p.buffer, errUnfinished)
	p.buffer, p.lost = p.buffer[:0], false
}
