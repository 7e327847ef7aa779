package air

import "github.com/cchmon/cchmon/events"

const (
	frameBits = 160
	// reportFrames is 30 s of the channel.
	reportFrames = 1500
)

// reception counts frames. tetrapol_dump prints only good ones, so a lost one
// shows as a longer step in rx_offs.
type reception struct {
	offset int64
	counts events.Reception
}

// count takes a good frame, and says whether a report is due.
func (r *reception) count(offset int64) bool {
	if offset == unknown {
		return false
	}
	frames := 1
	if step := offset - r.offset; r.offset != unknown && step > 0 && step < maxOffsetStep {
		frames = max(1, int((step+frameBits/2)/frameBits))
	}
	r.offset = offset
	r.counts.Frames += frames
	r.counts.Lost += frames - 1
	return r.counts.Frames >= reportFrames
}

func (r *reception) take() events.Reception {
	counts := r.counts
	r.counts = events.Reception{}
	return counts
}
