package sim

import (
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
)

// stallLimit is how long a client that does not read may hold up the scene.
const stallLimit = 2 * time.Second

// station is the terminal, receiver or radio of one source. It turns the cues of
// its cell into wire bytes, for either a capture or a client. A cue without an
// act only tells it the time, and its first cue is such a one.
type station interface {
	// record appends the lines of a capture.
	record(capture []byte, cue scene.Cue) []byte

	// listen returns the address that it got, and what a source's URL must set.
	listen(address string) (bound, settings string, err error)
	// client says whether there is one, and whether it would now hear every cue.
	client() (connected, ready bool)
	play(cue scene.Cue)
	// violations are what a client did that a listener must not.
	violations() []string
	close()
}

// source is a station and its name.
type source struct {
	station
	name string
	cell *scene.Cell
}

// cast makes the sources of a plan, and an index of them by cell.
func cast(plan *scene.Plan, seed uint64) (all []*source, byCell map[*scene.Cell][]*source) {
	byCell = map[*scene.Cell][]*source{}
	for _, c := range plan.Cells {
		for _, name := range c.Sources {
			s := &source{name: name, cell: c}
			switch c.Protocol {
			case scene.STCP:
				s.station = newSTCPStation(c, name, len(all))
			case scene.Air:
				s.station = &airStation{cell: c, seed: seed + uint64(len(all)), channels: c.StandingChannels()}
			case scene.AT:
				s.station = newATStation(c)
			case scene.TNP1:
				s.station = newTNP1Station(c)
			}
			all, byCell[c] = append(all, s), append(byCell[c], s)
		}
	}
	return all, byCell
}
