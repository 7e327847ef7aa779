package ingest

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics say nothing of the audit record but its errors, since a count would
// tell anyone that discreet listening is in use.
type metrics struct {
	errors, stored, setAside *prometheus.CounterVec
	backlog                  *prometheus.GaugeVec
	insertSeconds            *prometheus.HistogramVec

	requests           prometheus.Counter
	missing, repairing prometheus.Gauge
}

func newMetrics(reg prometheus.Registerer) *metrics {
	with := promauto.With(reg)
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts{Name: "cchmon_ingest_" + name, Help: help}
	}
	gauge := func(name, help string) prometheus.GaugeOpts { return prometheus.GaugeOpts(counter(name, help)) }
	stream := []string{"stream"}
	return &metrics{
		errors:   with.NewCounterVec(counter("errors_total", "Attempts that failed, by operation."), []string{"op"}),
		stored:   with.NewCounterVec(counter("stored_total", "Messages stored, copies included."), stream),
		setAside: with.NewCounterVec(counter("set_aside_total", "Messages that could not be stored as they claim."), stream),
		backlog:  with.NewGaugeVec(gauge("backlog_messages", "Messages at the broker that no process has stored."), stream),
		insertSeconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "cchmon_ingest_insert_seconds", Help: "Time to store a batch, retries included.",
			Buckets: prometheus.ExponentialBuckets(0.01, 2, 12),
		}, stream),
		requests:  with.NewCounter(counter("repair_requests_total", "Requests to collectors to fill holes.")),
		missing:   with.NewGauge(gauge("missing_events", "Events in holes that are neither filling nor declared lost.")),
		repairing: with.NewGauge(gauge("repair_leading", "1 in the process that searches for holes.")),
	}
}

// streamMetrics are those of one stream.
type streamMetrics struct {
	stored, setAside prometheus.Counter
	backlog          prometheus.Gauge
	insertSeconds    prometheus.Observer
}

func (m *metrics) of(stream string, audit bool) streamMetrics {
	setAside := m.setAside.WithLabelValues(stream)
	if audit {
		m = newMetrics(nil)
	}
	return streamMetrics{
		stored: m.stored.WithLabelValues(stream), setAside: setAside,
		backlog: m.backlog.WithLabelValues(stream), insertSeconds: m.insertSeconds.WithLabelValues(stream),
	}
}
