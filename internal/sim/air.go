package sim

import (
	"io"
	"net"
	"sync/atomic"

	"github.com/cchmon/cchmon/internal/sim/airsim"
	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/tcpline"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

const (
	frameLoss                  = 0.015
	lackOfResources tsdu.Cause = 0x0E
)

// airStation is a receiver on a cell's control channel.
type airStation struct {
	cell     *scene.Cell
	seed     uint64
	channels channels
	// receiver is made at the first cue, which gives it its start.
	receiver *airsim.Receiver

	line     *tcpline.Line
	buffer   []byte
	spokenTo atomic.Bool
}

func (s *airStation) record(capture []byte, cue scene.Cue) []byte {
	return s.hear(capture, cue, airsim.Capture)
}

func (s *airStation) play(cue scene.Cue) {
	s.buffer = s.hear(s.buffer[:0], cue, airsim.Dump)
	s.line.Send(s.buffer)
}

// hear appends the frames up to the cue, which goes out in those that follow.
func (s *airStation) hear(out []byte, cue scene.Cue, format airsim.Format) []byte {
	if s.receiver == nil {
		cfg := airsim.Config{Cell: airCell(s.cell), Format: format, Start: cue.At, FrameLoss: frameLoss, Seed: s.seed}
		for _, c := range s.cell.Neighbours {
			cfg.Neighbours = append(cfg.Neighbours, airCell(c))
		}
		s.receiver = airsim.New(cfg)
		s.list()
	}
	out = s.receiver.AppendUntil(out, cue.At)
	switch r := s.receiver; act := cue.Act.(type) {
	case scene.CallStart:
		r.Activate(airCall(act.Channel))
	case scene.CallEnd:
		r.Release(airCall(act.Channel))
	case scene.Queue:
		r.Send(airsim.Queued(airCall(act.Channel)))
	case scene.Refuse:
		r.Send(airsim.Rejected(airCall(act.Channel), lackOfResources))
	case scene.Open:
		s.channels.open(act.Channel)
		s.list()
	case scene.Close:
		s.channels.close(act.Channel)
		s.list()
	case scene.Notify:
		if ch := act.Channel; ch.Type == scene.TypeCrisis {
			r.Send(airsim.Crisis(act.Unit.ID, ch.ID, ch.Group))
		} else {
			r.Send(airsim.Emergency(act.Unit.ID, airCell(ch.Origin)))
		}
	case scene.Announce:
		r.Send(airsim.Broadcast(act.Group))
	case scene.Status:
		r.Send(airsim.Status(act.Unit.ID, airCell(s.cell), act.Code))
	case scene.Register:
		r.Send(airsim.Registered(act.ID))
	}
	return out
}

func (s *airStation) list() {
	var lists airsim.Lists
	for _, ch := range s.channels {
		if ch.Type == scene.TypeECH {
			lists.ECHs = append(lists.ECHs, airCell(ch.Origin))
		} else {
			lists.MOCHs = append(lists.MOCHs, airsim.MOCH{ID: ch.ID, Group: ch.Group, Priority: priority(ch)})
		}
	}
	for _, g := range talkgroups(s.cell) {
		lists.Coverages = append(lists.Coverages, g.Channel)
	}
	s.receiver.SetLists(lists)
}

func airCell(c *scene.Cell) airsim.Cell {
	return airsim.Cell{BaseNetwork: scene.BaseNetwork, RSW: c.RSW, BS: c.BS}
}

func airCall(ch scene.Channel) airsim.Call {
	switch ch.Type {
	case scene.TypeECH:
		return airsim.Call{ECH: airCell(ch.Origin)}
	case scene.TypeGroup:
		return airsim.Call{Coverage: ch.ID, Group: ch.Group}
	}
	return airsim.Call{Coverage: ch.ID, Group: tsdu.AllGroups}
}

func (s *airStation) listen(address string) (bound, settings string, err error) {
	s.line, err = tcpline.Listen(address, stallLimit, func(conn net.Conn) {
		if _, err := io.ReadFull(conn, make([]byte, 1)); err == nil {
			s.spokenTo.Store(true)
		}
	})
	if err != nil {
		return "", "", err
	}
	return s.line.Addr(), "", nil
}

func (s *airStation) client() (connected, ready bool) {
	connected = s.line.Connected()
	return connected, connected
}

func (s *airStation) violations() []string {
	if s.spokenTo.Load() {
		return []string{"sent data to a receiver"}
	}
	return nil
}

func (s *airStation) close() { s.line.Close() }
