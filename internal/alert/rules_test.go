package alert

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/network"
)

func TestEachTroubleFiresAndResolves(t *testing.T) {
	register := func(a *site) { a.register(cellA, events.ModeNormal) }
	says := func(e events.Event) func(*site) { return func(a *site) { a.say(e) } }
	lapses := func(a *site) { a.wait(EventHold) }
	for _, c := range []struct {
		alert      string
		begin, end func(*site)
	}{
		{"LinkLost a", func(a *site) { a.loseLink("eof") }, register},
		{"LinkLost a", func(a *site) { a.loseLink("eof") }, func(a *site) { a.loseLink(network.ReasonSourceRemoved); a.cut = true }},
		{"CollectorSilent a", func(a *site) { a.cut = true }, (*site).reconnect},
		{"RegistrationLost a", (*site).unregister, register},
		{"CellFallback bsc_disconnected", func(a *site) { a.register(cellA, events.ModeBSCDisconnected) }, register},
		{"TerminalAlarm a", says(events.Event{Kind: events.KindAlarm, State: events.StateFatal}),
			says(events.Event{Kind: events.KindAlarm, State: events.StateCleared})},
		{"WeakField a", says(events.Event{Kind: events.KindFieldLevel, Level: 1}), says(events.Event{Kind: events.KindFieldLevel, Level: 2})},
		{"JournalFilling a", func(a *site) { a.health.JournalUsed = 50 }, func(a *site) { a.health.JournalUsed = 49 }},
		{"StorageStalled", func(a *site) { a.stall = "down" }, func(a *site) { a.stall = "" }},
		{"RecordGap a", func(a *site) {
			a.say(events.Event{Kind: events.KindGap, Gap: &events.Gap{First: 1, Last: 2, From: a.now, Until: a.now}})
		}, lapses},
		{"ClockWrong a", says(events.Event{Kind: events.KindClock, Reason: "jumped_forward"}), lapses},
		{"ClockWrong a", func(a *site) { a.skew = 20 * second }, func(a *site) { a.skew = 0 }},
	} {
		t.Run(c.alert, func(t *testing.T) {
			s := newStory(t)
			a := s.site("a", cellA)
			s.wait(time.Minute)
			c.begin(a)
			s.wait(2 * time.Minute)
			s.want("firing " + c.alert)
			c.end(a)
			s.wait(time.Minute)
			s.want("resolved " + c.alert)
			equal(t, "labels", s.last().Labels, s.sent[0].Labels)
		})
	}
}

func TestASimulatedFaultIsMarked(t *testing.T) {
	s := newStory(t)
	s.site("a", cellA).say(events.Event{
		Kind: events.KindRegistration, State: events.StateRegistered, Mode: events.ModeBSCDisconnected, Simulated: true,
	})
	s.wait(second)
	s.want("firing CellFallback bsc_disconnected")
	equal(t, "label", s.last().Labels["simulated"], "true")
}

func TestAClockThatStartsIn1970(t *testing.T) {
	s := newStory(t)
	a := &site{story: s, chain: events.Chain{Source: "a"}, skew: time.Unix(0, 0).Sub(s.now)}
	s.sites = append(s.sites, a)
	a.register(cellA, events.ModeNormal)
	s.wait(2 * time.Minute)
	s.want("firing ClockWrong a")
	a.say(notification(alice))
	s.want(aliceFires + " late")
	a.skew = 0
	s.wait(time.Minute)
	s.want("resolved ClockWrong a")
}

func TestAFlappingLinkIsDamped(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	flap := func(times int, down, up time.Duration) {
		for range times {
			a.loseLink("eof")
			s.wait(down)
			a.register(cellA, events.ModeNormal)
			s.wait(up)
		}
	}
	flap(1, 2*second, time.Minute)
	s.want()
	flap(50, 2*second, 2*second)
	s.want("firing LinkLost a")
	flap(50, 10*second, 30*second)
	s.want("resolved LinkLost a", "firing LinkLost a", "resolved LinkLost a", "firing LinkLost a")
	s.wait(maxClearAfter)
	s.want("resolved LinkLost a")
}

func TestSilenceResolvesNothing(t *testing.T) {
	s := newStory(t)
	a := s.site("a", cellA)
	a.loseLink("eof")
	s.wait(time.Minute)
	a.cut = true
	s.wait(10 * time.Minute)
	s.want("firing LinkLost a", "firing CollectorSilent a")
	s.cfg.Retired = []string{"hut"}
	s.wait(time.Minute)
	equal(t, "firing", len(s.book.firing()), 0)
}

func TestAnExpectedCollectorThatWasNeverSeen(t *testing.T) {
	s := newStory(t, func(c *Config) { c.Expected = []string{"hut"} })
	s.wait(time.Minute)
	s.want("firing CollectorSilent hut")
	s.site("a", cellA)
	s.wait(time.Minute)
	s.want("resolved CollectorSilent hut")
}

func TestCollectorsAreNotBlamedForTheBrokerOrForUs(t *testing.T) {
	s := newStory(t)
	a, b := s.site("a", cellA), s.site("b", cellB)
	s.away, a.cut, b.cut = true, true, true
	s.wait(10 * time.Minute)
	s.want("firing BrokerLost")
	s.away = false
	s.wait(20 * second)
	a.reconnect()
	s.wait(time.Minute)
	s.want("resolved BrokerLost", "firing CollectorSilent b")

	s.now = s.now.Add(time.Hour) // the whole machine was suspended
	s.wait(time.Minute)
	s.want()
}

func TestAFullQueueDropsNoEmergency(t *testing.T) {
	s := newStory(t)
	r := s.receivers[0]
	for _, name := range []string{Emergency, LinkLost} {
		for i := range MaxQueued + 1 {
			s.enqueue(r, alertlog.Alert{Name: name, Labels: map[string]string{"n": fmt.Sprint(i)}}, false, s.now)
		}
	}
	emergencies, others := s.book.Queues[queueName(r, true)], s.book.Queues[queueName(r, false)]
	equal(t, "queued", []int{len(emergencies.Notices), len(others.Notices)}, []int{MaxQueued + 1, MaxQueued})
	equal(t, "recorded", s.book.Unpublished[0].Outcome, alertlog.Dropped)
	equal(t, "batches", []int{len(emergencies.take()), len(others.take())}, []int{1, MaxBatch})
}

func TestARefusedAlertBlocksNoOther(t *testing.T) {
	s := newStory(t)
	r := s.receivers[0]
	q := s.book.Queues[queueName(r, true)]
	for _, step := range [][2]string{{alice, alertlog.Firing}, {alice, alertlog.Resolved}, {bob, alertlog.Firing}} {
		s.enqueue(r, alertlog.Alert{Name: Emergency, Status: step[1], Labels: map[string]string{"unit": step[0]}}, false, s.now)
	}
	var delivered []string
	for try := 0; len(q.Notices) > 0; try++ {
		batch := q.take()
		var err error
		if n := batch[0]; n.Labels["unit"] == alice && try < 3*maxRefusals {
			err = statusError(400)
		} else {
			ends := alertmanagerBody(batch, s.now, time.Minute)[0].EndsAt.Sub(s.now)
			delivered = append(delivered, fmt.Sprint(n.Status, " ", n.Labels["unit"], " ", ends))
		}
		s.settle(r, q, batch, err, s.now)
	}
	// What was over before it got through is given time to page.
	equal(t, "order", delivered, []string{"firing " + bob + " 1h0m0s", "firing " + alice + " 1h0m0s", "resolved " + alice + " 1m0s"})
}

func TestSettingsAreCheckedWithoutRepeatingSecrets(t *testing.T) {
	cfg := DefaultConfig()
	if err := cfg.Validate(); err != nil {
		t.Fatal(err)
	}
	cfg.Webhooks, cfg.Alertmanagers = []config.Secret{"hooks.example/hunter2"}, []config.Secret{"http://u:hunter2@%zz"}
	cfg.ExternalURL, cfg.Expected, cfg.Timeout, cfg.WeakLevel = "console", []string{"a b"}, 0, 4
	err := cfg.Validate()
	for _, key := range []string{"webhooks: entry 1", "alertmanagers: entry 1", "external_url", "expected:", "timeout", "weak_level"} {
		if err == nil || !strings.Contains(err.Error(), key) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error should name %s, and no secret: %v", key, err)
		}
	}
}
