package airsim

import (
	"github.com/cchmon/cchmon/internal/wire/bits"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// Values that no listener depends on.
const (
	bnID         = 1
	scrambling   = 0x41
	organisation = 1
	networkKey   = 0x01
	clearKey     = 0xF0
	routine      = 2
	// firstNeighbourChannel and firstTrafficChannel start ranges of CHANNEL_ID.
	firstNeighbourChannel = 0x100
	firstTrafficChannel   = 0x200
)

// message is a TSDU being written.
type message struct{ *bits.Writer }

func begin(codop tsdu.Codop) message { return message{new(bits.Writer).Int(int(codop), 8)} }

func (m message) put(value, width int) message {
	m.Int(value, width)
	return m
}

// cell writes CELL_ID in format 0.
func (m message) cell(c Cell) message { return m.put(0, 2).put(c.BS, 6).put(c.RSW, 4) }

func (m message) baseNetwork(n int) message { return m.put(n/100, 4).put(n/10%10, 4).put(n%10, 4) }

func (m message) digits(unit string) message {
	for _, digit := range unit {
		m.put(int(digit-'0'), 4)
	}
	return m
}

func (m message) rfsi(unit string) message { return m.put(1, 4).digits(unit) }

func (m message) groups(ids []int) message {
	m.put(len(ids), 4)
	for _, id := range ids {
		m.put(id, 12)
	}
	return m
}

func systemInfo(c Cell, mode, frame int) []byte {
	m := begin(tsdu.DSystemInfo).put(mode, 3).put(frame/infoFrames%2, 1)
	if mode == tsdu.ModeBSCDisconnected {
		m.put(c.RSW, 4).put(0, 2).put(c.BS, 6).put(bnID, 8).put(scrambling, 8).put(0x0063, 16)
		return m.put(1, 4).put(firstNeighbourChannel-1, 12).Bytes()
	}
	m.put(0, 4).put(0x40, 8).put(1, 8).put(0x16, 8).put(0, 8).put(bnID, 8).cell(c).baseNetwork(c.BaseNetwork)
	return m.put(scrambling, 8).put(0x0063, 16).put(0, 8).put(0, 8).put(0, 4).put(frame/superframe%2700, 12).Bytes()
}

func groupList(l Lists, revision int) []byte {
	m := begin(tsdu.DGroupList).put(revision, 3).put(0b00110, 5).put(0x80, 8)
	block := func(kind, n int) {
		if n > 0 {
			m.put(kind, 2).put(n, 6)
		}
	}
	block(3, len(l.MOCHs))
	for _, c := range l.MOCHs {
		m.put(c.ID, 8).put(max(c.Priority, routine), 4).put(c.Group, 12).put(0, 16)
	}
	block(2, len(l.ECHs))
	for _, c := range l.ECHs {
		m.cell(c).Align()
	}
	block(1, len(l.Coverages))
	for _, id := range l.Coverages {
		m.put(id, 8).put(0, 24)
	}
	return m.put(0, 8).Bytes()
}

// neighbouringCell lists cells of the same base network.
func neighbouringCell(cells []Cell) []byte {
	m := begin(tsdu.DNeighbouringCell).put(len(cells), 8).put(0, 8)
	for i := range cells {
		m.put(0, 4).put(firstNeighbourChannel+i, 12).put(0x83, 8)
	}
	m.put(0x02, 8).put(2*len(cells), 8)
	for _, c := range cells {
		m.cell(c).Align()
	}
	return m.Bytes()
}

// about starts a TSDU that names a call, with the codop for its kind of call.
// An ECH's name takes the quartet that is padding after any other.
func about(c Call, groupCodop, echCodop tsdu.Codop) message {
	if c.ECH != (Cell{}) {
		return begin(echCodop).put(tsdu.OpenChannelCall, 4).put(tsdu.AllGroups, 12).cell(c.ECH)
	}
	kind := tsdu.InternalGroupCall
	if c.Group == tsdu.AllGroups {
		kind = tsdu.OpenChannelCall
	}
	return begin(groupCodop).put(kind, 4).put(c.Group, 12).put(c.Coverage, 8).put(0, 4)
}

func activation(c Call, channel int) []byte {
	key := networkKey
	if c.ECH != (Cell{}) {
		key = clearKey
	}
	m := about(c, tsdu.DGroupActivation, tsdu.DECHActivation)
	return m.put(channel, 12).put(scrambling, 8).put(scrambling, 8).put(key, 8).Bytes()
}

// Queued says that a call waits for a traffic channel.
func Queued(c Call) []byte {
	return about(c, tsdu.DGroupOverloadID, tsdu.DECHOverloadID).put(0, 4).put(organisation, 8).Bytes()
}

// Rejected says that a call gets no traffic channel.
func Rejected(c Call, cause tsdu.Cause) []byte {
	return about(c, tsdu.DGroupReject, tsdu.DECHReject).put(0, 4).put(int(cause), 8).Bytes()
}

// Emergency says that an ECH was set up for a unit, given as nine digits.
func Emergency(unit string, origin Cell) []byte {
	return begin(tsdu.DEmergencyNotification).rfsi(unit).cell(origin).Bytes()
}

// Crisis says that a crisis MOCH was set up for a unit.
func Crisis(unit string, moch int, groups ...int) []byte {
	return begin(tsdu.DCrisisNotification).rfsi(unit).put(organisation, 8).put(moch, 8).put(0, 8).groups(groups).Bytes()
}

// Broadcast announces a broadcast call.
func Broadcast(groups ...int) []byte {
	return begin(tsdu.DBroadcastNotification).groups(groups).Bytes()
}

// Status is a unit's status.
func Status(unit string, origin Cell, code int) []byte {
	return begin(tsdu.DDataDownStatus).put(code, 8).put(0, 8).cell(origin).digits(unit).Bytes()
}

// Registered accepts a unit's registration.
func Registered(unit string) []byte {
	return begin(tsdu.DRegistrationAck).put(1, 8).put(2, 8).put(0, 8).rfsi(unit).put(4, 8).put(180, 8).Bytes()
}

// CallSetup announces a private call from a unit.
func CallSetup(caller string) []byte { return begin(tsdu.DCallSetup).rfsi(caller).Bytes() }
