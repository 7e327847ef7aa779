package scene

import (
	"bytes"
	"encoding/csv"
	"strconv"
)

// duties are the statuses that a crew sends, in the order of a job.
var duties = []string{"Available", "En route", "On scene", "Transporting", "Returning", "At station"}

// EmergencyStatus is TETRA's.
const EmergencyStatus = 0

// statusCode keeps to the values that each standard leaves to users.
func statusCode(network string, duty int) int {
	if network == TETRA {
		return 0x8001 + duty
	}
	return 1 + duty
}

// Directory returns the names of everything in the plan, as a CSV file.
func (p *Plan) Directory() []byte {
	rows := [][]string{{"type", "id", "name", "network", "latitude", "longitude"}}
	add := func(kind, id, name, network string) { rows = append(rows, []string{kind, id, name, network, "", ""}) }
	degrees := func(v float64) string { return strconv.FormatFloat(v, 'f', 5, 64) }
	for _, c := range p.Cells {
		rows = append(rows, []string{"cell", c.ID, c.Name, c.Network, degrees(c.Lat), degrees(c.Lon)})
	}
	for _, g := range p.Groups {
		add("group", strconv.Itoa(g.ID), g.Name, g.Cells[0].Network)
	}
	for _, c := range p.Cells {
		for _, u := range c.Units {
			add("unit", u.ID, u.Name, c.Network)
		}
		if c.Network == TETRA {
			add("unit", strconv.Itoa(c.RadioSSI()), c.Name+" desk", c.Network)
		}
	}
	for _, network := range []string{Tetrapol, TETRA} {
		for i, name := range duties {
			add("status", strconv.Itoa(statusCode(network, i)), name, network)
		}
	}
	add("status", strconv.Itoa(EmergencyStatus), "Emergency", TETRA)

	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(rows) // a buffer takes every write
	return file.Bytes()
}
