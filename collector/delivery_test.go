package collector

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/testkit"
)

func statuses(n int) []string { return slices.Repeat([]string{"status 1"}, n) }

func position(all []*events.Event, unit string) int {
	return slices.IndexFunc(all, func(e *events.Event) bool { return e.Unit == unit })
}

func TestEmergenciesOvertakeABacklog(t *testing.T) {
	t.Parallel()
	b, north, dir := newBroker(t), newTerminal(t, "north"), t.TempDir()
	b.setReachable(false)
	s := b.run(dir, north.urls)
	north.answer(t, append(statuses(1500), "emergency old")...)
	awaitJournal(t, dir, "old")
	if err := s.Ready(t.Context()); err == nil {
		t.Error("ready without a broker")
	}
	s.stop()

	b.run(dir, north.urls)
	north.answer(t, append(statuses(500), "emergency new", "status end")...)
	journalled := awaitJournal(t, dir, "end")
	b.setReachable(true)
	all := b.await("status end")
	if first := position(all, "1"); position(all, "old") > first || position(all, "new") > first {
		t.Errorf("the emergencies came at %d and %d, the backlog from %d", position(all, "old"), position(all, "new"), first)
	}
	if story(all) != story(journalled) {
		t.Errorf("%d events are stored, and %d were journalled", len(inOrder(all)), len(journalled))
	}
}

func TestRefusedSourceHoldsUpNoEmergency(t *testing.T) {
	t.Parallel()
	b, north, forbidden, dir := newBroker(t), newTerminal(t, "north"), newTerminal(t, "forbidden"), t.TempDir()
	b.run(dir, append(forbidden.urls, north.urls...))
	forbidden.answer(t, append(statuses(2000), "emergency refused")...)
	awaitJournal(t, dir, "refused")
	north.answer(t, "emergency 7")
	b.await("north link up|north emergency 7|")
}

func TestEventsWaitForTheStreamAndForTheLine(t *testing.T) {
	t.Parallel()
	b, north, dir := newBroker(t), newTerminal(t, "north"), t.TempDir()
	must(0, b.js.DeleteStream(t.Context(), events.Stream))
	s := b.run(dir, north.urls)
	conn := north.answer(t, "status first")
	testkit.Eventually(t, func() error {
		if err := s.Ready(t.Context()); err == nil || !strings.Contains(err.Error(), "does not take") {
			return fmt.Errorf("ready says %w", err)
		}
		return nil
	})
	b.createStreams()
	b.await("status first")
	for range 5 {
		say(conn, append(statuses(300), "emergency 2")...)
		time.Sleep(3 * time.Millisecond) // to cut the line with messages in flight
		b.setReachable(false)
		b.setReachable(true)
	}
	say(conn, "status end")
	if got, want := story(b.await("status end")), story(awaitJournal(t, dir, "end")); got != want {
		t.Errorf("%d events are stored, and %d were journalled", strings.Count(got, "|"), strings.Count(want, "|"))
	}
}

func TestRepairRepublishesOrDeclaresAGapOnce(t *testing.T) {
	t.Parallel()
	b, north := newBroker(t), newTerminal(t, "north")
	b.run(t.TempDir(), north.urls)
	north.answer(t, "status 2", "status 3", "status 4")
	epoch := b.await("status 4")[0].Epoch
	repair := func(want string, request func()) []*events.Event {
		t.Helper()
		// A purge keeps the duplicate window, as the loss of acknowledged messages may.
		must(0, must(b.js.Stream(t.Context(), events.Stream)).Purge(t.Context()))
		testkit.Eventually(t, func() error {
			if request(); story(b.stored(events.Stream)) != want {
				return errors.New(story(b.stored(events.Stream)))
			}
			return nil
		})
		return b.stored(events.Stream)
	}
	must(0, b.admin.Publish("cchmon.repair.north", []byte("{")))
	gap := repair("north gap not_in_journal|", func() {
		// These were published after the view that the request rests on.
		outdated := bus.RepairRequest{Epoch: epoch, Ranges: []bus.Range{{First: 2, Last: 3}}, LagMillis: 3_600_000}
		must(0, b.admin.Publish(bus.RepairSubject("north"), must(json.Marshal(outdated))))
		b.requestRepair("north", epoch^2, 10, 19)
	})[0].Gap
	if gap.Epoch != epoch^2 || gap.First != 10 || gap.Last != 19 || gap.Until.Before(gap.From) || time.Since(gap.From) > time.Hour {
		t.Errorf("got %+v", gap)
	}
	for range 2 {
		repair("north status 2|north status 3|", func() {
			b.requestRepair("north", epoch^2, 10, 19)
			b.requestRepair("north", epoch, 2, 3)
		})
	}
}

func TestFullJournalDeclaresExactlyWhatItLost(t *testing.T) {
	t.Parallel()
	b, north, dir := newBroker(t), newTerminal(t, "north"), t.TempDir()
	b.setReachable(false)
	b.run(dir, north.urls, func(c *Collector) { c.cfg.Journal.MaxMiB = 1 })
	conn := north.answer(t, "status 1", "emergency 7")
	for round := range 8 {
		for range 100 {
			var noise strings.Builder
			for range 30 {
				noise.WriteString(rand.Text())
			}
			say(conn, "message "+noise.String())
		}
		say(conn, fmt.Sprint("status round", round))
		awaitJournal(t, dir, fmt.Sprint("round", round))
	}
	b.setReachable(true)
	b.await("status round7")
	b.await("emergency 7")
	testkit.Eventually(t, func() error {
		all := inOrder(b.stored(events.Stream))
		seen := make([]int, all[len(all)-1].Seq+1)
		for _, e := range all {
			if seen[e.Seq]++; e.Kind == events.KindGap && e.Reason == "journal_full" {
				for seq := e.Gap.First; seq <= e.Gap.Last; seq++ {
					seen[seq]++
				}
			}
		}
		if i := slices.IndexFunc(seen[1:], func(n int) bool { return n != 1 }); i >= 0 || len(ofKind(all, events.KindGap)) == 0 {
			return fmt.Errorf("event %d is accounted for %d times", i+1, seen[i+1])
		}
		return nil
	})
}

// BenchmarkPublish takes events from a socket through the journal to JetStream,
// whose server runs in the same process.
func BenchmarkPublish(b *testing.B) {
	broker, north := newBroker(b), newTerminal(b, "north")
	broker.run(b.TempDir(), north.urls)
	conn := north.answer(b)
	stream := must(broker.js.Stream(b.Context(), events.Stream))
	b.ReportAllocs()
	b.ResetTimer()
	say(conn, statuses(b.N)...)
	for must(stream.Info(b.Context())).State.Msgs < uint64(b.N) {
		time.Sleep(5 * time.Millisecond)
	}
}
