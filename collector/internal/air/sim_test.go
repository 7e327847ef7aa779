package air_test

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol/protocoltest"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/sim/airsim"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// play gives deliver the output of each second of three minutes in one cell.
func play(format airsim.Format, deliver func(output []byte)) {
	const unit = "045210999"
	home := airsim.Cell{BaseNetwork: 45, RSW: 2, BS: 7}
	talkgroup, ech := airsim.Call{Coverage: 40, Group: 101}, airsim.Call{ECH: home}
	r := airsim.New(airsim.Config{
		Cell: home, Neighbours: []airsim.Cell{{BaseNetwork: 45, RSW: 2, BS: 8}}, Format: format, Start: protocoltest.Start, FrameLoss: 0.05,
	})
	story := map[int]func(){
		0: func() { r.SetLists(airsim.Lists{Coverages: []int{40}}) },
		3: func() {
			r.Send(airsim.Registered(unit))
			r.Send(airsim.CallSetup(unit))
			r.Send(airsim.Status(unit, home, 7))
		},
		4:  func() { r.Send(airsim.Rejected(talkgroup, 0x0E)); r.Send(airsim.Queued(ech)) },
		5:  func() { r.Activate(talkgroup) },
		20: func() { r.Release(talkgroup) },
		40: func() {
			r.Send(airsim.Emergency(unit, home))
			r.Send(airsim.Crisis(unit, 11, 101))
			r.Send(airsim.Broadcast(101, 102))
			r.SetLists(airsim.Lists{MOCHs: []airsim.MOCH{{ID: 11, Group: 101, Priority: tsdu.PriorityCrisis}}, ECHs: []airsim.Cell{home}})
			r.Activate(ech)
		},
		50:  func() { r.SetFaded(true) },
		60:  func() { r.Release(ech) },
		100: func() { r.SetFaded(false) },
		130: func() { r.SetMode(tsdu.ModeBSCDisconnected) },
	}
	for second := range 180 {
		if step := story[second]; step != nil {
			step()
		}
		deliver(r.AppendUntil(nil, protocoltest.Start.Add(time.Duration(second+1)*time.Second)))
	}
}

func TestASimulatedCellLiveAndFromFiles(t *testing.T) {
	live := open(t, configure(t, ""))
	play(airsim.Dump, func(output []byte) { live.Wait(time.Second); live.Receive(output) })
	expectEvents(t, live.Of(events.KindLink), "link up control_channel_heard", "link down control_channel_lost", "link up control_channel_heard")
	if counts := live.Of(events.KindReception)[0].Reception; counts.Lost < 50 || counts.Lost > 100 {
		t.Errorf("5%% of frames were lost, but the report is %+v", counts)
	}

	heard := map[string]*protocoltest.Recorder{"live": live.Recorder}
	for name, format := range map[string]airsim.Format{"dump": airsim.Dump, "hex": airsim.Capture} {
		var file []byte
		play(format, func(output []byte) { file = append(file, output...) })
		heard[name] = readCapture(t, string(file))
	}
	for name, r := range heard {
		t.Run(name, func(t *testing.T) {
			expectEvents(t, r.Of(events.KindUnitRegistration, events.KindCall, events.KindStatus, events.KindActivation,
				events.KindEmergency, events.KindBroadcast, events.KindUndecodable),
				"unit_registration registered 045210999", "call setup private 045210999", "status 045210999 45-2-7 7",
				"activation failed group 40 101 lack_of_resources", "activation queued ech 45-2-7",
				"activation start group 40 101 network", "activation end group 40 101 repeats_stopped",
				"emergency notification ech 045210999 45-2-7", "emergency crisis crisis 11 045210999 [101]", "broadcast [101] [102]",
				"activation start ech 45-2-7 clear", "activation end ech 45-2-7 repeats_stopped")
			last := func(kind events.Kind) events.Event { return r.Of(kind)[len(r.Of(kind))-1] }
			expectEvents(t, []events.Event{
				last(events.KindMOCHList), last(events.KindECHList), last(events.KindNeighbourList), last(events.KindRegistration),
			}, "moch_list [11 crisis 101]", "ech_list [45-2-7]", "neighbour_list [256 45-2-8]", "registration registered bsc_disconnected 45-2-7")
			if end := last(events.KindActivation).Time.Sub(protocoltest.Start); end < 100*time.Second {
				t.Errorf("the ECH's activation ended at %v, while nothing was heard", end)
			}
		})
	}
}
