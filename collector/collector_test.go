package collector

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestChainContinuesAcrossLinksAndRestarts(t *testing.T) {
	t.Parallel()
	b, north, dir := newBroker(t), newTerminal(t, "north"), t.TempDir()
	sources := []string{north.urls[0] + "&simulated&network=exercise"}
	s := b.run(dir, sources)
	conn := north.answer(t, "status 1")
	must(conn.Write([]byte("half a PDU")))
	conn.Close()
	north.answer(t, "hangup no_answer")
	north.answer(t, "status 2")
	b.await("status 2")
	if err := s.Ready(t.Context()); err != nil {
		t.Errorf("not ready: %v", err)
	}
	s.stop()
	b.run(dir, sources)
	north.answer(t, "emergency 3")

	all := b.await("north link up|north status 1|north undecodable cut short|north link down closed by the other side|" +
		"north link up|north link down no_answer|north link up|north status 2|north link down collector_stopped|north link up|north emergency 3|")
	var head events.Hash
	for i, e := range inOrder(all) {
		if e.Seq != uint64(i+1) || e.Chain != e.Digest(head) || !e.Simulated || e.Network != "exercise" || e.Protocol != "script" {
			t.Errorf("event %d is %+v", i+1, e)
		}
		head = e.Chain
	}
	if len(all) != len(inOrder(all)) {
		t.Errorf("%d messages for %d events", len(all), len(inOrder(all)))
	}
}

func TestHeartbeatCarriesTheCellWhileItIsKnown(t *testing.T) {
	t.Parallel()
	b, north := newBroker(t), newTerminal(t, "north")
	b.run(t.TempDir(), north.urls, func(c *Collector) { c.cfg.Heartbeat = 50 * time.Millisecond })
	conn := north.answer(t, "cell 310-1-4")
	awaitBeat := func(want string) {
		t.Helper()
		testkit.Eventually(t, func() error {
			beats := inOrder(ofKind(b.stored(events.Stream), events.KindHeartbeat))
			if len(beats) == 0 {
				return errors.New("no heartbeat")
			}
			e := beats[len(beats)-1]
			if got := fmt.Sprint(e.State, "/", e.Cell, "/", e.Mode, "/", e.Health.Collector, "/", e.Health.Interval); got != want {
				return fmt.Errorf("got %s, want %s", got, want)
			}
			return nil
		})
	}
	awaitBeat("up/310-1-4/bsc_disconnected/site/50")
	say(conn, "reset")
	awaitBeat("up///site/50")
	say(conn, "cell 310-1-5")
	conn.Close()
	awaitBeat("down///site/50")
}

func TestSerialPortVanishesAndReturns(t *testing.T) {
	t.Parallel()
	b, device := newBroker(t), filepath.Join(t.TempDir(), "ttyUSB0")
	b.run(t.TempDir(), []string{"script+serial://" + device + "?name=usb"})
	want := "usb link down open " + device + ": no such file or directory|"
	b.await(want)
	for round := range 2 {
		radio, port, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		must(term.MakeRaw(int(port.Fd())))
		must(0, os.Symlink(port.Name(), device))
		say(radio, "send erase", "send ping")
		if got := must(bufio.NewReader(radio).ReadString('\n')); got != "ping\n" {
			t.Errorf("the radio got %q", got)
		}
		// A panic on a line that cannot be dialled again gives a fresh session in place.
		say(radio, "panic")
		want += "usb link up|usb undecodable decoder_failed: index out of range|"
		b.await(want)
		say(radio, fmt.Sprint("status ", round))
		want += fmt.Sprintf("usb status %d|", round)
		b.await(want)
		must(0, errors.Join(os.Remove(device), port.Close(), radio.Close()))
		want += "usb link down " + device + " has gone|"
		b.await(want)
	}
}

func TestFaultsOfASessionAreRecorded(t *testing.T) {
	t.Parallel()
	b, north := newBroker(t), newTerminal(t, "north")
	b.run(t.TempDir(), north.urls)
	north.answer(t, "panic")
	north.answer(t, "offworld position", "offworld emergency", "no.such*kind", "status "+strings.Repeat("9", events.MaxSize), "status end")
	all := inOrder(b.await("status end"))
	var got []string
	for _, e := range all[1 : len(all)-1] {
		got = append(got, fmt.Sprintf("%s %s %.8s", e.Kind, e.Unit, string(e.Raw)))
	}
	want := []string{"undecodable  panic\n", "link  ", "link  ", "undecodable  offworld", "emergency 7 offworld", "undecodable  no.such*", "undecodable  status 9"}
	if !slices.Equal(got, want) || all[len(all)-1].Seq != uint64(len(all)) {
		t.Errorf("got %q", got)
	}
}

func TestRestrictedEventsLeaveNoTraceInTheOrdinaryRecord(t *testing.T) {
	t.Parallel()
	b, north := newBroker(t), newTerminal(t, "north")
	b.run(t.TempDir(), north.urls)
	north.answer(t, "facility")
	all := inOrder(b.await("north link up|north call|north talker|"))
	audit := b.stored(events.AuditStream)
	if call, talker := all[1], all[2]; call.Seq != 2 || call.Part != 0 || talker.Seq != 3 || talker.Part != 1 {
		t.Errorf("got %+v and %+v", call, talker)
	}
	if len(audit) != 1 || audit[0].Seq != 1 || audit[0].Epoch == all[0].Epoch {
		t.Fatalf("audit stream: %s", story(audit))
	}
	testkit.Eventually(t, func() error {
		b.requestRepair("north", audit[0].Epoch^2, 1, 3)
		if got := story(b.stored(events.AuditStream)); !strings.Contains(got, "discreet_listening gap not_in_journal") {
			return errors.New(got)
		}
		return nil
	})
	if gaps := ofKind(b.stored(events.Stream), events.KindGap); len(gaps) > 0 {
		t.Errorf("an ordinary gap event tells of restricted ones: %+v", gaps[0])
	}
}

func TestReloadChangesOnlyWhatDiffers(t *testing.T) {
	t.Parallel()
	b := newBroker(t)
	kept, changed, removed, added := newTerminal(t, "kept"), newTerminal(t, "changed"), newTerminal(t, "removed"), newTerminal(t, "added")
	s := b.run(t.TempDir(), []string{kept.urls[0] + "&network=a", changed.urls[0], removed.urls[0]})
	conn := kept.answer(t, "status 1")
	changed.answer(t, "status 2")
	removed.answer(t, "status 3")
	for unit := range 3 {
		b.await(fmt.Sprint("status ", unit+1))
	}
	if err := s.Reload([]string{"script+tcp://"}); err == nil {
		t.Error("a wrong source is accepted")
	}
	respelled := strings.Replace(kept.urls[0], "?", "?network=a&", 1)
	must(0, s.Reload([]string{added.urls[0], changed.urls[0] + "&network=b", respelled}))
	say(conn, "status 4")
	changed.answer(t, "status 5")
	added.answer(t, "status 6")
	for _, want := range []string{"removed link down source_removed", "changed link down source_changed", "changed status 5", "added status 6"} {
		b.await(want)
	}
	if got := story(b.await("kept status 4")); strings.Count(got, "kept link") != 1 {
		t.Errorf("an unchanged source lost its link: %s", got)
	}
}

func TestStartIn1970(t *testing.T) {
	t.Parallel()
	b, north, dir := newBroker(t), newTerminal(t, "north"), t.TempDir()
	s := b.run(dir, north.urls)
	north.answer(t, "status 1")
	b.await("status 1")
	s.stop()

	var set atomic.Bool
	b.run(dir, north.urls, func(c *Collector) {
		machine := c.system
		c.system = func() (time.Time, time.Duration) {
			wall, elapsed := machine()
			if !set.Load() {
				wall = time.Unix(0, 0).Add(elapsed)
			}
			return wall, elapsed
		}
	})
	conn := north.answer(t, "status 2")
	b.await("status 2")
	set.Store(true)
	say(conn, "status 3")
	all := b.await("collector_stopped|north clock implausible|north link up|north status 2|north clock good|north status 3|")
	for _, e := range ofKind(all, events.KindStatus) {
		if e.ClockSuspect != (e.Unit == "2") || e.Epoch != all[0].Epoch {
			t.Errorf("got %+v", e)
		}
	}
}
