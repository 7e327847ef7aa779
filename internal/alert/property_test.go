package alert

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/network"
)

// TestAlertsAgreeWithReplay plays random signals, lists and losses, with
// restarts and repairs, and holds the alerts to what replay makes of the events.
func TestAlertsAgreeWithReplay(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := newStory(t)
			playAtRandom(s, rand.New(rand.NewPCG(seed, 1)))

			want, got := map[string]int{}, map[string]int{}
			fold := network.New(func(r network.Record) {
				if r.Kind == network.RecordEmergency && r.Unit != "" {
					want[r.Unit]++
				}
			})
			for _, e := range s.log() {
				fold.Apply(e)
			}
			firing := map[string]bool{}
			for _, a := range s.sent {
				key, fires := digest(a.Labels), a.Status == alertlog.Firing
				if firing[key] == fires {
					t.Fatalf("sent twice, or resolved without firing: %v", a)
				}
				if firing[key] = fires; fires && a.Name == Emergency && a.Labels["unit"] != network.Unknown {
					got[a.Labels["unit"]]++
				}
			}
			equal(t, "emergencies of each unit", got, want)
			equal(t, "still firing", len(s.book.firing()), 0)
		})
	}
}

func (s *story) log() []*events.Event {
	var log []*events.Event
	for _, m := range s.stream {
		e := new(events.Event)
		if err := events.Unmarshal(m.data, e); err != nil {
			s.Fatal(err)
		}
		log = append(log, e)
	}
	slices.SortFunc(log, events.Compare)
	return log
}

func playAtRandom(s *story, r *rand.Rand) {
	homes := []string{cellA, cellB}
	sites := []*site{s.site("a", cellA), s.site("b", cellB)}
	saved := s.saved(watchKey)
	for range 80 {
		i := r.IntN(len(sites))
		switch st := sites[i]; r.IntN(14) {
		case 0, 1:
			st.say(notification([]string{alice, bob}[r.IntN(2)]))
		case 2:
			st.say(events.Event{Kind: events.KindEmergency, Signal: events.SignalStatus, Unit: alice, Origin: homes[r.IntN(2)]})
		case 3, 4, 5:
			st.say(echList(homes[r.IntN(2)]))
		case 6, 7:
			st.say(echList())
		case 8:
			st.unregister()
		case 9, 10:
			st.register(homes[i], events.ModeNormal)
		case 11:
			saved = s.saved(watchKey)
		case 12:
			s.restart(saved)
		case 13:
			log := s.log()
			s.publish(log[r.IntN(len(log))])
		}
		s.now = s.now.Add(time.Microsecond)
		s.wait([]time.Duration{0, second, 3 * second, 20 * second}[r.IntN(4)])
	}
	for i, st := range sites {
		st.register(homes[i], events.ModeNormal)
		st.say(echList())
	}
	s.wait(network.NoChannelLimit + time.Minute)
}
