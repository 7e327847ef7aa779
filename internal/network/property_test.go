package network_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// randomLog has few sources, cells and units, so that the rules run into each
// other, and pauses on every side of the time limits.
func randomLog(r *rand.Rand, n int) []*events.Event {
	chains := []*events.Chain{{Source: "a"}, {Source: "b"}, {Source: "c"}, {Source: "d"}}
	homes := []string{cellA, cellA, cellB, ""}
	var log []*events.Event
	for now := start; len(log) < n; {
		now = now.Add(pick(r, 0, 0, time.Millisecond, second, second, 2*second, 5*second))
		if r.IntN(40) == 0 {
			now = now.Add(pick(r, time.Minute, 6*time.Minute, 20*time.Minute, 25*time.Hour, network.ForgetAfter))
		}
		i := r.IntN(len(chains))
		switch r.IntN(100) {
		case 0:
			chains[i] = &events.Chain{Source: chains[i].Source, Epoch: chains[i].Epoch + 1}
		case 1, 2:
			homes[i] = pick(r, cellA, cellB, cellC, "")
		}
		e := randomEvent(r)
		e.Time, e.Network, e.Cell, e.Imported, e.Simulated = now, "net", homes[i], i == 2, i == 1
		e.Protocol = []string{events.ProtocolSTCP, events.ProtocolTSDU, events.ProtocolSTCP, events.ProtocolPEI}[i]
		chains[i].Seal(e)
		log = append(log, e)
	}
	slices.SortFunc(log, events.Compare)
	return log
}

func randomEvent(r *rand.Rand) *events.Event {
	e := &events.Event{
		Kind: pick(r, append(network.Kinds(), events.KindActivation, events.KindActivation, events.KindActivation,
			events.KindECHList, events.KindMOCHList, events.KindRegistration, events.KindCall, events.KindOther)...),
		Unit: pick(r, alice, bob, ""), Group: pick(r, "7", "8", ""), Origin: pick(r, cellA, cellB), Call: pick(r, "1", "2", ""),
		Channel: r.IntN(2), Level: r.IntN(5), DBm: -r.IntN(120), Status: new(r.IntN(3)), Priority: r.IntN(3),
		Reason: pick(r, "", "", "", "eof", "why", network.ReasonSourceRemoved), Encryption: pick(r, "", "clear"),
		Mode:     pick(r, events.ModeNormal, events.ModeNormal, events.ModeBSCDisconnected, events.ModeInterBNDisconnected, ""),
		CallType: pick(r, events.CallECH, events.CallCrisis, events.CallMOCH, events.CallGroup, events.CallPrivate),
		Signal:   pick(r, events.SignalCall, events.SignalCall, events.SignalStatus), Peer: pick(r, "9", ""),
		Health:   &events.Health{Collector: "site", Interval: 10_000, Backlog: r.IntN(9), JournalUsed: r.IntN(9)},
		Position: pick(r, nil, &events.Position{Lat: r.Float64(), Lon: -r.Float64(), Accuracy: 5}), ClockSuspect: r.IntN(9) == 0,
		Reception: &events.Reception{Frames: 10, Lost: r.IntN(10)}, Gap: &events.Gap{First: r.Uint64() >> 1, From: start, Until: start},
	}
	switch e.Kind {
	case events.KindLink, events.KindHeartbeat:
		e.State = pick(r, events.StateUp, events.StateUp, events.StateUp, events.StateDown)
	case events.KindRegistration, events.KindUnitRegistration:
		e.State = pick(r, events.StateRegistered, events.StateRegistered, events.StateRegistered, events.StateUnregistered)
	case events.KindAlarm:
		e.State = pick(r, events.StateFatal, events.StateWarning, events.StateCleared)
	case events.KindCall:
		e.State = pick(r, events.StateSetup, events.StateConnected, events.StateEnd)
	default:
		e.State = pick(r, events.StateStart, events.StateStart, events.StateEnd, events.StateQueued, events.StateFailed)
	}
	for range r.IntN(3) {
		e.Entries = append(e.Entries, events.Entry{
			ID: r.IntN(2), Cell: pick(r, cellA, cellB), Type: pick(r, events.CallMOCH, events.CallCrisis), Group: "7",
			Members: pick(r, nil, []string{"1"}), Umbrella: r.IntN(2) == 0, Priority: r.IntN(3),
		})
	}
	return e
}

func eachSeed(t *testing.T, test func(*testing.T, *rand.Rand, []*events.Event)) {
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			test(t, r, randomLog(r, 400))
		})
	}
}

type recorder []network.Record

func (rec *recorder) add(r network.Record) { *rec = append(*rec, r) }

func replay(log []*events.Event, until time.Time, emit func(network.Record)) *network.Fold {
	f := network.New(emit)
	for _, e := range log {
		if !e.Time.After(until) {
			f.Apply(e)
		}
	}
	f.Advance(until)
	return f
}

func wantSame(t *testing.T, got, want *network.Fold) {
	t.Helper()
	if !reflect.DeepEqual(got.View(), want.View()) || !reflect.DeepEqual(got.Open(), want.Open()) {
		g, _ := json.Marshal([]any{got.View(), got.Open()})
		w, _ := json.Marshal([]any{want.View(), want.Open()})
		t.Fatalf("states differ:\n got %s\nwant %s", g, w)
	}
}

func TestSnapshotPlusTailEqualsTheFullFold(t *testing.T) {
	eachSeed(t, func(t *testing.T, r *rand.Rand, log []*events.Event) {
		var want, got recorder
		full, resumed := network.New(want.add), network.New(got.add)
		for _, e := range log {
			if r.IntN(20) == 0 {
				var err error
				if resumed, err = network.Restore(resumed.Snapshot(), got.add); err != nil {
					t.Fatal(err)
				}
				wantSame(t, resumed, full)
			}
			full.Apply(e)
			resumed.Apply(e)
		}
		if !bytes.Equal(resumed.Snapshot(), full.Snapshot()) || !reflect.DeepEqual(got, want) {
			t.Fatal("snapshots or records differ")
		}
	})
}

func TestCopiesAndTheStepsOfTimeChangeNothing(t *testing.T) {
	eachSeed(t, func(t *testing.T, r *rand.Rand, log []*events.Event) {
		var want, got recorder
		f, now := network.New(got.add), start
		for _, e := range log {
			for now.Before(e.Time) {
				now = now.Add(time.Duration(r.Int64N(int64(e.Time.Sub(now))) + 1)).Add(time.Millisecond - 1).Truncate(time.Millisecond)
				f.Advance(now)
			}
			for range 1 + r.IntN(2) {
				f.Apply(e)
			}
		}
		full := replay(log, now, want.add)
		if wantSame(t, f, full); !bytes.Equal(f.Snapshot(), full.Snapshot()) || !reflect.DeepEqual(got, want) {
			t.Fatal("snapshots or records differ")
		}
	})
}

func TestEverythingEndsOnceAndForAReason(t *testing.T) {
	eachSeed(t, func(t *testing.T, _ *rand.Rand, log []*events.Event) {
		var closed recorder
		f, wasOpen := network.New(closed.add), map[string]bool{}
		for _, e := range log {
			f.Apply(e)
			for _, r := range f.Open() {
				wasOpen[r.ID] = true
			}
			inDanger := func(em network.Emergency) bool { return em.Unit == e.Unit && em.Ended.IsZero() }
			if e.Kind == events.KindEmergency && !slices.ContainsFunc(f.Emergencies(), inDanger) {
				t.Fatalf("%s opened no emergency", e.ID)
			}
		}
		f.Advance(f.Now().Add(2 * network.ForgetAfter))
		if !bytes.Equal(f.Snapshot(), replay(nil, f.Now(), nil).Snapshot()) {
			t.Fatalf("something stuck: %+v", f.Open())
		}
		seen := map[string]bool{}
		for _, r := range closed {
			if seen[r.ID] || r.Reason == "" || r.End.Before(r.Start) || len(r.HeardBy) == 0 {
				t.Fatalf("bad or repeated record: %+v", r)
			}
			seen[r.ID] = true
			delete(wasOpen, r.ID)
		}
		equal(t, "open records that were never closed", len(wasOpen), 0)
		wantUnbrokenWatch(t, closed)
	})
}

func wantUnbrokenWatch(t *testing.T, closed []network.Record) {
	watchedUntil := map[string]time.Time{}
	for _, r := range closed {
		if r.Kind == network.RecordWatched || r.Kind == network.RecordBlind {
			if until, known := watchedUntil[r.Cell]; known && !until.Equal(r.Start) {
				t.Fatalf("%+v does not begin at %s", r, until)
			}
			if watchedUntil[r.Cell] = r.End; r.Reason == network.ReasonForgotten {
				delete(watchedUntil, r.Cell)
			}
		}
	}
}

func TestLiveEqualsReplayInAnyOrderOfArrival(t *testing.T) {
	type arrival struct {
		at time.Time
		e  *events.Event
	}
	eachSeed(t, func(t *testing.T, r *rand.Rand, log []*events.Event) {
		var arrivals []arrival
		usual := pick(r, time.Second, 5*time.Second, network.LiveWindow)
		for _, e := range log {
			for range 1 + r.IntN(2) {
				most := usual
				if r.IntN(20) == 0 {
					most = network.LiveWindow
				}
				arrivals = append(arrivals, arrival{e.Time.Add(time.Duration(r.Int64N(int64(most)))), e})
			}
		}
		slices.SortStableFunc(arrivals, func(a, b arrival) int { return a.at.Compare(b.at) })
		live := network.NewLive()
		var arrived []*events.Event
		for _, a := range arrivals {
			live.Advance(a.at)
			live.Add(a.e)
			if arrived = append(arrived, a.e); r.IntN(3) == 0 {
				live.Current() // it keeps part of its work for the next
			}
			if r.IntN(120) == 0 {
				saved, err := json.Marshal(live)
				live = new(network.Live)
				if err = errors.Join(err, json.Unmarshal(saved, live)); err != nil {
					t.Fatal(err)
				}
			}
			if r.IntN(30) == 0 {
				slices.SortFunc(arrived, events.Compare)
				wantSame(t, live.Current(), replay(arrived, a.at, nil))
			}
		}
		wantSame(t, live.Current(), replay(log, arrivals[len(arrivals)-1].at, nil))
	})
}

func TestLiveBeyondItsWindow(t *testing.T) {
	chain := events.Chain{Source: "a"}
	event := func(after time.Duration, e events.Event) *events.Event {
		e.Time, e.Cell = start.Add(after), cellA
		chain.Seal(&e)
		return &e
	}
	lost := event(0, events.Event{Kind: events.KindLink, State: events.StateDown})
	signal := event(second, events.Event{Kind: events.KindEmergency, Unit: alice, CallType: events.CallECH})
	listed := event(2*second, events.Event{Kind: events.KindECHList, Entries: []events.Entry{{Cell: cellA}}})
	released := event(time.Minute, events.Event{Kind: events.KindECHList})
	beat := event(time.Hour, events.Event{
		Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal, Health: &events.Health{Interval: 60_000},
	})

	live := network.NewLive()
	live.Add(beat)
	live.Advance(beat.Time.Add(time.Minute))
	for _, e := range []*events.Event{signal, lost, listed} {
		live.Add(e)
	}
	v := live.Current().View()
	equal(t, "link", v.Sources[0].Link, events.StateUp)
	equal(t, "opened", v.Emergencies[0].Opened, signal.Time)
	for _, e := range []*events.Event{released, listed, signal} {
		live.Add(e)
	}
	equal(t, "reasons", []any{len(live.Current().Emergencies()), live.Current().Emergencies()[0].Reason}, []any{1, "released"})
}

func TestRestoreRefusesWhatItCannotTrust(t *testing.T) {
	log := randomLog(rand.New(rand.NewPCG(1, 0)), 100)
	snapshot := replay(log, log[99].Time, nil).Snapshot()
	for cut := range len(snapshot) {
		if _, err := network.Restore(snapshot[:cut], nil); err == nil {
			t.Fatalf("the first %d of %d bytes were accepted", cut, len(snapshot))
		}
	}
	snapshot[0]++
	if _, err := network.Restore(snapshot, nil); !errors.Is(err, network.ErrSnapshotVersion) {
		t.Fatalf("another version: %v", err)
	}
}
