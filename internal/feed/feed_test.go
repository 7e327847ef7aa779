package feed

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

type rig struct {
	*testing.T
	broker *brokertest.Server
	chain  events.Chain
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	return &rig{t, brokertest.Start(t), events.Chain{Source: "north"}}
}

func (r *rig) publish(subject string, data []byte) {
	testkit.Eventually(r, func() error {
		_, err := r.broker.JS.Publish(r.Context(), subject, data)
		return err
	})
}

// say publishes the next event, and returns its message.
func (r *rig) say(kind events.Kind) (subject string, data []byte) {
	e := &events.Event{Time: time.Now(), Protocol: events.ProtocolSTCP, Kind: kind}
	r.chain.Seal(e)
	data, err := events.Marshal(e)
	if err != nil {
		r.Fatal(err)
	}
	r.publish(e.Subject(), data)
	return e.Subject(), data
}

type given struct {
	at  Position
	seq uint64
}

// follow returns once the feed is ready.
func (r *rig) follow(opts Options) <-chan given {
	out, ready, done := make(chan given, 100), make(chan struct{}), make(chan error)
	opts.Ready = func() { close(ready) }
	go func() {
		done <- Follow(r.Context(), r.broker.JS, opts, func(at Position, e *events.Event) error {
			out <- given{at, e.Seq}
			return nil
		})
	}()
	r.Cleanup(func() {
		if err := <-done; err != nil {
			r.Error(err)
		}
	})
	<-ready
	return out
}

// want returns the position of the last.
func (r *rig) want(from <-chan given, seqs ...uint64) (at Position) {
	r.Helper()
	for _, seq := range seqs {
		select {
		case got := <-from:
			if at = got.at; got.seq != seq {
				r.Fatalf("got event %d, want %d", got.seq, seq)
			}
		case <-time.After(time.Minute):
			r.Fatalf("event %d never came", seq)
		}
	}
	return at
}

func TestOnlyNewOrdinaryEventsAreGivenOnce(t *testing.T) {
	r := newRig(t)
	r.say(events.KindStatus)
	feed := r.follow(Options{Match: func(e *events.Event) bool { return e.Kind != events.KindOther }})
	subject, data := r.say(events.KindStatus)
	r.publish(subject, data)
	r.publish(subject, []byte("no event"))
	_, restricted := r.say(events.KindDiscreetListening)
	r.publish(subject, restricted)
	r.say(events.KindOther)
	r.say(events.KindEmergency)
	r.want(feed, 2, 5)
}

func TestAFeedResumes(t *testing.T) {
	r := newRig(t)
	for range 3 {
		r.say(events.KindStatus)
	}
	at, err := ParsePosition(r.want(r.follow(Options{Since: time.Now().Add(-time.Hour)}), 1).String())
	if err != nil {
		t.Fatal(err)
	}
	r.want(r.follow(Options{After: at}), 2, 3)

	full := errors.New("the disk is full")
	if err := Follow(t.Context(), r.broker.JS, Options{After: at}, func(Position, *events.Event) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestAFeedOutlastsTheBrokerAndItsStore(t *testing.T) {
	r := newRig(t)
	feed := r.follow(Options{})
	subject, first := r.say(events.KindStatus)
	r.want(feed, 1)
	r.broker.Restart()
	r.say(events.KindStatus)
	r.want(feed, 2)

	r.broker.Wipe()
	testkit.Eventually(t, func() error {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		return bus.EnsureStreams(ctx, r.broker.JS, brokertest.Streams())
	})
	r.say(events.KindEmergency) // under a number that the feed has already passed
	r.publish(subject, first)
	r.say(events.KindStatus)
	r.want(feed, 3, 4)
}

func TestMemoryIsBounded(t *testing.T) {
	var seen recent
	for i := range 3 * Memory {
		if !seen.add(strconv.Itoa(i)) || seen.add(strconv.Itoa(max(0, i-Memory+1))) {
			t.Fatalf("wrong at %d", i)
		}
	}
	if n := len(seen.young) + len(seen.old); n > 2*Memory {
		t.Errorf("it holds %d", n)
	}
}

func FuzzParsePosition(f *testing.F) {
	for _, seed := range []string{"", "7-1772445600000000000", "7", "-1-1", "1-9223372036854775808", "1-2-3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := ParsePosition(text)
		if again, againErr := ParsePosition(p.String()); againErr != nil || again != p || p.nanos < 0 || err != nil && p != (Position{}) {
			t.Fatalf("%q gave %v, %v, and then %v, %v", text, p, err, again, againErr)
		}
	})
}
