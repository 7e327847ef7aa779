//go:build linux

package chaos

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/Shopify/toxiproxy/v2/toxics"
	"github.com/rs/zerolog"
)

// link is a TCP path that can be cut, slowed or left half open.
type link struct {
	*toxiproxy.Proxy
	rig       *rig
	firewalls []*firewall
}

func init() {
	toxics.Register("firewall", new(firewall))
	zerolog.SetGlobalLevel(zerolog.Disabled) // some toxics log past their proxy's logger
}

var directions = []string{"upstream", "downstream"}

func (r *rig) link(upstream string) *link {
	server := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	l := &link{Proxy: toxiproxy.NewProxy(server, upstream, r.address(), upstream), rig: r}
	for _, direction := range directions {
		l.firewalls = append(l.firewalls, l.add("firewall", direction, "{}").(*firewall))
	}
	l.mend()
	r.Cleanup(l.cut)
	return l
}

func (l *link) add(kind, direction, attributes string) toxics.Toxic {
	toxic := fmt.Sprintf(`{"type":%q,"stream":%q,"attributes":%s}`, kind, direction, attributes)
	return must(l.Toxics.AddToxicJson(strings.NewReader(toxic))).Toxic
}

func (l *link) remove(kind, direction string) {
	l.rig.must(l.Toxics.RemoveToxic(context.Background(), kind+"_"+direction))
}

func (l *link) cut()  { l.Stop() }
func (l *link) mend() { l.rig.must(l.Start()) }

func (l *link) delay() {
	for _, direction := range directions {
		l.add("latency", direction, `{"latency":300,"jitter":200}`)
	}
}

func (l *link) hasten() {
	for _, direction := range directions {
		l.remove("latency", direction)
	}
}

// forget leaves the open connections half open for good. New ones work.
func (l *link) forget() {
	for _, f := range l.firewalls {
		f.era.Add(1)
	}
}

// firewall silently drops the traffic of connections from an earlier era.
// Toxiproxy's own "timeout" closes them when it is lifted, which would spare the
// programs from noticing.
type firewall struct{ era atomic.Int64 }

func (f *firewall) NewState() any { return f.era.Load() }

func (f *firewall) Pipe(stub *toxics.ToxicStub) {
	for {
		select {
		case <-stub.Interrupt:
			return
		case chunk := <-stub.Input:
			if chunk == nil {
				stub.Close()
				return
			}
			if stub.State == f.era.Load() {
				stub.Output <- chunk
			}
		}
	}
}
