package sim

import (
	"net"
	"sync"

	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/tnp1radio"
)

var tnp1Dialect = tetraDialect[tnp1radio.Indication]{
	groupCall: tnp1radio.GroupCall, privateCall: tnp1radio.PrivateCall, talker: tnp1radio.Talker, ceased: tnp1radio.Ceased,
	release: tnp1radio.Release, status: tnp1radio.Status, text: tnp1radio.Text, position: tnp1radio.Position,
}

// tnp1Station is a TETRA radio in binary mode.
type tnp1Station struct {
	cell    *scene.Cell
	radio   *tnp1radio.Radio
	socket  net.PacketConn
	serving sync.WaitGroup
}

func newTNP1Station(c *scene.Cell) *tnp1Station {
	cfg := tnp1radio.Config{MCC: scene.MCC, MNC: scene.MNC, LA: c.LA, SSI: c.RadioSSI(), Groups: groupIDs(c)}
	return &tnp1Station{cell: c, radio: tnp1radio.New(cfg)}
}

// say returns an indication without datagrams for what the radio does not report.
func (s *tnp1Station) say(act scene.Act) tnp1radio.Indication {
	switch act := act.(type) {
	case scene.Fallback:
		return s.radio.SetFallback(act.On)
	case scene.Listen:
		reference := 1 + int(uint8(act.Start.Unix()))
		l := tnp1radio.Listening{Target: act.Target.SSI, Other: act.Other.SSI, Reference: reference, Handle: callHandles + 1}
		return l.Steps()[act.Step]
	}
	in, _ := tnp1Dialect.say(s.cell, act)
	return in
}

func (s *tnp1Station) record(capture []byte, cue scene.Cue) []byte {
	if len(capture) == 0 {
		return s.radio.Greeting().Capture(cue.At)
	}
	return append(capture, s.say(cue.Act).Capture(cue.At)...)
}

func (s *tnp1Station) play(cue scene.Cue) { s.radio.Report(s.say(cue.Act)) }

func (s *tnp1Station) listen(address string) (bound, settings string, err error) {
	if s.socket, err = net.ListenPacket("udp", address); err != nil {
		return "", "", err
	}
	s.serving.Go(func() { _ = s.radio.Serve(s.socket) }) // the error says only that the socket is closed
	return s.socket.LocalAddr().String(), s.radio.Settings(), nil
}

func (s *tnp1Station) client() (connected, ready bool) { return s.radio.Asked(), s.radio.Routed() }
func (s *tnp1Station) violations() []string            { return forbidden(s.radio.Forbidden()) }

func (s *tnp1Station) close() {
	s.socket.Close()
	s.serving.Wait()
}
