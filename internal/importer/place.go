package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store"
)

// familySize is how many epochs belong to one capture. Time never goes back
// within an epoch, so an event that lies before the end of the first, such as
// that of a mended line, needs another.
const familySize = 256

// family returns the first epoch of the capture that epoch belongs to.
func family(epoch events.Epoch) events.Epoch { return epoch - epoch%familySize }

// placement decides which of a capture's events are new, and gives them their
// identity.
type placement struct {
	source    string
	epoch     events.Epoch
	chains    []*events.Chain
	resembles string
	added     int

	// earlier are the stored versions of the capture.
	earlier []*stored
	// again means that this very capture began the chains. Sealing all of it
	// again gives each event the identity that it had, or would have had.
	again bool
	// excerpt means that the log has every PDU, and more. What is left over is
	// only what a translator concludes at the end of a file.
	excerpt bool
}

// place finds a capture in the log. Only a source that is asked for by name
// narrows the search; fallback names one that is not found.
func place(ctx context.Context, st *store.Store, o *outline, source, fallback string) (*placement, error) {
	p := &placement{epoch: o.epoch()}
	p.source = cmp.Or(source, fallback, fmt.Sprintf("import-%08x", uint64(p.epoch)>>32))
	candidates, err := o.candidates(ctx, st, source)
	if err != nil {
		return nil, err
	}
	for _, id := range candidates {
		s, err := load(ctx, st, o.audit, id)
		if err != nil {
			return nil, err
		}
		shared := s.shared(o.pdus)
		again := id.Epoch == o.epoch()
		if !again && !alike(shared, min(s.pdus, len(o.pdus))) {
			p.resembles = id.Source
			continue
		}
		if p.earlier = append(p.earlier, s); again || len(p.earlier) == 1 {
			p.source, p.epoch, p.chains, p.again = id.Source, id.Epoch, s.chains, again
		}
		p.excerpt = p.excerpt || shared == len(o.pdus) && s.pdus > shared
		if err := s.mendCoverage(ctx, st, o.audit); err != nil {
			return nil, err
		}
	}
	if p.again {
		p.chains = nil
	}
	if len(p.earlier) > 0 {
		p.resembles = ""
	}
	return p, nil
}

// alike reports whether the shorter of two captures lies within the longer. One
// PDU may differ, as a file that is still being written ends in half a line.
func alike(shared, shorter int) bool { return shared == shorter || shared == shorter-1 && shared > 1 }

// admit reports whether e is new, and if so seals it.
func (p *placement) admit(e *events.Event) (bool, error) {
	known := p.excerpt && len(e.Raw) == 0 && !p.again
	for _, s := range p.earlier {
		known = s.take(key(e)) || known
	}
	if known && !p.again {
		return false, nil
	}
	i := slices.IndexFunc(p.chains, func(c *events.Chain) bool { return !c.Time.After(e.Time) })
	if i < 0 {
		next := p.epoch
		if i = len(p.chains); i > 0 {
			next = p.chains[i-1].Epoch + 1
		}
		if family(next) != p.epoch {
			return false, fmt.Errorf("it has been added to out of order %d times; import it under another source", familySize)
		}
		p.chains = append(p.chains, &events.Chain{Source: p.source, Epoch: next})
	}
	if p.chains[i].Seal(e); !known {
		p.added++
	}
	return !known, nil
}

// candidates returns the stored captures that hold one of the probes, the
// earliest first.
func (o *outline) candidates(ctx context.Context, st *store.Store, source string) (found []store.ChainID, err error) {
	if o.last == nil {
		return nil, nil
	}
	probes := map[uint64]bool{}
	var times []string
	for _, e := range append(o.probes, o.last) {
		probes[key(e)] = true
		times = append(times, fmt.Sprintf("time = fromUnixTimestamp64Micro(toInt64(%d), 'UTC')", e.Time.UnixMicro()))
	}
	q := store.Query{Audit: o.audit, Where: "imported AND protocol = ? AND (" + strings.Join(times, " OR ") + ")", Args: []any{o.protocol}}
	err = st.Scan(ctx, q, func(e *events.Event) error {
		id := store.ChainID{Source: strings.Clone(e.Source), Epoch: family(e.Epoch)}
		if probes[key(e)] && (source == "" || source == e.Source) && !slices.Contains(found, id) {
			found = append(found, id)
		}
		return nil
	})
	return found, err
}
