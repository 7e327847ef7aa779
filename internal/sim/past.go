package sim

import (
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
)

// History is what a network did before it went live. At its end no call,
// emergency or fallback is open, and every link is up.
type History struct {
	Start, End time.Time
	Captures   []Capture
	Truth      *scene.Truth
}

// Capture is one source's capture file.
type Capture struct {
	Source, Protocol string
	Data             []byte
}

// Past makes the history that ends at the last whole second up to end.
func Past(cfg Config, end time.Time) (*History, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	end = cfg.local(end).Truncate(time.Second)
	plan, start := scene.NewPlan(cfg.Cells), end.Add(-cfg.History)
	past := scene.Past(plan, cfg.Seed, start, end)
	h := &History{Start: start, End: end, Truth: past.Truth()}
	if cfg.History == 0 {
		return h, nil
	}
	sources, byCell := cast(plan, cfg.Seed)
	data := map[*source][]byte{}
	for _, s := range sources {
		data[s] = s.record(nil, scene.Cue{At: start})
	}
	for _, cue := range past.Until(end) {
		for _, s := range byCell[cue.Cell] {
			data[s] = s.record(data[s], cue)
		}
	}
	for _, s := range sources {
		h.Captures = append(h.Captures, Capture{s.name, s.cell.Protocol, s.record(data[s], scene.Cue{At: end})})
	}
	return h, nil
}
