package tnp1

import (
	"slices"

	"github.com/cchmon/cchmon/internal/wire/table"
)

// type3 lists the type 3 elements of a PDU's table.
type type3 []*table.Element

// descriptorSize is the octets of an M-bit, identifier and length (figure 13).
const descriptorSize = 2

// identifiers gives each group's type 3 elements by their identifier.
var identifiers = map[Group]type3{
	GroupCC:  cmce,
	GroupSDS: cmce,
	GroupMM: {nil, table.Data("group_identity_location_demand_ack"), table.Data("new_registered_area"), // table 275
		table.Data("group_identity_location_demand"), proprietary, table.Data("group_identity_location_accept"), Security,
		table.Data("group_identity_downlink"), table.Data("group_identity_uplink")},
	GroupMTA: {nil, Manufacturer, Model, SoftwareVersion, hardwareVersion, serialNumber, isoObjectID, // table 276
		protocolVersion, tnp1Release, proprietary},
	GroupSS: {nil, SSPDUType, SSParameters, proprietary}, // table 277
}

var cmce = type3{nil, DTMF, table.Data("external_subscriber_number"), Facility, pollAddresses, proprietary} // table 274

// DTMF is the type 3 element of 8.5.164, which no table lists.
var DTMF = table.Data("dtmf")

// readType3 reads one element, or the empty descriptor of an absent one (8.3.4).
func (d Dialect) readType3(c *table.Coder, p *PDU) {
	const name = "type 3 element descriptor"
	at := c.R.Pos()/8 + 1
	more, id, n := c.R.Bool(name), c.R.Int(name, 4), c.R.Int(name, 11)
	known := identifiers[p.Type.Group()]
	switch {
	case c.Err() != nil:
	case !more && id == 0 && n == 0:
		p.placeholders = true
	case !more:
		c.Fail("the %s at octet %d has no M-bit, yet is not empty", name, at)
	case id >= len(known) || known[id] == nil:
		c.Fail("unknown type 3 element %d at octet %d", id, at)
	case known[id] == proprietary:
		// Table 27A gives the owner an octet, and aligns only what follows.
		proprietaryOwner.Code(c)
		readData(c, proprietary, max(0, n-proprietaryOwner.Bits), d.LeftAligned)
	default:
		readData(c, known[id], n, d.LeftAligned && known[id] != SSPDUType)
	}
}

// writeType3 writes an empty descriptor for an absent element, as table 27B does.
func (d Dialect) writeType3(c *table.Coder, group Group, e *table.Element) {
	if !c.Fields.Has(e) {
		c.W.Int(0, 8*descriptorSize)
	}
	for _, f := range c.Fields {
		if f.Element != e {
			continue
		}
		c.W.Bool(true).Int(slices.Index(identifiers[group], e), 4)
		if e.IsText() {
			f.Value = uint64(8 * len(f.Data))
		}
		if e == proprietary {
			c.W.Int(int(f.Value)+proprietaryOwner.Bits, 11)
			proprietaryOwner.Code(c)
		} else {
			c.W.Uint64(f.Value, 11)
		}
		writeData(c, f, d.LeftAligned && e != SSPDUType)
	}
}

// Without returns the bytes that the radio would have sent without the facility
// elements for which drop is true, and without a tail that could not be read.
// The body must be whole.
func (p *PDU) Without(raw []byte, drop func(facility table.Field) bool) []byte {
	out := make([]byte, 0, len(raw)+2*descriptorSize)
	next, gap, kept := 0, -1, false
	for _, f := range p.Fields {
		if f.Element != Facility {
			continue
		}
		if !drop(f) {
			kept = true
			continue
		}
		out = append(out, raw[next:f.From/8-descriptorSize]...)
		next, gap = f.To/8, len(out)
	}
	out = append(out, raw[next:p.Read]...)
	// A radio that marks absent elements would have marked this one. If nothing is
	// absent there is no telling, and table 27B is followed.
	marks := p.placeholders || p.Fields.Has(proprietary)
	if gap >= 0 && !kept && marks && slices.Contains(p.type3, Facility) {
		out = slices.Insert(out, gap, make([]byte, descriptorSize)...)
	}
	return out
}
