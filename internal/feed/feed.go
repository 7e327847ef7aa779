// Package feed follows ordinary events as they reach the broker.
package feed

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	heartbeat = time.Second
	// prefetchBytes bounds what a slow follower holds in memory.
	prefetchBytes = 4 * events.MaxSize
)

// Position is a place in the stream. It has the message's time as well as its
// number, because a broker that loses its store numbers from 1 again.
type Position struct {
	seq   uint64
	nanos int64
}

// String gives the form that [ParsePosition] reads.
func (p Position) String() string { return fmt.Sprintf("%d-%d", p.seq, p.nanos) }

// ParsePosition reads a position. "" is the zero one.
func ParsePosition(s string) (Position, error) {
	if s == "" {
		return Position{}, nil
	}
	first, second, _ := strings.Cut(s, "-")
	seq, seqErr := strconv.ParseUint(first, 10, 63)
	nanos, nanosErr := strconv.ParseUint(second, 10, 63)
	if seqErr != nil || nanosErr != nil {
		return Position{}, fmt.Errorf("%.50q is not a position in the feed", s)
	}
	return Position{seq, int64(nanos)}, nil
}

// Options say what to follow. With the zero value, it is every event from now on.
type Options struct {
	// After resumes after an event given earlier.
	After Position
	// Since, without After, starts with what the broker took from that time on.
	Since time.Time
	// Match, if set, picks the events.
	Match func(*events.Event) bool
	// Ready, if set, is called once, when no later event can be missed.
	Ready func()
	// Opened, if set, is told each time where the feed goes on from, and whether
	// the broker still holds all that came after that place.
	Opened func(at Position, whole bool)
	// Trouble, if set, is told why the feed is about to be opened again.
	Trouble func(error)
}

// Follow gives events to visit in the order of their arrival, across any loss of
// the broker. It returns visit's error, or nil when ctx ends. A copy of one of
// the last [Memory] events is not given again.
func Follow(ctx context.Context, js jetstream.JetStream, opts Options, visit func(Position, *events.Event) error) error {
	f := &follower{js: js, opts: opts, visit: visit, at: opts.After, delays: bus.Backoff()}
	err := backoff.RetryNotify(func() error { return f.follow(ctx) }, backoff.WithContext(f.delays, ctx),
		func(err error, _ time.Duration) {
			if opts.Trouble != nil {
				opts.Trouble(err)
			}
		})
	if ctx.Err() != nil {
		return nil //nolint:nilerr // the end of ctx is how a feed is stopped
	}
	return err
}

type follower struct {
	js     jetstream.JetStream
	opts   Options
	visit  func(Position, *events.Event) error
	at     Position
	whole  bool
	seen   recent
	delays backoff.BackOff
}

// follow reads through one consumer, until that fails.
func (f *follower) follow(ctx context.Context) error {
	consumer, err := f.open(ctx)
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxBytes(prefetchBytes), jetstream.PullHeartbeat(heartbeat),
		jetstream.WithMessagesErrOnMissingHeartbeat(true))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	f.delays.Reset()
	if f.opts.Opened != nil {
		f.opts.Opened(f.at, f.whole)
	}
	if f.opts.Ready != nil {
		f.opts.Ready()
		f.opts.Ready = nil
	}
	for expected := uint64(1); ; expected++ {
		msg, err := messages.Next()
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != expected {
			return errors.New("a message was lost on its way from the broker")
		}
		f.at = Position{meta.Sequence.Stream, meta.Timestamp.UnixNano()}
		if err := f.offer(msg); err != nil {
			return backoff.Permanent(err)
		}
	}
}

func (f *follower) open(ctx context.Context) (jetstream.Consumer, error) {
	stream, err := f.js.Stream(ctx, events.Stream)
	if err != nil {
		return nil, err
	}
	cfg := jetstream.ConsumerConfig{
		FilterSubject: events.AllSubjects, AckPolicy: jetstream.AckNonePolicy, DeliverPolicy: jetstream.DeliverByStartTimePolicy,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * heartbeat,
	}
	if f.at == (Position{}) {
		f.at = f.start(stream.CachedInfo())
	}
	if f.whole = holds(ctx, stream, f.at); f.whole {
		cfg.DeliverPolicy, cfg.OptStartSeq = jetstream.DeliverByStartSequencePolicy, f.at.seq+1
	} else {
		f.whole = f.at.seq == 0 && !oldest(stream.CachedInfo()).After(time.Unix(0, f.at.nanos))
		cfg.OptStartTime = new(time.Unix(0, f.at.nanos+1))
	}
	return stream.CreateConsumer(ctx, cfg)
}

func (f *follower) start(info *jetstream.StreamInfo) Position {
	switch {
	case !f.opts.Since.IsZero():
		return Position{nanos: f.opts.Since.UnixNano() - 1}
	case info.State.Msgs == 0:
		return Position{nanos: oldest(info).UnixNano()}
	}
	return Position{info.State.LastSeq, info.State.LastTime.UnixNano()}
}

// oldest is the time from which the stream has dropped nothing.
func oldest(info *jetstream.StreamInfo) time.Time {
	switch {
	case info.State.FirstSeq <= 1:
		return info.Created
	case info.State.Msgs == 0 && info.State.LastTime.After(info.Created):
		return info.State.LastTime
	case info.State.Msgs == 0:
		return info.Created
	}
	return info.State.FirstTime
}

func holds(ctx context.Context, stream jetstream.Stream, p Position) bool {
	if p.seq == 0 {
		return false
	}
	msg, err := stream.GetMsg(ctx, p.seq)
	return err == nil && msg.Time.UnixNano() == p.nanos
}

// offer passes over what is not an event of its subject. Ingest sets that aside
// and counts it.
func (f *follower) offer(msg jetstream.Msg) error {
	e := new(events.Event)
	wanted := events.Unmarshal(msg.Data(), e) == nil && e.BelongsOn(msg.Subject()) && (f.opts.Match == nil || f.opts.Match(e))
	if !wanted || !f.seen.add(e.ID) {
		return nil
	}
	return f.visit(f.at, e)
}
