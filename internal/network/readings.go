package network

import (
	"cmp"

	"github.com/cchmon/cchmon/events"
)

// readings are what a source says about itself.
type readings struct {
	health                  events.Health
	reception               events.Reception
	level, dbm              int
	alarmState, alarmReason string
	alarmSince, alarmLast   instant
	clockSuspect            bool
	clockReason             string
	clockAt                 instant
}

func (s *source) report(e *events.Event, now instant) {
	switch e.Kind {
	case events.KindHeartbeat:
		if e.Health != nil {
			s.health = *e.Health
		}
	case events.KindFieldLevel:
		s.level, s.dbm = e.Level, e.DBm
	case events.KindReception:
		if e.Reception != nil {
			s.reception = *e.Reception
		}
	case events.KindClock:
		s.clockReason, s.clockAt = e.Reason, now
	case events.KindReset:
		s.alarmState = ""
	case events.KindAlarm:
		s.alarm(e, now)
	}
}

func (r *readings) alarm(e *events.Event, now instant) {
	standing := r.alarmAt(now)
	switch {
	case e.State == events.StateCleared:
		r.alarmState = ""
	case standing != nil && standing.State == events.StateFatal && e.State != events.StateFatal:
	default:
		if standing == nil {
			r.alarmSince = now
		}
		r.alarmState, r.alarmReason, r.alarmLast = cmp.Or(e.State, events.StateWarning), e.Reason, now
	}
}

func (r *readings) alarmAt(now instant) *Alarm {
	limit := WarningLimit
	if r.alarmState == events.StateFatal {
		limit = FatalLimit
	}
	if r.alarmState == "" || now >= r.alarmLast.plus(limit) {
		return nil
	}
	return &Alarm{State: r.alarmState, Reason: r.alarmReason, Since: r.alarmSince.time()}
}

func (r *readings) quality() Reception {
	q := Reception{Level: r.level, DBm: r.dbm}
	if n := r.reception; n.Frames > 0 {
		q.FrameErrorRate = new(float64(min(max(n.Lost, 0), n.Frames)) / float64(n.Frames))
	}
	return q
}

func (r *Reception) improve(other Reception) {
	if other.Level > r.Level {
		r.Level, r.DBm = other.Level, other.DBm
	}
	if rate := other.FrameErrorRate; rate != nil && (r.FrameErrorRate == nil || *rate < *r.FrameErrorRate) {
		r.FrameErrorRate = rate
	}
}
