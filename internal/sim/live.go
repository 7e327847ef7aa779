package sim

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/cchmon/cchmon/internal/sim/scene"
)

const (
	// beat is how often the cues that are due are played.
	beat = 20 * time.Millisecond
	// longestBeat bounds what is caught up after the process was held up.
	longestBeat = 2 * time.Second
)

// Network is a simulated network that is live. It is safe for concurrent use.
type Network struct {
	cfg     Config
	log     *slog.Logger
	plan    *scene.Plan
	sources []*source
	byCell  map[*scene.Cell][]*source
	urls    []string
	stop    context.CancelFunc
	playing sync.WaitGroup

	mu sync.Mutex
	// began and reached are times of the scene, and zero until it begins.
	began, reached time.Time
}

// Start opens a port for each source. The scene begins when a collector has
// connected, so that none of its opening is missed, and goes on until Close.
func Start(cfg Config, log *slog.Logger) (*Network, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	n := &Network{cfg: cfg, log: log, plan: scene.NewPlan(cfg.Cells), stop: stop}
	n.sources, n.byCell = cast(n.plan, cfg.Seed)
	for i, s := range n.sources {
		bound, settings, err := s.listen(nthAddress(cfg.Host, cfg.Port, i))
		if err != nil {
			n.sources = n.sources[:i]
			n.Close()
			return nil, fmt.Errorf("simulated source %s: %w", s.name, err)
		}
		n.urls = append(n.urls, sourceURL(s.cell.Protocol, bound, s.name, settings))
	}
	n.playing.Go(func() { n.run(ctx) })
	return n, nil
}

// Sources returns the URLs for a collector. Their names are those of [Past].
func (n *Network) Sources() []string { return n.urls }

// Directory returns the network's names and coordinates, as a CSV file.
func (n *Network) Directory() []byte { return n.plan.Directory() }

// Played returns when the scene began and how much of it has been played.
func (n *Network) Played() (began time.Time, length time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.began, n.reached.Sub(n.began)
}

// Truth returns what has been played, and what is planned for the next minutes.
// It is empty until the scene begins.
func (n *Network) Truth() *scene.Truth {
	began, length := n.Played()
	if began.IsZero() {
		return new(scene.Truth)
	}
	return scene.LiveTruth(n.plan, n.cfg.Seed, began, began.Add(length))
}

// Violations returns what clients have done that a listener must not, each
// behind the name of its source.
func (n *Network) Violations() (all []string) {
	for _, s := range n.sources {
		for _, v := range s.violations() {
			all = append(all, s.name+": "+v)
		}
	}
	return all
}

// Close ends the scene and closes the ports.
func (n *Network) Close() {
	n.stop()
	n.playing.Wait()
	for _, s := range n.sources {
		s.close()
	}
}

func (n *Network) run(ctx context.Context) {
	beats := time.NewTicker(beat)
	defer beats.Stop()
	next := func() bool {
		select {
		case <-ctx.Done():
			return false
		case <-beats.C:
			return true
		}
	}
	if !n.awaitCollector(next) {
		return
	}
	last := time.Now()
	began := n.cfg.local(last).Truncate(time.Millisecond)
	live := scene.Live(n.plan, n.cfg.Seed, began)
	n.log.Info("the simulated scene begins", "seed", n.cfg.Seed)
	n.playUntil(live, began, began)
	for now := began; next(); {
		passed := time.Since(last)
		last, now = last.Add(passed), now.Add(time.Duration(n.cfg.Speed*float64(min(passed, longestBeat))))
		n.playUntil(live, began, now)
	}
}

func (n *Network) awaitCollector(next func() bool) bool {
	for since := time.Now(); next(); {
		anyConnected, allReady := false, true
		for _, s := range n.sources {
			connected, ready := s.client()
			anyConnected, allReady = anyConnected || connected, allReady && ready
		}
		if !anyConnected {
			since = time.Now()
		} else if allReady || time.Since(since) >= n.cfg.Wait {
			return true
		}
	}
	return false
}

func (n *Network) playUntil(live *scene.Scene, began, now time.Time) {
	for _, cue := range live.Until(now) {
		for _, s := range n.byCell[cue.Cell] {
			s.play(cue)
		}
	}
	for _, s := range n.sources {
		s.play(scene.Cue{At: now})
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.began, n.reached = began, now
}
