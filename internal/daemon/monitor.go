package daemon

import (
	"context"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/version"
)

const readyTimeout = 3 * time.Second

// NewRegistry returns a registry that has the process's own metrics.
func NewRegistry() *prometheus.Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	promauto.With(r).NewGauge(prometheus.GaugeOpts{
		Name: "cchmon_build_info", Help: "The release that is running.",
		ConstLabels: prometheus.Labels{"version": version.String()},
	}).Set(1)
	return r
}

// Ready says why a program cannot do its job now. Anyone may read the answer,
// so it names no address and no source.
type Ready func(context.Context) error

// HandleProbes adds /healthz, which says that the process lives, and /readyz.
func HandleProbes(mux *http.ServeMux, ready Ready) {
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
		defer cancel()
		if err := ready(ctx); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}

// Metrics returns the handler of /metrics.
func Metrics(g prometheus.Gatherer) http.Handler {
	return promhttp.HandlerFor(g, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}

// MonitorConfig is the listener of a program that has no console.
type MonitorConfig struct {
	Listen       string        `help:"address of /healthz, /readyz and /metrics"                yaml:"listen"`
	MetricsToken config.Secret `help:"bearer token that /metrics needs; required beyond loopback" yaml:"metrics_token"`
	TLS          TLSConfig     `yaml:"tls"`
}

// Check refuses a listener that strangers could read.
func (c MonitorConfig) Check() error {
	if !IsLoopback(c.Listen) && c.MetricsToken == "" {
		return fmt.Errorf("listen: %q is not a loopback address and port, so it needs credentials: set metrics_token", c.Listen)
	}
	return nil
}

// Monitor serves /healthz, /readyz and /metrics until ctx ends.
func Monitor(ctx context.Context, cfg MonitorConfig, ready Ready, g prometheus.Gatherer, log *slog.Logger) error {
	if err := cfg.Check(); err != nil {
		return err
	}
	ln, err := Listen(cfg.Listen, cfg.TLS)
	if err != nil {
		return err
	}
	log.Info("monitoring", "url", ln.URL)
	mux, metrics := http.NewServeMux(), Metrics(g)
	HandleProbes(mux, ready)
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		want := "Bearer " + cfg.MetricsToken.Reveal()
		if cfg.MetricsToken != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte(want)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "a bearer token is needed", http.StatusUnauthorized)
			return
		}
		metrics.ServeHTTP(w, r)
	})
	return ln.Serve(ctx, mux, log)
}
