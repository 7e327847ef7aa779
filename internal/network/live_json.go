package network

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/cchmon/cchmon/events"
)

type savedLive struct {
	Now     instant `json:"now"`
	Settled []byte  `json:"settled"`
	// Recent is JSON lines in Zstandard, which spares encoding/json most of the bytes.
	Recent []byte                          `json:"recent"`
	Latest map[string]map[events.Kind]mark `json:"latest"`
}

// MarshalJSON saves all of l.
func (l *Live) MarshalJSON() ([]byte, error) {
	const usualSize = 512
	lines := make([]byte, 0, usualSize*len(l.recent))
	for _, e := range l.recent {
		line, err := events.Marshal(e)
		if err != nil { // it is over the size limit, now that its text is escaped anew
			if line, err = json.Marshal(e); err != nil {
				return nil, err
			}
		}
		lines = append(append(lines, line...), '\n')
	}
	return json.Marshal(savedLive{l.now, l.settled.Snapshot(), compressor().EncodeAll(lines, nil), l.latest})
}

// UnmarshalJSON restores what [Live.MarshalJSON] saved.
func (l *Live) UnmarshalJSON(data []byte) error {
	saved := savedLive{Latest: map[string]map[events.Kind]mark{}}
	if err := json.Unmarshal(data, &saved); err != nil {
		return fmt.Errorf("%w: %w", errSnapshotBroken, err)
	}
	settled, err := Restore(saved.Settled, nil)
	if err != nil {
		return err
	}
	lines, err := decompressor().DecodeAll(saved.Recent, nil)
	if err != nil {
		return fmt.Errorf("%w: %w", errSnapshotBroken, err)
	}
	*l = Live{now: saved.Now, settled: settled, latest: saved.Latest}
	for line := range bytes.Lines(lines) {
		e := new(events.Event)
		if err := json.Unmarshal(line, e); err != nil {
			return fmt.Errorf("%w: %w", errSnapshotBroken, err)
		}
		l.recent = append(l.recent, e)
	}
	return nil
}
