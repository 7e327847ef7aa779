// Package airsim simulates a receiver on a TETRAPOL control channel. It has no
// I/O and no clock: its user changes the cell, and asks for the output so far.
package airsim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// The channel's timing, from PAS 0001-3-2 clause 6.1. All but the first count frames.
const (
	frameTime  = 20 * time.Millisecond
	frameBits  = 160
	infoFrames = 100 // two D_SYSTEM_INFO in each superframe
	superframe = 200 // also D774, between the repeats of an activation
	listFrames = 300 // D720 and D723
	modePause  = 750 // D722
)

// Cell is a cell, with a radio switch up to 15 and a base station up to 63.
type Cell struct{ BaseNetwork, RSW, BS int }

// MOCH is a listed open channel. Its priority makes it a broadcast or crisis channel.
type MOCH struct{ ID, Group, Priority int }

// Lists is what the cell offers, with up to 63 of each kind.
type Lists struct {
	MOCHs     []MOCH
	ECHs      []Cell
	Coverages []int
}

// Call names a group communication: a talkgroup by Coverage and Group, a MOCH by
// its id in Coverage and [tsdu.AllGroups], or an ECH by its cell alone.
type Call struct {
	Coverage, Group int
	ECH             Cell
}

// Format is the form of a receiver's output.
type Format int

const (
	// Dump is tetrapol_dump's output, with a line for every good frame.
	Dump Format = iota
	// Capture is timed hex lines, which suits hours of history.
	Capture
)

// Config describes a receiver.
type Config struct {
	Cell Cell
	// Neighbours are up to 12 cells of the same base network.
	Neighbours []Cell
	Format     Format
	Start      time.Time
	// FrameLoss is the share of idle frames that are not decoded, drawn from Seed.
	FrameLoss float64
	Seed      uint64
}

type grant struct {
	call           Call
	channel, since int
}

// Receiver is a cell's control channel, as one receiver hears it.
type Receiver struct {
	cfg    Config
	random *rand.Rand
	// frame is the next to be sent, and resume the first after a change of mode.
	frame, resume  int
	mode, revision int
	lists          Lists
	grants         []grant
	// queue holds the TSDUs that wait for a frame.
	queue [][]byte
	faded bool
}

// New returns a receiver of a cell in normal mode with empty lists.
func New(cfg Config) *Receiver {
	return &Receiver{cfg: cfg, random: rand.New(rand.NewPCG(cfg.Seed, 0)), revision: 1}
}

// SetMode takes one of the tsdu.Mode constants. The cell is silent for 15 s when it changes.
func (r *Receiver) SetMode(mode int) {
	if mode != r.mode {
		r.mode, r.resume = mode, r.frame+modePause
	}
}

// SetLists replaces the lists, and keeps l.
func (r *Receiver) SetLists(l Lists) {
	r.lists, r.revision = l, r.revision%7+1
	r.Send(groupList(r.lists, r.revision))
}

// SetFaded makes the receiver hear nothing, or hear again. The cell goes on meanwhile.
func (r *Receiver) SetFaded(faded bool) { r.faded = faded }

// Activate gives a call the lowest free traffic channel, and repeats that until [Receiver.Release].
func (r *Receiver) Activate(c Call) {
	r.Release(c)
	g := grant{call: c, channel: firstTrafficChannel, since: r.frame}
	for slices.ContainsFunc(r.grants, func(other grant) bool { return other.channel == g.channel }) {
		g.channel++
	}
	r.grants = append(r.grants, g)
}

// Release stops a call's repeats, which is all that the control channel shows of its end.
func (r *Receiver) Release(c Call) {
	r.grants = slices.DeleteFunc(r.grants, func(g grant) bool { return g.call == c })
}

// Send sends a TSDU once, in the next free frame.
func (r *Receiver) Send(data []byte) { r.queue = append(r.queue, data) }

// AppendUntil appends the lines of every frame before now that it has not yet given.
func (r *Receiver) AppendUntil(out []byte, now time.Time) []byte {
	for ; r.now().Before(now); r.frame++ {
		r.schedule()
		var data []byte
		if len(r.queue) > 0 && r.frame >= r.resume {
			data, r.queue = r.queue[0], r.queue[1:]
		}
		lost := r.random.Float64() < r.cfg.FrameLoss && data == nil
		if !lost && !r.faded && r.frame >= r.resume {
			out = r.appendFrame(out, data)
		}
	}
	return out
}

func (r *Receiver) now() time.Time { return r.cfg.Start.Add(time.Duration(r.frame) * frameTime).UTC() }

// schedule queues what the cell repeats in this frame.
func (r *Receiver) schedule() {
	if r.frame < r.resume {
		return
	}
	if (r.frame-r.resume)%infoFrames == 0 {
		r.queue = slices.Insert(r.queue, 0, systemInfo(r.cfg.Cell, r.mode, r.frame-r.resume))
	}
	if (r.frame-r.resume)%listFrames == 1 && r.mode != tsdu.ModeBSCDisconnected {
		r.Send(groupList(r.lists, r.revision))
		r.Send(neighbouringCell(r.cfg.Neighbours))
	}
	for _, g := range r.grants {
		if (r.frame-g.since)%superframe == 0 {
			r.Send(activation(g.call, g.channel))
		}
	}
}

const (
	frameLine = `{ "event": "frame", "rx_offs": %d, "rx_time": "%s", "frame": { "frame_no": %d, "state": "ok", "syndromes": 0, ` +
		`"bits_fixed": 0, "type": "DATA", "asb": [0, 0], "fn": [0, 0], "data": { "encoding": "hex", "value": "0000000000000000" } }}` + "\n"
	tsduLine = `{ "event": "tsdu", "rx_offs": %d, "tsdu": { "frame_no": %d, "log_ch": "%s", "addr": { "z": 0, "y": 7, "x": 4095 }, ` +
		`"tpdu_type": "TPDU_UI", "tsap_id": 0, "data": { "encoding": "hex", "value": "%x" } } }` + "\n"
)

// appendFrame does not model the link layer: a frame is empty, and completes a TSDU of any size.
func (r *Receiver) appendFrame(out, data []byte) []byte {
	offset, number := (r.frame+1)*frameBits, r.frame%superframe
	if r.cfg.Format == Dump {
		out = fmt.Appendf(out, frameLine, offset, r.now().Format("2006-01-02T15-04-05.000000"), number)
	}
	switch {
	case data == nil:
		return out
	case r.cfg.Format == Capture:
		return fmt.Appendf(out, "%s %x\n", r.now().Format(time.RFC3339Nano), data)
	case tsdu.Codop(data[0]) == tsdu.DSystemInfo:
		return fmt.Appendf(out, tsduLine, offset, number, "BCH", data)
	}
	return fmt.Appendf(out, tsduLine, offset, number, "SDCH", data)
}
