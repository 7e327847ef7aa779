package air

import (
	"time"

	"github.com/cchmon/cchmon/events"
)

// ttiLife is how long the network keeps a TTI for a terminal (T731).
const ttiLife = 12 * time.Hour

// terminals has the unit behind each temporary terminal identifier (TTI) whose
// registration was heard. A TTI has 15 bits, which bounds its size.
type terminals map[int]terminal

type terminal struct {
	unit  string
	since time.Time
}

// unitOf notes a TTI in e, and returns its unit or "".
func (m *monitor) unitOf(e *events.Event, tti int, now time.Time) string {
	if tti == unknown {
		return ""
	}
	setDetail(e, "tti", tti)
	if t, ok := m.terminals[tti]; ok && now.Sub(t.since) < ttiLife {
		return t.unit
	}
	return ""
}
