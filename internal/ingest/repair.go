package ingest

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/store"
)

// repairer has the holes of the ordinary or the audit record filled.
type repairer struct {
	*Service
	stream string
	audit  bool

	holes holes
	// horizon is where the stream ended when the holes were last seen, at sighted.
	horizon uint64
	sighted time.Time
}

// repair is the job of one process at a time, though two do no harm.
func (s *Service) repair(ctx context.Context) error {
	s.metrics.repairing.Set(1)
	defer s.metrics.repairing.Set(0)
	defer s.metrics.missing.Set(0)
	var records sync.WaitGroup
	for _, stream := range []string{events.Stream, events.AuditStream} {
		r := &repairer{Service: s, stream: stream, audit: stream == events.AuditStream}
		searching := s.newCondition("repair", "search "+stream+" for holes", nil)
		records.Go(func() {
			for bus.Sleep(ctx, s.cfg.RepairInterval) {
				if err := r.round(ctx); ctx.Err() == nil {
					searching.set(err)
				}
			}
		})
	}
	s.survey(ctx)
	records.Wait()
	return nil
}

// round asks for a hole only when all that the broker held at its last sighting
// has been stored since, so an event in a batch or a backlog is not asked for.
func (r *repairer) round(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	before, err := r.position(ctx)
	if err != nil {
		return err
	}
	coverage, err := r.store.Coverage(ctx, r.audit)
	if err != nil {
		return fmt.Errorf("read the runs: %w", err)
	}
	if before.passed(r.horizon) {
		now := time.Now()
		after, err := r.position(ctx)
		if err != nil {
			return err
		}
		if err := r.askForHoles(coverage); err != nil {
			return err
		}
		r.horizon, r.sighted = after.end, now
	}
	return r.store.Compact(ctx, r.audit, coverage)
}

func (r *repairer) askForHoles(coverage *store.Coverage) error {
	due, missing := r.holes.update(coverage, time.Now(), r.cfg.RepairInterval)
	if !r.audit {
		r.metrics.missing.Set(float64(missing))
	}
	for id, runs := range due {
		request := bus.RepairRequest{Epoch: id.Epoch, LagMillis: uint32(min(time.Since(r.sighted).Milliseconds(), math.MaxUint32))}
		for _, run := range runs {
			request.Ranges = append(request.Ranges, bus.Range(run))
		}
		if err := r.ask(id.Source, request); err != nil {
			return err
		}
	}
	if !r.audit && len(due) > 0 {
		r.metrics.requests.Add(float64(len(due)))
		r.log.Info("asked collectors to fill holes", "epochs", len(due), "missing", missing)
	}
	return nil
}

func (s *Service) ask(source string, request bus.RepairRequest) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	return s.js.Conn().Publish(bus.RepairSubject(source), body)
}

// position is how far ingest as a whole has come in a stream.
type position struct {
	stored, end uint64
	idle        bool
}

// passed also holds for a place that the broker has lost.
func (p position) passed(seq uint64) bool { return p.idle || p.stored >= seq || p.end < seq }

func (r *repairer) position(ctx context.Context) (position, error) {
	ctx, cancel := context.WithTimeout(ctx, brokerTimeout)
	defer cancel()
	consumer, err := r.js.Consumer(ctx, r.stream, Durable)
	if err != nil {
		return position{}, err
	}
	info := consumer.CachedInfo()
	return position{
		stored: info.AckFloor.Stream, end: info.Delivered.Stream + info.NumPending,
		idle: info.NumPending == 0 && info.NumAckPending == 0,
	}, nil
}
