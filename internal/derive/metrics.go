package derive

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	events, snapshots, corrections, errors prometheus.Counter
	through                                prometheus.Gauge
}

func newMetrics(reg prometheus.Registerer) metrics {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(reg).NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return metrics{
		events:      counter("cchmon_derive_events_total", "Events folded, those folded again included."),
		snapshots:   counter("cchmon_derive_snapshots_total", "Snapshots taken."),
		corrections: counter("cchmon_derive_corrections_total", "Rewinds for late events."),
		errors:      counter("cchmon_derive_errors_total", "Steps of the deriver that failed."),
		through: promauto.With(reg).NewGauge(prometheus.GaugeOpts{
			Name: "cchmon_derive_through_timestamp_seconds", Help: "The time up to which this process has derived the log.",
		}),
	}
}
