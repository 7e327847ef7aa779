package air

import (
	"fmt"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// cell is the cell whose control channel is heard.
type cell struct {
	name string
	// baseNetwork is the three digits that start a cell's name. bnID is the
	// system's own number for it, which is all that a BSC-disconnected cell sends.
	baseNetwork, bnID int
	// covered is set under an umbrella cell, which has a group list of its own.
	covered bool
}

func cellName(baseNetwork int, id tsdu.CellID) string {
	if baseNetwork == unknown || !id.Valid() {
		return ""
	}
	return fmt.Sprintf("%d-%d-%d", baseNetwork, id.RSW, id.BS)
}

// nameOf names a cell of this cell's base network, or gives "" if it cannot yet.
// A cell in fallback must show even when its base network was never heard.
func (c *cell) nameOf(id tsdu.CellID) string {
	if c.baseNetwork == unknown && c.bnID != unknown && id.Valid() {
		return fmt.Sprintf("bn%d-%d-%d", c.bnID, id.RSW, id.BS)
	}
	return cellName(c.baseNetwork, id)
}

func (m *monitor) identify(info *tsdu.SystemInfo) cell {
	c := cell{baseNetwork: m.baseNetwork, bnID: info.BNID}
	switch {
	case info.FullSystemInfo != nil:
		c.baseNetwork, c.covered = info.CellBN, info.CellConfig.DC == 1
	case info.BNID == m.cell.bnID:
		c.baseNetwork = m.cell.baseNetwork
	}
	c.name = c.nameOf(info.CellID)
	return c
}

var modes = [8]string{
	tsdu.ModeNormal:                  events.ModeNormal,
	tsdu.ModeInterBNDisconnected:     events.ModeInterBNDisconnected,
	tsdu.ModeMainSwitchDisconnected:  events.ModeMainSwitchDisconnected,
	tsdu.ModeRadioswitchDisconnected: events.ModeRadioswitchDisconnected,
	tsdu.ModeBSCDisconnected:         events.ModeBSCDisconnected,
	"reserved_5", "reserved_6", "reserved_7",
}

func (m *monitor) systemInfo(p *pdu, info *tsdu.SystemInfo) []events.Event {
	if !info.CellID.Valid() {
		reason := fmt.Sprintf("%s: CELL_ID has the undefined format %d", p.name, info.CellID.Format)
		return one(events.Event{Kind: events.KindUndecodable, Reason: reason})
	}
	if !m.admit(p.at) {
		return m.ifNews(p, topic{codop: p.codop, id: unknown}, steady(p, info), lifeRefresh, other)
	}
	c, mode := m.identify(info), modes[info.CellState.Mode]
	switch {
	case m.cell.name != "" && c.name != m.cell.name:
		m.forget()
		m.activations = nil // how they end in the other cell is unknown
	case !m.registered || mode != m.mode:
		// What was said before is said again, now that it has a watched cell to belong to.
		m.lists, m.repeats = newLists(), repeats{}
	}
	m.cell, m.mode, m.registered = c, mode, true
	return m.ifNews(p, topic{codop: p.codop}, steady(p, info), lifeRefresh, func() []events.Event {
		e := events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Mode: mode, Details: details("bn_id", info.BNID)}
		if info.FullSystemInfo != nil {
			setDetail(&e, "country_code", info.CountryCode)
			setDetail(&e, "ncs", info.CellState.NCS)
			setDetail(&e, "min_reg_class", info.CellAccess.MinRegClass)
			setDetail(&e, "min_service_class", info.CellAccess.MinServiceClass)
		}
		return one(e)
	})
}

// steady is a D_SYSTEM_INFO without BCH, SYSTEM_TIME and SUPERFRAME_CPT, which
// change although the cell does not.
func steady(p *pdu, info *tsdu.SystemInfo) string {
	octets := []byte(string(p.data))
	octets[1] &^= 0x10
	if info.FullSystemInfo != nil {
		octets[13], octets[15], octets[16] = 0, 0, 0
	}
	return string(octets)
}

func (m *monitor) neighbours(n *tsdu.NeighbouringCell) []events.Event {
	e := events.Event{Kind: events.KindNeighbourList}
	for i, adjacent := range n.Cells {
		baseNetwork := unknown
		switch nb := adjacent.BNNb; {
		case nb > 0 && nb <= len(n.AdjacentBNList):
			baseNetwork = n.AdjacentBNList[nb-1]
		case nb == 0 && adjacent.AdjacentParam.BN == 1:
			baseNetwork = m.cell.baseNetwork
		}
		entry := events.Entry{ID: adjacent.ChannelID}
		if i < len(n.CellIDList) {
			entry.Cell = cellName(baseNetwork, n.CellIDList[i])
		}
		e.Entries = append(e.Entries, entry)
	}
	return one(e)
}
