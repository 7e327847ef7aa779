package journal

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/cchmon/cchmon/events"
)

// A block is a header and an S2-compressed body; docs/collector.md has the layout.
const (
	blockMagic = "\xccJB\x01"
	headerSize = 25
	// blockTarget is the size of body, before compression, at which a block ends.
	blockTarget = 128 << 10
	// maxBody keeps a damaged length from being believed.
	maxBody = 16 << 20
)

// Flags of a block.
const (
	// flagChains marks a segment's first block, which holds the state of every chain.
	flagChains byte = 1 << iota
	// flagEmergency marks a block that holds an emergency.
	flagEmergency
	// flagSpared marks entries that were moved out of an evicted segment.
	flagSpared
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errEntry   = errors.New("malformed entry")
)

// Entry is an encoded event, with what is needed to route it unread.
type Entry struct {
	// Index counts the journal's entries, of all sources.
	Index  uint64
	Source string
	Kind   events.Kind
	Epoch  events.Epoch
	Seq    uint64
	Time   time.Time
	// Data is the message. It is valid until its reader moves on.
	Data []byte

	// head is known only to the writer.
	head events.Hash
}

type block struct {
	flags byte
	first uint64
	count uint32
	body  []byte
}

func (b block) end() uint64 { return b.first + uint64(b.count) }

// appendTo compresses the body and frames it.
func (b block) appendTo(dst []byte) []byte {
	start, room := len(dst), headerSize+s2.MaxEncodedLen(len(b.body))
	dst = append(dst, make([]byte, room)...)
	frame := dst[start:]
	frame = frame[:headerSize+len(s2.Encode(frame[headerSize:], b.body))]
	copy(frame, blockMagic)
	binary.BigEndian.PutUint32(frame[8:], uint32(len(frame)-headerSize))
	binary.BigEndian.PutUint64(frame[12:], b.first)
	binary.BigEndian.PutUint32(frame[20:], b.count)
	frame[24] = b.flags
	binary.BigEndian.PutUint32(frame[4:], crc32.Checksum(frame[8:], castagnoli))
	return dst[:start+len(frame)]
}

// frameSize returns the size of the block that header starts, or 0 if it starts none.
func frameSize(header []byte) int {
	if len(header) < headerSize || string(header[:4]) != blockMagic || binary.BigEndian.Uint32(header[8:]) > maxBody {
		return 0
	}
	return headerSize + int(binary.BigEndian.Uint32(header[8:]))
}

// parseBlock leaves the body compressed.
func parseBlock(frame []byte) (block, bool) {
	if len(frame) < headerSize || binary.BigEndian.Uint32(frame[4:]) != crc32.Checksum(frame[8:], castagnoli) {
		return block{}, false
	}
	first, count := binary.BigEndian.Uint64(frame[12:]), binary.BigEndian.Uint32(frame[20:])
	return block{flags: frame[24], first: first, count: count, body: frame[headerSize:]}, true
}

func appendEntry(dst []byte, e *Entry) []byte {
	dst = append(append(dst, byte(len(e.Source))), e.Source...)
	dst = append(append(dst, byte(len(e.Kind))), e.Kind...)
	dst = binary.BigEndian.AppendUint64(dst, uint64(e.Epoch))
	dst = binary.BigEndian.AppendUint64(dst, e.Seq)
	dst = binary.BigEndian.AppendUint64(dst, uint64(e.Time.UnixMicro()))
	return append(binary.BigEndian.AppendUint32(dst, uint32(len(e.Data))), e.Data...)
}

// decoder reuses its memory from one block to the next.
type decoder struct {
	body    []byte
	entries []Entry
	names   map[string]string
}

func (d *decoder) decode(b block) (_ []Entry, err error) {
	if n, err := s2.DecodedLen(b.body); err != nil || n > maxBody {
		return nil, errEntry
	}
	if d.body, err = s2.Decode(d.body[:cap(d.body)], b.body); err != nil {
		return nil, err
	}
	d.entries = d.entries[:0]
	for rest := d.body; len(rest) > 0; {
		e := Entry{Index: b.first + uint64(len(d.entries))}
		if rest, err = d.entry(rest, &e); err != nil {
			return nil, err
		}
		d.entries = append(d.entries, e)
	}
	return d.entries, nil
}

func (d *decoder) entry(b []byte, e *Entry) ([]byte, error) {
	const fixed = 28
	var names [2]string
	for i := range names {
		if len(b) == 0 || len(b) <= int(b[0]) {
			return nil, errEntry
		}
		end := 1 + int(b[0])
		names[i], b = d.intern(b[1:end]), b[end:]
	}
	if len(b) < fixed || uint64(len(b)-fixed) < uint64(binary.BigEndian.Uint32(b[24:])) {
		return nil, errEntry
	}
	end := fixed + int(binary.BigEndian.Uint32(b[24:]))
	e.Source, e.Kind, e.Data = names[0], events.Kind(names[1]), b[fixed:end:end]
	e.Epoch, e.Seq = events.Epoch(binary.BigEndian.Uint64(b)), binary.BigEndian.Uint64(b[8:])
	e.Time = time.UnixMicro(int64(binary.BigEndian.Uint64(b[16:]))).UTC()
	return b[end:], nil
}

func (d *decoder) intern(b []byte) string {
	name, ok := d.names[string(b)]
	if !ok {
		if d.names == nil {
			d.names = map[string]string{}
		}
		name = string(b)
		d.names[name] = name
	}
	return name
}
