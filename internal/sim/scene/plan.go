// Package scene invents a radio network and what happens in it. It knows no
// wire format, does no I/O and has no clock: the same seed and start give the
// same cues.
package scene

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The protocols through which a cell is watched, as a source's URL names them.
const (
	STCP = "stcp"
	Air  = "tsdu"
	AT   = "pei"
	TNP1 = "tnp1"
)

// The two networks. Their names are those that events carry.
const (
	BaseNetwork = 310
	MCC         = 901
	MNC         = 99

	Tetrapol = "tetrapol"
	TETRA    = "901-99"
)

// MinCells and MaxCells bound the number of STCP cells. The opening needs a cell
// for each of its incidents, and the air interface names 15 radio switches.
const (
	MinCells = 6
	MaxCells = 48
)

// OtherSources is how many more sources a plan has than STCP cells.
const OtherSources = 6

const (
	cellsPerSwitch = 4
	airCells       = 2
)

// Cell is a cell and the sources that watch it.
type Cell struct {
	// ID is written as events write it.
	ID, Name          string
	Network, Protocol string
	Sources           []string
	// RSW and BS name a TETRAPOL cell, and LA a TETRA one.
	RSW, BS, LA int
	Lat, Lon    float64
	Neighbours  []*Cell
	// Groups are those whose coverage includes the cell. The first is its own.
	Groups []*Group
	Units  []*Unit

	index, channels int
}

// Unit is a crew's radio.
type Unit struct {
	// ID is nine digits in TETRAPOL, and SSI in decimal in TETRA.
	ID, Name string
	SSI      int
	Cell     *Cell
}

// Group is a talkgroup, or the group of a standing MOCH.
type Group struct {
	ID   int
	Name string
	// Channel is the MOCH, or a TETRAPOL talkgroup's coverage.
	Channel int
	MOCH    bool
	Cells   []*Cell

	weight float64
}

// Plan is the part of a network that never changes.
type Plan struct {
	Cells  []*Cell
	Groups []*Group
}

var places = []string{
	"Harbour", "Old Town", "Market Cross", "Signal Hill", "Millbrook", "Ferry Point", "Quarry Ridge", "Saltmarsh",
	"Northgate", "Foxglove Moor", "Viaduct", "Lantern Bay", "Orchard Vale", "Tin Mine", "Heron Lake", "Windy Gap",
	"Ropewalk", "Kiln Lane", "Gull Rock", "Long Meadow", "Beacon Down", "Cinder Junction", "Otter Creek", "West Sands",
}

// service is an organisation. Its place in services gives its units' fleet digit.
type service struct{ name, callSign string }

var services = []service{{"Police", "Patrol"}, {"Fire", "Engine"}, {"Ambulance", "Medic"}}

// NewPlan lays out that many STCP cells, from [MinCells] to [MaxCells], two air
// interface cells and three TETRA cells. The first cell has two terminals.
func NewPlan(stcpCells int) *Plan {
	p := new(Plan)
	for i := range stcpCells {
		name := places[i%len(places)]
		if i >= len(places) {
			name += " Annex"
		}
		p.addTetrapol(STCP, name, 1+i/cellsPerSwitch, 1+i%cellsPerSwitch)
	}
	first := p.Cells[0]
	first.Sources = append(first.Sources, first.Sources[0]+"-standby")
	for i, name := range [airCells]string{"Lighthouse", "South Cliffs"} {
		p.addTetrapol(Air, name, 2+(stcpCells-1)/cellsPerSwitch, 1+i)
	}
	p.addTetrapolGroups(slices.Clone(p.Cells))

	tetra := []*Cell{p.addTETRA(AT, "Airport", 101), p.addTETRA(AT, "Container Port", 102), p.addTETRA(TNP1, "Refinery", 103)}
	for i, c := range tetra {
		p.addGroup(Group{ID: 9001 + i, Name: c.Name + " operations", weight: 1.2}, c)
	}
	p.addGroup(Group{ID: 9010, Name: "Site security", weight: 1}, tetra...)
	return p
}

// addCell sets cells along a spiral, on an island that is on no map.
func (p *Plan) addCell(c *Cell) {
	const lat, lon, goldenAngle, spacing = 47.3, -4.6, 2.39996, 0.035
	c.index, c.Sources = len(p.Cells), []string{strings.ToLower(strings.ReplaceAll(c.Name, " ", "-"))}
	sin, cos := math.Sincos(goldenAngle * float64(c.index))
	radius := spacing * math.Sqrt(float64(c.index))
	c.Lat, c.Lon = lat+radius*sin, lon+1.5*radius*cos
	p.Cells = append(p.Cells, c)
}

func (p *Plan) addTetrapol(protocol, name string, rsw, bs int) {
	c := &Cell{
		ID: fmt.Sprintf("%d-%d-%d", BaseNetwork, rsw, bs), Name: name, Network: Tetrapol, Protocol: protocol,
		RSW: rsw, BS: bs, channels: 3,
	}
	p.addCell(c)
	for i := range 2 * len(services) {
		fleet, number := i%len(services), 10*(c.index+1)+1+i/len(services)
		c.Units = append(c.Units, &Unit{
			ID:   fmt.Sprintf("%d%d%02d%03d", BaseNetwork, fleet+1, 10+rsw, number),
			Name: fmt.Sprint(services[fleet].callSign, " ", number), Cell: c,
		})
	}
}

func (p *Plan) addTETRA(protocol, name string, la int) *Cell {
	c := &Cell{ID: fmt.Sprintf("%s-%d", TETRA, la), Name: name, Network: TETRA, Protocol: protocol, LA: la, channels: 1}
	p.addCell(c)
	for i, callSign := range []string{"Guard", "Rescue", "Tender", "Marshal", "Pilot"} {
		ssi := 2_000_000 + 100*la + 1 + i
		c.Units = append(c.Units, &Unit{ID: fmt.Sprint(ssi), SSI: ssi, Name: fmt.Sprint(callSign, " ", la%100), Cell: c})
	}
	return c
}

// addTetrapolGroups gives each cell a talkgroup that reaches the next cells too,
// each radio switch a MOCH, and the whole network two talkgroups.
func (p *Plan) addTetrapolGroups(ring []*Cell) {
	own := make([]*Group, len(ring))
	for i, c := range ring {
		c.Neighbours = []*Cell{ring[(i+1)%len(ring)], ring[(i+len(ring)-1)%len(ring)]}
		reach := slices.Concat(ring[i:], ring)[:2+i%3]
		name := services[i%len(services)].name + " " + c.Name
		own[i] = p.addGroup(Group{ID: 101 + i, Name: name, Channel: 1 + i, weight: 0.5 + 3/float64(2+i)}, reach...)
	}
	for i, c := range ring {
		c.Groups = slices.Insert(slices.DeleteFunc(c.Groups, func(g *Group) bool { return g == own[i] }), 0, own[i])
		if c.BS == 1 {
			district := slices.DeleteFunc(slices.Clone(ring), func(other *Cell) bool { return other.RSW != c.RSW })
			p.addGroup(Group{ID: 300 + c.RSW, Name: c.Name + " district", Channel: 60 + c.RSW, MOCH: true, weight: 0.7}, district...)
		}
	}
	p.addGroup(Group{ID: 401, Name: "Island command", Channel: 81, weight: 0.25}, ring...)
	p.addGroup(Group{ID: 402, Name: "Road patrols", Channel: 82, weight: 0.4}, ring[:len(ring)-airCells]...)
}

func (p *Plan) addGroup(g Group, cells ...*Cell) *Group {
	g.Cells = cells
	for _, c := range cells {
		c.Groups = append(c.Groups, &g)
	}
	p.Groups = append(p.Groups, &g)
	return &g
}

// RadioSSI is the address of the radio that watches a TETRA cell.
func (c *Cell) RadioSSI() int { return 2_000_000 + 100*c.LA }
