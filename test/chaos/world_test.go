//go:build linux

package chaos

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

const (
	statusInterval = 25 * time.Millisecond
	// statusesPerEmergency puts an emergency into every fault that lasts half a second.
	statusesPerEmergency = 20
)

// terminal is a simulated terminal behind a link. No two of its PDUs are alike.
type terminal struct {
	*stcpterm.Terminal
	name  string
	cell  stcp.Cell
	link  *link
	units atomic.Int64
}

func (r *rig) terminal(name string, bs uint8) *terminal {
	cfg := stcpterm.DefaultConfig()
	cfg.Cell.BS, cfg.KeepAlive, cfg.InitTimeout, cfg.StallLimit = bs, 200*time.Millisecond, time.Minute, time.Minute
	t := &terminal{Terminal: stcpterm.New(cfg), name: name, cell: cfg.Cell}
	address := must(t.Listen("127.0.0.1:0"))
	r.Cleanup(t.Close)
	t.link = r.link(address)
	return t
}

// nextUnit rises, so a unit also tells when its PDU was sent.
func (t *terminal) nextUnit() string { return fmt.Sprintf("310%d%05d", t.cell.BS, t.units.Add(1)) }

func (t *terminal) statuses(n int) (pdus [][]byte) {
	for range n {
		pdus = append(pdus, stcp.Encode(&stcp.StatusInd{Code: 1, Cell: t.cell, Sender: stcp.AddressOf(t.nextUnit())}))
	}
	return pdus
}

func (t *terminal) emergency() (unit string, sent bool) {
	unit = t.nextUnit()
	return unit, t.Send(stcp.Encode(&stcp.EmergencyNotification{Cell: t.cell, Address: stcp.AddressOf(unit)}))
}

// talk keeps the terminals busy until the test ends.
func (r *rig) talk() {
	ctx, stop := context.WithCancel(context.Background())
	var talker sync.WaitGroup
	r.Cleanup(func() { stop(); talker.Wait() })
	talker.Go(func() {
		for n := 1; ctx.Err() == nil; n++ {
			time.Sleep(statusInterval)
			for _, t := range r.terminals {
				t.SendAll(t.statuses(1))
			}
			if n%statusesPerEmergency == 0 {
				r.terminals[n/statusesPerEmergency%len(r.terminals)].emergency()
			}
		}
	})
}

// pager is the webhook.
type pager struct {
	url  string
	down atomic.Bool

	mu    sync.Mutex
	fired map[page]int
}

// page is an alert's name, and its unit or else its source.
type page struct{ name, about string }

func (r *rig) newPager() *pager {
	p := &pager{fired: map[page]int{}}
	server := httptest.NewServer(p)
	r.Cleanup(server.Close)
	p.url = server.URL
	return p
}

func (p *pager) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	var body struct {
		Alerts []struct {
			Status string
			Labels map[string]string
		}
	}
	if p.down.Load() || json.NewDecoder(req.Body).Decode(&body) != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, a := range body.Alerts {
		key := page{a.Labels["alertname"], a.Labels["source"]}
		if key.name == alert.Emergency {
			key.about = a.Labels["unit"]
		}
		if a.Status == "firing" {
			p.fired[key]++
		}
	}
}

func (p *pager) count(name, about string) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.fired[page{name, about}]
}

func (p *pager) got(name, about string) error {
	if p.count(name, about) == 0 {
		return fmt.Errorf("%w: %s of %s", errNotPaged, name, about)
	}
	return nil
}
