package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// The shape of the load's network. A district is the cells of one radio switch.
const (
	districtCells, districtsPerNetwork = 10, 10
	firstLoadNetwork                   = 400

	districtMOCHs, districtGroups = 6, 40
	districtUnits                 = 300
	loadChannels                  = 6
)

// district holds the PDUs that its cells share, so that the load costs no encoding.
type district struct {
	baseNetwork int
	rsw         uint8
	// calls holds a PDU for each channel and each of its start, end and refusal.
	calls [][3][]byte
	// lists are the MOCH list without and with a channel that comes and goes.
	lists  [2][]byte
	fields [][]byte
	units  []stcp.Address
}

const (
	starts = iota
	ends
	fails
)

func newDistrict(index int) *district {
	n := index % districtsPerNetwork
	d := &district{baseNetwork: firstLoadNetwork + index/districtsPerNetwork, rsw: uint8(1 + n)}
	list := new(stcp.MOCHPerST)
	for i := range districtGroups {
		ch := scene.Channel{Type: scene.TypeGroup, ID: 101 + 4*n + i%4, Group: 100*(n+1) + i}
		if i%(districtGroups/districtMOCHs+1) == 1 {
			ch.Type, ch.ID = scene.TypeMOCH, 1+(districtMOCHs+1)*n+len(list.MOCHs)
			list.MOCHs = append(list.MOCHs, mochAttributes(ch))
		}
		pdus := encode(activation(stcp.ActivationStart, ch), activation(stcp.ActivationEnd, ch), activation(stcp.NoChannelAvailable, ch))
		d.calls = append(d.calls, [3][]byte(pdus))
	}
	d.lists[0] = stcp.Encode(list)
	list.MOCHs = append(list.MOCHs, mochAttributes(scene.Channel{ID: (districtMOCHs + 1) * (n + 1), Group: 100*(n+1) + districtGroups}))
	d.lists[1] = stcp.Encode(list)
	d.fields = encode(&stcp.RadioFieldInd{Level: 4}, &stcp.RadioFieldInd{Level: 3}, &stcp.RadioFieldInd{Level: 2})
	for i := range districtUnits {
		d.units = append(d.units, stcp.AddressOf(fmt.Sprintf("%d%d%02d%03d", d.baseNetwork, 1+i%3, 10+n, i)))
	}
	return d
}

// mix is one terminal's traffic. Every end of a call follows its start.
type mix struct {
	*district
	cell   stcp.Cell
	random *rand.Rand
	phase  float64
	active []int
	listed int
	batch  [][]byte
}

func newMix(d *district, index int, seed uint64) *mix {
	random := rand.New(rand.NewPCG(seed, uint64(index)))
	return &mix{district: d, cell: stcp.Cell{RSW: d.rsw, BS: uint8(1 + index%districtCells)}, random: random, phase: random.Float64()}
}

// next returns PDUs that are valid until it is called again.
func (m *mix) next(n int) [][]byte {
	m.batch = m.batch[:0]
	for range n {
		m.batch = append(m.batch, m.one())
	}
	return m.batch
}

func (m *mix) one() []byte {
	const statusCodes = 12
	switch percent := m.random.IntN(100); {
	case percent < 78:
		return m.call()
	case percent < 94:
		return stcp.Encode(&stcp.StatusInd{Code: uint8(1 + m.skewed(statusCodes)), Cell: m.cell, Sender: m.units[m.skewed(len(m.units))]})
	case percent < 99:
		return m.fields[m.skewed(len(m.fields))]
	}
	m.listed ^= 1
	return m.lists[m.listed]
}

// skewed favours low numbers, as a few groups and units make most traffic.
func (m *mix) skewed(n int) int { return min(m.random.IntN(n), m.random.IntN(n)) }

func (m *mix) call() []byte {
	channel := m.skewed(len(m.calls))
	i := slices.Index(m.active, channel)
	if i < 0 && m.random.IntN(loadChannels+2) < len(m.active) {
		i = 0
	}
	switch {
	case i >= 0:
		channel = m.active[i]
		m.active = slices.Delete(m.active, i, i+1)
		return m.calls[channel][ends]
	case len(m.active) == loadChannels:
		return m.calls[channel][fails]
	}
	m.active = append(m.active, channel)
	return m.calls[channel][starts]
}
