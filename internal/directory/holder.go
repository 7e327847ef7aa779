package directory

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// pollInterval is how often [Holder.Run] looks for changed files.
const pollInterval = 2 * time.Second

// Holder keeps the directory that some files hold, and the last good one while
// they have a fault. A nil *Holder holds an empty directory.
type Holder struct {
	current  atomic.Pointer[Directory]
	log      *slog.Logger
	entries  prometheus.Gauge
	failures prometheus.Counter

	mu    sync.Mutex
	paths []string
	stamp string
	// good is set once the files have loaded without a fault.
	good bool
}

// NewHolder returns a holder that is empty until it is loaded.
func NewHolder(paths []string, reg prometheus.Registerer, log *slog.Logger) *Holder {
	metrics := promauto.With(reg)
	return &Holder{
		paths: paths, log: log,
		entries: metrics.NewGauge(prometheus.GaugeOpts{
			Name: "cchmon_directory_entries", Help: "Names in the directory in use.",
		}),
		failures: metrics.NewCounter(prometheus.CounterOpts{
			Name: "cchmon_directory_load_errors_total", Help: "Loads of the directory that met a fault.",
		}),
	}
}

// Get returns the directory in use. The pointer changes when the files have
// been loaded again, and only then.
func (h *Holder) Get() *Directory {
	if h == nil {
		return nil
	}
	return h.current.Load()
}

// Reload reads the files. After a fault the last good directory stays; if
// there has been none, the rows that could be read are used.
func (h *Holder) Reload() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.load()
}

// SetPaths changes the files, and reloads.
func (h *Holder) SetPaths(paths []string) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.paths = paths
	return h.load()
}

func (h *Holder) load() error {
	h.stamp = stamp(h.paths)
	d, warnings, err := Load(h.paths...)
	for _, warning := range warnings {
		h.log.Warn("directory: " + warning)
	}
	if err == nil || !h.good {
		h.good = err == nil
		h.current.Store(d)
		h.entries.Set(float64(d.Len()))
	}
	if err != nil {
		h.failures.Inc()
	}
	return err
}

// Run loads the files whenever they change, until ctx ends.
func (h *Holder) Run(ctx context.Context) error {
	tick := time.NewTicker(pollInterval)
	defer tick.Stop()
	for {
		h.loadIfChanged()
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
	}
}

func (h *Holder) loadIfChanged() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if stamp(h.paths) == h.stamp {
		return
	}
	if err := h.load(); err != nil {
		h.log.Error("the directory's files have a fault", "error", err, "names_in_use", h.Get().Len())
		return
	}
	h.log.Info("directory loaded", "names", h.Get().Len())
}

// stamp changes when a file is written, added or removed.
func stamp(paths []string) string {
	var s strings.Builder
	for _, path := range paths {
		files, err := filesOf(path)
		fmt.Fprintln(&s, path, err)
		for _, file := range files {
			if info, err := os.Stat(file); err == nil {
				fmt.Fprintln(&s, file, info.Size(), info.Mode(), info.ModTime().UnixNano())
			}
		}
	}
	return s.String()
}
