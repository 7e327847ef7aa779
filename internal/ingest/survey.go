package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

// maxSurveyPause is the longest time between two surveys, in repair intervals.
const maxSurveyPause = 64

// survey finds the losses that leave no hole: the end of an epoch, or all of it.
// They mostly follow trouble with the broker, from which collectors return at
// their own pace, so surveys are frequent after a reconnection and then rare.
func (s *Service) survey(ctx context.Context) {
	surveying := s.newCondition("survey", "survey the collectors", nil)
	var reconnects uint64
	for waited, pause := 0, 1; bus.Sleep(ctx, s.cfg.RepairInterval); {
		if now := s.js.Conn().Stats().Reconnects; now != reconnects {
			reconnects, pause = now, 1
		}
		if waited++; waited < pause || !s.js.Conn().IsConnected() {
			continue
		}
		err := s.sendSurveys(ctx)
		if ctx.Err() == nil {
			surveying.set(err)
		}
		if err == nil {
			waited, pause = 0, min(2*pause, maxSurveyPause)
		}
	}
}

// sendSurveys reaches every running source, since its heartbeats make it known.
func (s *Service) sendSurveys(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	surveys := map[string]map[events.Epoch]uint64{}
	for _, audit := range []bool{false, true} {
		coverage, err := s.store.Coverage(ctx, audit)
		if err != nil {
			return fmt.Errorf("read the runs: %w", err)
		}
		for id, extent := range coverage.Chains {
			if surveys[id.Source] == nil {
				surveys[id.Source] = map[events.Epoch]uint64{}
			}
			surveys[id.Source][id.Epoch] = max(extent.Stored.Last(), extent.Lost.Last())
		}
	}
	for source, ends := range surveys {
		epochs := slices.Sorted(maps.Keys(ends))
		for _, oldest := range epochs[:max(0, len(epochs)-bus.MaxRepairRanges)] {
			delete(ends, oldest)
		}
		if err := s.ask(source, bus.RepairRequest{Survey: ends}); err != nil {
			return err
		}
	}
	return nil
}
