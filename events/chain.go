package events

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Chain numbers and seals the events of one epoch of one source. Its fields
// are all its state, so it can be saved and resumed.
type Chain struct {
	Source string
	Epoch  Epoch
	// Seq, Time and Head are those of the last sealed event.
	Seq  uint64
	Time time.Time
	Head Hash
}

// Seal gives e its version, identity and hash, after which it must not change.
// It first brings e to the form in which it will be read back: valid UTF-8, and
// a time in whole microseconds that is not before the previous event's.
func (c *Chain) Seal(e *Event) {
	e.normalize()
	if e.Time.Before(c.Time) {
		e.Time = c.Time
	}
	c.Seq++
	e.V, e.Source, e.Epoch, e.Seq = Version, c.Source, c.Epoch, c.Seq
	e.ID = FormatID(e.Source, e.Epoch, e.Seq)
	e.Chain = e.Digest(c.Head)
	c.Time, c.Head = e.Time, e.Chain
}

func (e *Event) normalize() {
	e.Time = wholeMicros(e.Time)
	if e.Gap != nil {
		e.Gap.From, e.Gap.Until = wholeMicros(e.Gap.From), wholeMicros(e.Gap.Until)
	}
	for _, s := range e.texts() {
		*s = validUTF8(*s)
	}
	for k, v := range e.Details {
		e.Details[k] = validUTF8(v)
	}
}

func wholeMicros(t time.Time) time.Time { return time.UnixMicro(t.UnixMicro()).UTC() }

func validUTF8(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

// texts lists the string fields. Their places are their tags in the digest, so
// the order is part of the stored format.
func (e *Event) texts() [18]*string {
	return [...]*string{
		&e.Source, &e.Protocol, (*string)(&e.Kind), &e.Network, &e.Cell, &e.PDU, &e.State, &e.Reason, &e.Mode,
		&e.Signal, &e.Unit, &e.Peer, &e.Group, &e.Origin, &e.Call, &e.CallType, &e.Encryption, &e.Text,
	}
}

// Tags of the digest's other fields. They are part of the stored format: add
// to the end only.
const (
	tagVersion byte = 0x40 + iota
	tagEpoch
	tagSeq
	tagTime
	tagPart
	tagChannel
	tagPriority
	tagStatus
	tagLevel
	tagDBm
	tagFlags
	tagRaw
	tagEntry
	tagPosition
	tagReception
	tagHealth
	tagGap
	tagDetail
)

// Digest returns the Chain that e must have if it follows prev, which is the
// zero Hash for the first event of an epoch.
//
// It covers every field but ID and Chain, by value rather than as JSON, so it
// can be checked from database columns. A field at its zero value adds nothing,
// so a new field leaves the hashes of old events as they are.
func (e *Event) Digest(prev Hash) Hash {
	var scratch [512]byte
	b := digestBuffer(append(scratch[:0], prev[:]...))
	for tag, s := range e.texts() {
		if *s != "" {
			b = b.tag(byte(tag)).text(*s)
		}
	}
	b = b.tag(tagVersion).ints(e.V).tag(tagEpoch).word(uint64(e.Epoch)).tag(tagSeq).word(e.Seq).tag(tagTime).time(e.Time)
	b = b.optional(tagPart, e.Part).optional(tagChannel, e.Channel).optional(tagPriority, e.Priority)
	if e.Status != nil {
		b = b.tag(tagStatus).ints(*e.Status)
	}
	b = b.optional(tagLevel, e.Level).optional(tagDBm, e.DBm)
	b = b.optional(tagFlags, bit(e.Imported)|bit(e.Simulated)<<1|bit(e.ClockSuspect)<<2|bit(e.Redacted)<<3)
	b = append(b.tag(tagRaw).ints(len(e.Raw)), e.Raw...)
	sum := sha256.Sum256(e.digestNested(b))
	return Hash(sum[:len(Hash{})])
}

func (e *Event) digestNested(b digestBuffer) digestBuffer {
	for i := range e.Entries {
		n := &e.Entries[i]
		b = b.tag(tagEntry).ints(n.ID, n.Priority, bit(n.Umbrella), len(n.Members)).text(n.Group).text(n.Cell).text(n.Type)
		for _, m := range n.Members {
			b = b.text(m)
		}
	}
	if p := e.Position; p != nil {
		b = b.tag(tagPosition).float(p.Lat).float(p.Lon).ints(p.Accuracy)
	}
	if r := e.Reception; r != nil {
		b = b.tag(tagReception).ints(r.Frames, r.Lost)
	}
	if h := e.Health; h != nil {
		b = b.tag(tagHealth).text(h.Collector).ints(h.Interval, h.Backlog, h.JournalUsed)
	}
	if g := e.Gap; g != nil {
		b = b.tag(tagGap).word(uint64(g.Epoch)).word(g.First).word(g.Last).time(g.From).time(g.Until)
	}
	if len(e.Details) > 0 {
		for _, k := range slices.Sorted(maps.Keys(e.Details)) {
			b = b.tag(tagDetail).text(k).text(e.Details[k])
		}
	}
	return b
}

type digestBuffer []byte

func (b digestBuffer) tag(t byte) digestBuffer       { return append(b, t) }
func (b digestBuffer) text(s string) digestBuffer    { return append(b.ints(len(s)), s...) }
func (b digestBuffer) word(v uint64) digestBuffer    { return binary.BigEndian.AppendUint64(b, v) }
func (b digestBuffer) time(t time.Time) digestBuffer { return binary.AppendVarint(b, t.UnixMicro()) }

func (b digestBuffer) float(f float64) digestBuffer {
	if f == 0 { // not every store keeps the sign of a zero
		return b.word(0)
	}
	return b.word(math.Float64bits(f))
}

func (b digestBuffer) ints(values ...int) digestBuffer {
	for _, v := range values {
		b = binary.AppendVarint(b, int64(v))
	}
	return b
}

func (b digestBuffer) optional(tag byte, v int) digestBuffer {
	if v == 0 {
		return b
	}
	return b.tag(tag).ints(v)
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}
