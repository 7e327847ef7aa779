package events

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// Bytes is an octet string, written in hex.
type Bytes []byte

// String returns the octets in lower-case hex.
func (b Bytes) String() string { return hex.EncodeToString(b) }

// MarshalJSON implements [encoding/json.Marshaler]. No octets are "", not null.
func (b Bytes) MarshalJSON() ([]byte, error) {
	return append(hex.AppendEncode(append(make([]byte, 0, 2*len(b)+2), '"'), b), '"'), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}

// Epoch names one numbering of a source's events. It is written as 16 hex
// digits, because JSON readers lose the low bits of a large number.
type Epoch uint64

// String returns the epoch as it stands in an ID.
func (e Epoch) String() string { return string(e.appendHex(nil)) }

// MarshalText implements [encoding.TextMarshaler].
func (e Epoch) MarshalText() ([]byte, error) { return e.appendHex(make([]byte, 0, 16)), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (e *Epoch) UnmarshalText(text []byte) error {
	var b [8]byte
	if err := decodeFixed(b[:], text); err != nil {
		return fmt.Errorf("epoch: %w", err)
	}
	*e = Epoch(binary.BigEndian.Uint64(b[:]))
	return nil
}

func (e Epoch) appendHex(dst []byte) []byte {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(e))
	return hex.AppendEncode(dst, b[:])
}

// Hash is a link of a source's hash chain: the first 96 bits of a SHA-256. A
// hash cannot be compressed, so its length is a large share of a stored event.
type Hash [12]byte

// String returns the hash in lower-case hex.
func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// MarshalText implements [encoding.TextMarshaler].
func (h Hash) MarshalText() ([]byte, error) {
	return hex.AppendEncode(make([]byte, 0, 2*len(h)), h[:]), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (h *Hash) UnmarshalText(text []byte) error {
	if err := decodeFixed(h[:], text); err != nil {
		return fmt.Errorf("chain: %w", err)
	}
	return nil
}

func decodeFixed(dst, text []byte) error {
	if len(text) != 2*len(dst) {
		return fmt.Errorf("%d hex digits, expected %d", len(text), 2*len(dst))
	}
	_, err := hex.Decode(dst, text)
	return err
}
