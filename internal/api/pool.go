package api

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// queueWait lets the burst of several pages that load at once through.
const queueWait = time.Second

// pool bounds the requests of one sort that are in progress.
type pool struct {
	name   string
	places chan struct{}
	open   prometheus.Gauge
}

func newPool(name string, size int, open *prometheus.GaugeVec) *pool {
	return &pool{name: name, places: make(chan struct{}, size), open: open.WithLabelValues(name)}
}

// enter takes a place until leave is called, or refuses after wait.
func (p *pool) enter(ctx context.Context, wait time.Duration) (leave func(), err error) {
	select {
	case p.places <- struct{}{}:
	default:
		select {
		case p.places <- struct{}{}:
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(wait):
			return nil, &problem{
				status:  http.StatusTooManyRequests,
				Message: fmt.Sprintf("the server is at its limit of %d at once (%s); try again shortly", cap(p.places), p.name),
			}
		}
	}
	p.open.Inc()
	return func() {
		<-p.places
		p.open.Dec()
	}, nil
}
