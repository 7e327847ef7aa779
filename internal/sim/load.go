package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/sim/stcpterm"
	"github.com/cchmon/cchmon/internal/wire/stcp"
)

// Limits on a [LoadConfig].
const (
	MaxTerminals = 2000
	MaxRate      = 1_000_000
)

const (
	// loadBatch is the most PDUs in one write, and loadBeat the least time between
	// two writes of a terminal that keeps up with its rate.
	loadBatch = 256
	loadBeat  = 10 * time.Millisecond
	// readyPoll is how often a terminal without a collector looks for one.
	readyPoll = 50 * time.Millisecond
)

// LoadConfig describes STCP terminals that send ordinary traffic and no emergency.
type LoadConfig struct {
	Terminals int
	// Rate is each terminal's PDUs a second. At 0 it sends as fast as they are read.
	Rate float64
	// Limit is how many PDUs of traffic each terminal sends, or 0 for no limit.
	Limit int64
	Seed  uint64
	// Record keeps every PDU for [stcpterm.Terminal.Sent].
	Record bool
	// Host and Port are as in [Config].
	Host string
	Port int
}

// Validate reports every setting that cannot work.
func (c LoadConfig) Validate() error {
	return errors.Join(
		within("terminals", c.Terminals, 1, MaxTerminals),
		within("rate", c.Rate, 0, MaxRate),
		within("limit", c.Limit, 0, math.MaxInt64),
		within("port", c.Port, 0, lastPort(min(max(c.Terminals, 1), MaxTerminals))),
	)
}

// Load is a set of terminals that are sending. It is safe for concurrent use.
type Load struct {
	cfg       LoadConfig
	terminals []*stcpterm.Terminal
	urls      []string
	traffic   atomic.Int64
	stop      context.CancelFunc
	sending   sync.WaitGroup
}

// StartLoad opens a port for each terminal. A terminal sends while a collector
// has it initialised, and does not make up for the time without one.
func StartLoad(cfg LoadConfig) (*Load, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	l := &Load{cfg: cfg, stop: stop}
	var shared *district
	for i := range cfg.Terminals {
		if i%districtCells == 0 {
			shared = newDistrict(i / districtCells)
		}
		m := newMix(shared, i, cfg.Seed)
		t := stcpterm.New(stcpterm.Config{
			Address: fmt.Sprintf("%d90%04d", shared.baseNetwork, i), BaseNetwork: shared.baseNetwork, Cell: m.cell,
			Framing: stcp.Length, Version: stcp.InterfaceVersion, Record: cfg.Record,
		})
		t.Send(shared.lists[0])
		bound, err := t.Listen(nthAddress(cfg.Host, cfg.Port, i))
		if err != nil {
			l.Close()
			return nil, fmt.Errorf("simulated source %s: %w", LoadSource(i), err)
		}
		l.terminals, l.urls = append(l.terminals, t), append(l.urls, sourceURL(scene.STCP, bound, LoadSource(i), ""))
		l.sending.Go(func() { l.send(ctx, t, m) })
	}
	return l, nil
}

// LoadSource is the name of the terminal with this index.
func LoadSource(index int) string { return fmt.Sprintf("load-%04d", index) }

// Sources returns the URLs for a collector.
func (l *Load) Sources() []string { return l.urls }

// Terminals returns the terminals, in the order of their sources. A test may
// script them, as to send an emergency or drop a link.
func (l *Load) Terminals() []*stcpterm.Terminal { return l.terminals }

// Sent counts every PDU that was written, with those of each start of a session.
func (l *Load) Sent() (n int64) {
	for _, t := range l.terminals {
		n += t.Count()
	}
	return n
}

// Done reports whether each terminal has sent its [LoadConfig.Limit].
func (l *Load) Done() bool {
	return l.cfg.Limit > 0 && l.traffic.Load()/int64(len(l.terminals)) == l.cfg.Limit
}

// Violations returns what clients have done that a listener must not, each
// behind the name of its source.
func (l *Load) Violations() (all []string) {
	for i, t := range l.terminals {
		for _, v := range t.Violations() {
			all = append(all, LoadSource(i)+": "+v)
		}
	}
	return all
}

// Stop ends the traffic and keeps the links. It waits for writes in progress, so
// it returns only once their clients have read them or gone.
func (l *Load) Stop() {
	l.stop()
	l.sending.Wait()
}

// Close ends the traffic and closes the ports.
func (l *Load) Close() {
	l.stop()
	for _, t := range l.terminals {
		t.Close()
	}
	l.sending.Wait()
}

func (l *Load) send(ctx context.Context, t *stcpterm.Terminal, m *mix) {
	left := l.cfg.Limit
	if left == 0 {
		left = math.MaxInt64
	}
	// A random share of a PDU keeps slow terminals from sending in step.
	p := pace{rate: l.cfg.Rate, last: time.Now(), owed: m.phase}
	pause := time.NewTimer(0)
	for left > 0 && ctx.Err() == nil {
		wait := readyPoll
		if t.Ready() {
			sent := int64(t.SendAll(m.next(int(min(p.due(), left)))))
			l.traffic.Add(sent)
			left, wait = left-sent, p.wait()
		} else {
			p.last = time.Now()
		}
		if wait > 0 {
			pause.Reset(wait)
			select {
			case <-ctx.Done():
			case <-pause.C:
			}
		}
	}
}

// pace makes up for a late wake-up or a slow reader, so that the average is the rate.
type pace struct {
	rate, owed float64
	last       time.Time
}

func (p *pace) due() int64 {
	if p.rate == 0 {
		return loadBatch
	}
	now := time.Now()
	p.owed, p.last = p.owed+p.rate*now.Sub(p.last).Seconds(), now
	n := min(math.Floor(p.owed), loadBatch)
	p.owed -= n
	return int64(n)
}

func (p *pace) wait() time.Duration {
	if p.rate == 0 || p.owed >= 1 {
		return 0
	}
	return max(loadBeat, time.Duration(min((1-p.owed)/p.rate, time.Hour.Seconds())*float64(time.Second)))
}
