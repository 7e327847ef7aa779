package collector

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/collector/internal/journal"
)

type metrics struct {
	journal *journal.Metrics
	events  *prometheus.CounterVec
	linkUp  *prometheus.GaugeVec

	linkErrors, refusedWrites, panics, unfit prometheus.Counter
}

func newMetrics(reg prometheus.Registerer) *metrics {
	with := promauto.With(reg)
	errors := with.NewCounterVec(prometheus.CounterOpts{
		Name: "cchmon_collector_errors_total", Help: "Failures of links and sessions, by cause.",
	}, []string{"cause"})
	return &metrics{
		journal: journal.NewMetrics(reg),
		events: with.NewCounterVec(prometheus.CounterOpts{
			Name: "cchmon_collector_events_total", Help: "Events recorded, by kind. Restricted events are not counted.",
		}, []string{"kind"}),
		linkUp: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "cchmon_collector_link_up", Help: "Whether the source's terminal is heard.",
		}, []string{"source"}),
		linkErrors:    errors.WithLabelValues("link"),
		refusedWrites: errors.WithLabelValues("refused_write"),
		panics:        errors.WithLabelValues("panic"),
		unfit:         errors.WithLabelValues("unfit_event"),
	}
}
