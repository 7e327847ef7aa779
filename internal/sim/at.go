package sim

import (
	"net"

	"github.com/cchmon/cchmon/internal/sim/atradio"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/tcpline"
)

var atDialect = tetraDialect[atradio.Indication]{
	groupCall: atradio.GroupCall, privateCall: atradio.PrivateCall, talker: atradio.Talker, ceased: atradio.Ceased,
	release: atradio.Release, status: atradio.Status, text: atradio.Text, position: atradio.Position,
}

// atStation is a TETRA radio in AT mode.
type atStation struct {
	cell  *scene.Cell
	radio *atradio.Radio
	line  *tcpline.Line
}

func newATStation(c *scene.Cell) *atStation {
	cfg := atradio.Config{MCC: scene.MCC, MNC: scene.MNC, LA: c.LA, SSI: c.RadioSSI(), Groups: groupIDs(c)}
	return &atStation{cell: c, radio: atradio.New(cfg)}
}

// say passes an indication through report, which may hold it back.
func (s *atStation) say(act scene.Act, report func(atradio.Indication) []byte) []byte {
	if fallback, ok := act.(scene.Fallback); ok {
		return s.radio.SetFallback(fallback.On)
	}
	if in, ok := atDialect.say(s.cell, act); ok {
		return report(in)
	}
	return nil
}

func (s *atStation) record(capture []byte, cue scene.Cue) []byte {
	if len(capture) == 0 {
		return atradio.CaptureLine(cue.At, s.radio.Greeting())
	}
	if data := s.say(cue.Act, atradio.Indication.Bytes); data != nil {
		return append(capture, atradio.CaptureLine(cue.At, data)...)
	}
	return capture
}

func (s *atStation) play(cue scene.Cue) { s.line.Send(s.say(cue.Act, s.radio.Report)) }

func (s *atStation) listen(address string) (bound, settings string, err error) {
	s.line, err = tcpline.Listen(address, stallLimit, func(conn net.Conn) {
		_ = s.radio.Serve(conn) // the error says only that the client has gone
	})
	if err != nil {
		return "", "", err
	}
	return s.line.Addr(), "", nil
}

func (s *atStation) client() (connected, ready bool) { return s.line.Connected(), s.radio.Routed() }
func (s *atStation) violations() []string            { return forbidden(s.radio.Forbidden()) }
func (s *atStation) close()                          { s.line.Close() }
