package tnp1

import (
	"bufio"
	"time"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
)

// ReadCapture reads hex lines, pcap or pcapng, which it tells apart by their start.
func (d *driver) ReadCapture(c protocol.Capture) error {
	emit := func(at time.Time, evs []events.Event) {
		if len(evs) > 0 {
			c.Emit(at, evs...)
		}
	}
	// Inferred events take the time of an ordinary PDU, never that of a hidden one.
	last := c.Start
	each := func(at time.Time, datagram []byte) {
		m := d.screen(at, datagram)
		if c.PDU != nil {
			c.PDU(d.shown(m))
		}
		emit(at, m.audit)
		if m.hidden {
			emit(at, m.emergency)
			return
		}
		last = at
		emit(at, d.radio.Tick(at))
		emit(at, d.translate(at, m))
	}
	in := bufio.NewReader(c.Reader)
	c.Reader = in
	var err error
	if start, _ := in.Peek(4); isPacketCapture(start) { // a read error comes again below
		err = readPackets(c.Name, in, newDatagrams(d.port, d.host), each)
	} else {
		err = protocol.ReadHexLines(c, each)
	}
	emit(last, d.radio.Flush())
	return err
}
