package sim

import (
	"fmt"
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// talkgroupType is a guess: the published table of Call_type stops before talkgroups.
const talkgroupType stcp.CallType = 0x05

// stcpStation is a terminal that monitors a cell's control channel.
type stcpStation struct {
	name     string
	cell     *scene.Cell
	cfg      stcpterm.Config
	terminal *stcpterm.Terminal
	channels channels
}

func newSTCPStation(c *scene.Cell, name string, index int) *stcpStation {
	s := &stcpStation{name: name, cell: c, channels: c.StandingChannels(), cfg: stcpterm.Config{
		Address: fmt.Sprintf("%d900%03d", scene.BaseNetwork, 1+index), BaseNetwork: scene.BaseNetwork, Cell: stcpCell(c),
		Framing: stcp.Length, Version: stcp.InterfaceVersion, StallLimit: stallLimit,
	}}
	s.terminal = stcpterm.New(s.cfg)
	s.terminal.SendAll(s.lists())
	return s
}

func (s *stcpStation) record(capture []byte, cue scene.Cue) []byte {
	pdus := s.say(cue.Act)
	s.terminal.SendAll(pdus) // it has no link, and only remembers
	if cut, ok := s.linkChange(cue.Act); len(capture) == 0 || ok && !cut {
		pdus = s.terminal.Greeting(stcp.DispatchCentre)
	}
	for _, pdu := range pdus {
		capture = fmt.Appendf(cue.At.UTC().AppendFormat(capture, time.RFC3339Nano), " %x\n", pdu)
	}
	return capture
}

func (s *stcpStation) play(cue scene.Cue) {
	switch cut, ok := s.linkChange(cue.Act); {
	case ok && cut:
		s.terminal.Drop()
	case ok:
		s.terminal.Restore()
	case cue.Act != nil:
		s.terminal.SendAll(s.say(cue.Act))
	}
}

func (s *stcpStation) linkChange(act scene.Act) (cut, ok bool) {
	in, ok := act.(scene.Interrupt)
	return in.On, ok && in.Source == s.name && !in.Unregistered
}

func (s *stcpStation) say(act scene.Act) [][]byte {
	switch act := act.(type) {
	case scene.CallStart:
		return encode(activation(stcp.ActivationStart, act.Channel))
	case scene.CallEnd:
		return encode(activation(stcp.ActivationEnd, act.Channel))
	case scene.Refuse:
		return encode(activation(stcp.NoChannelAvailable, act.Channel))
	case scene.Open:
		s.channels.open(act.Channel)
		return encode(s.listOf(act.Channel))
	case scene.Close:
		s.channels.close(act.Channel)
		return encode(s.listOf(act.Channel))
	case scene.Notify:
		return encode(notification(act.Emergency))
	case scene.Announce:
		return encode(&stcp.BroadcastCallNotification{OGs: []stcp.OG{stcp.OG(act.Group)}})
	case scene.Status:
		return encode(&stcp.StatusInd{Code: uint8(act.Code), Cell: s.cfg.Cell, Sender: stcp.AddressOf(act.Unit.ID)})
	case scene.Field:
		return encode(&stcp.RadioFieldInd{Level: uint8(act.Level)})
	case scene.Alarm:
		const changeRAMBattery = "81"
		return encode(&stcp.AlarmInd{Type: stcp.MaintenanceAlarm, Cause: changeRAMBattery})
	case scene.Fallback:
		if act.On {
			return [][]byte{s.cfg.Registration(stcp.BSFallback)}
		}
		return [][]byte{s.cfg.Registration(stcp.Registered)}
	case scene.Interrupt:
		if act.Source == s.name && act.Unregistered {
			return s.register(!act.On)
		}
	}
	return nil
}

// register has a lost registration empty the lists (clause 4.8).
func (s *stcpStation) register(registered bool) [][]byte {
	if registered {
		return append([][]byte{s.cfg.Registration(stcp.Registered)}, s.lists()...)
	}
	empty := encode(new(stcp.COVPerCell), new(stcp.MOCHPerST), new(stcp.ECHPerST))
	return append(empty, s.cfg.Registration(stcp.NotRegistered))
}

func (s *stcpStation) lists() [][]byte {
	coverages := new(stcp.COVPerCell)
	for _, g := range talkgroups(s.cell) {
		coverages.Coverages = append(coverages.Coverages, stcp.COVAttributes{ID: uint8(g.Channel)})
	}
	return encode(coverages, s.listOf(scene.Channel{Type: scene.TypeMOCH}), s.listOf(scene.Channel{Type: scene.TypeECH}))
}

// listOf returns the list in which such a channel stands.
func (s *stcpStation) listOf(like scene.Channel) stcp.PDU {
	mochs, echs := new(stcp.MOCHPerST), new(stcp.ECHPerST)
	for _, ch := range s.channels {
		if ch.Type == scene.TypeECH {
			echs.ECHs = append(echs.ECHs, stcpCell(ch.Origin))
		} else {
			mochs.MOCHs = append(mochs.MOCHs, mochAttributes(ch))
		}
	}
	if like.Type == scene.TypeECH {
		return echs
	}
	return mochs
}

func mochAttributes(ch scene.Channel) stcp.MOCHAttributes {
	group := stcp.OG(ch.Group)
	return stcp.MOCHAttributes{ID: uint8(ch.ID), Priority: stcp.CallPriority(priority(ch)), OG: group, OGs: []stcp.OG{group}}
}

func activation(info stcp.InfoActivation, ch scene.Channel) stcp.PDU {
	a := stcp.Activation{
		Info: info, Application: stcp.GroupCommunicationSAP, Channel: uint8(ch.ID), Cell: stcp.NoCell, OG: stcp.AllOG,
		Encryption: stcp.NetworkEncryption, KeyIndex: stcp.NotSignificant, CallType: stcp.MOCHType,
	}
	switch ch.Type {
	case scene.TypeGroup:
		a.Mode, a.OG, a.CallType = stcp.InternalActivation, stcp.OG(ch.Group), talkgroupType
	case scene.TypeBroadcast:
		a.Mode = stcp.BroadcastActivation
	case scene.TypeECH:
		a.Application, a.Cell, a.Encryption, a.CallType = stcp.ECHSAP, stcpCell(ch.Origin), stcp.ClearSpeech, stcp.ECHType
	}
	return &stcp.CellActivationInd{Activation: a}
}

func notification(em *scene.Emergency) stcp.PDU {
	unit := stcp.AddressOf(em.Unit.ID)
	if ch := em.Channel; ch.Type == scene.TypeCrisis {
		return &stcp.CrisisNotification{MOCH: uint8(ch.ID), Address: unit, Organization: 1, OGs: []stcp.OG{stcp.OG(ch.Group)}}
	}
	return &stcp.EmergencyNotification{Cell: stcpCell(em.Cell), Address: unit}
}

func stcpCell(c *scene.Cell) stcp.Cell { return stcp.Cell{RSW: uint8(c.RSW), BS: uint8(c.BS)} }

func encode(pdus ...stcp.PDU) [][]byte {
	all := make([][]byte, len(pdus))
	for i, p := range pdus {
		all[i] = stcp.Encode(p)
	}
	return all
}

func (s *stcpStation) listen(address string) (bound, settings string, err error) {
	bound, err = s.terminal.Listen(address)
	return bound, "", err
}

func (s *stcpStation) client() (connected, ready bool) {
	return s.terminal.Connected(), s.terminal.Ready()
}

func (s *stcpStation) violations() []string { return s.terminal.Violations() }
func (s *stcpStation) close()               { s.terminal.Close() }
