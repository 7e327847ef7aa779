package alert

import (
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

type unitKey struct{ network, unit string }

// positions says where a unit is without waiting for the fold: from the last one
// that was made, and the events that it may lack.
type positions struct {
	fold   *network.Fold
	recent map[unitKey]*events.Event
}

func newPositions(fold *network.Fold) positions {
	return positions{fold, map[unitKey]*events.Event{}}
}

func (p *positions) note(ev *events.Event) {
	if ev.Position == nil || ev.Unit == "" {
		return
	}
	key := unitKey{ev.Network, ev.Unit}
	if last := p.recent[key]; last == nil && len(p.recent) < network.MaxUnits || last != nil && !ev.Time.Before(last.Time) {
		p.recent[key] = ev
	}
}

func (p *positions) rebase(fold *network.Fold) {
	p.fold = fold
	for key, ev := range p.recent {
		if fold.Now().Sub(ev.Time) > network.LiveWindow {
			delete(p.recent, key)
		}
	}
}

// of returns the last position of a unit and its time, or nil.
func (p *positions) of(net, unit string) (*events.Position, time.Time) {
	position, at := p.fold.Position(net, unit)
	if ev := p.recent[unitKey{net, unit}]; ev != nil && !ev.Time.Before(at) {
		return ev.Position, ev.Time
	}
	return position, at
}
