package importer

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
)

const (
	// firstProbes is how many of a capture's first PDUs are looked for in the log.
	firstProbes = 8
	// maxDisorder is how many chains one capture may need for its times.
	maxDisorder = 64
)

// survey is what the first reading of a capture shows.
type survey struct {
	Result
	start time.Time
	// The two logs are kept apart throughout, so that nothing in the ordinary one
	// depends on a restricted event.
	ordinary, restricted outline
}

// outline is as much of a capture's share of one log as it takes to find it there.
type outline struct {
	audit    bool
	protocol string
	// digest covers every event.
	digest events.Hash
	// pdus holds the key of each decoded PDU.
	pdus []uint64
	// probes and last are some of the PDUs, spread over the capture.
	probes []*events.Event
	last   *events.Event
	seen   uint
	// ends holds the last time of each chain that the capture needs.
	ends []time.Time
}

func (c Capture) survey(ctx context.Context) (*survey, error) {
	s := &survey{start: c.Start, restricted: outline{audit: true}}
	var previous, firstDated time.Time
	var err error
	s.Unread, err = c.read(ctx, c.Start, c.Surveyed, func(e *events.Event) error {
		if e.Kind.Restricted() {
			return s.restricted.add(e)
		}
		if firstDated.IsZero() && !undated(e.Time) {
			firstDated = e.Time
		}
		if e.Time.Before(previous) {
			s.Backwards++
		}
		previous = e.Time
		s.count(e)
		return s.ordinary.add(e)
	})
	if err == nil && c.Start.IsZero() && s.First.Equal(Undated) && !firstDated.IsZero() {
		c.Start = firstDated
		return c.survey(ctx)
	}
	return s, err
}

func (r *Result) count(e *events.Event) {
	if r.Events++; r.Events == 1 || e.Time.Before(r.First) {
		r.First = e.Time
	}
	if e.Time.After(r.Last) {
		r.Last = e.Time
	}
	if e.Kind == events.KindUndecodable {
		r.Undecodable++
	}
	r.Undated = r.Undated || undated(e.Time)
}

func (o *outline) add(e *events.Event) error {
	if i := slices.IndexFunc(o.ends, func(end time.Time) bool { return !end.After(e.Time) }); i >= 0 {
		o.ends[i] = e.Time
	} else if o.ends = append(o.ends, e.Time); len(o.ends) > maxDisorder {
		return errors.New("its times keep going back; put the lines in order of time, the oldest first")
	}
	o.protocol, o.digest = e.Protocol, e.Digest(o.digest)
	if isDecodedPDU(e) {
		o.pdus = append(o.pdus, key(e))
	}
	if e.Part == 0 && (len(e.Raw) > 0 || e.Redacted || o.last == nil) {
		if o.seen++; o.seen <= firstProbes || bits.OnesCount(o.seen) == 1 {
			o.probes = append(o.probes, e)
		}
		o.last = e
	}
	return nil
}

// epoch is that of the capture's first chain, if the log has nothing of it.
func (o *outline) epoch() events.Epoch {
	return family(events.Epoch(binary.BigEndian.Uint64(o.digest[:])))
}

func isDecodedPDU(e *events.Event) bool {
	return len(e.Raw) > 0 && e.Part == 0 && e.Kind != events.KindUndecodable
}

// key is equal for two readings of one observation. It leaves out most of the
// translation, which a later release may improve on.
func key(e *events.Event) uint64 {
	var scratch [256]byte
	b := binary.AppendVarint(binary.AppendVarint(scratch[:0], e.Time.UnixMicro()), int64(e.Part))
	fields := []string{e.Network, e.Cell, string(e.Kind), e.State, e.Unit, e.Group}
	if len(e.Raw) > 0 {
		fields = fields[:2]
	}
	for _, field := range fields {
		b = append(append(b, field...), 0)
	}
	sum := sha256.Sum256(append(b, e.Raw...))
	return binary.BigEndian.Uint64(sum[:])
}
