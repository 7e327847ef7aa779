package access

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	maxOpenRequests = 64 // of one client, event streams included
	maxClients      = 10000
)

// limiter holds each client to a rate and to a number of open requests.
type limiter struct {
	perSecond rate.Limit
	burst     int

	mu      sync.Mutex
	clients map[string]*allowance
}

type allowance struct {
	bucket *rate.Limiter
	open   int
	// credit counts requests that were refunded.
	credit int
}

func newLimiter(perSecond float64, burst int) *limiter {
	return &limiter{perSecond: rate.Limit(perSecond), burst: burst, clients: map[string]*allowance{}}
}

// admit reports whether a client may start a request, which it ends with done.
func (l *limiter) admit(client string, now time.Time) (done func(), ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.clients[client]
	if a == nil {
		if len(l.clients) >= maxClients {
			// Forgetting a client only forgives it; refusing new ones would lock operators out.
			maps.DeleteFunc(l.clients, func(_ string, a *allowance) bool { return a.open == 0 })
		}
		a = &allowance{bucket: rate.NewLimiter(l.perSecond, l.burst)}
		l.clients[client] = a
	}
	switch {
	case a.open >= maxOpenRequests:
		return nil, false
	case a.credit > 0:
		a.credit--
	case !a.bucket.AllowN(now, 1):
		return nil, false
	}
	a.open++
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		a.open--
	}, true
}

// refund makes an open request not count against its client's rate.
func (l *limiter) refund(client string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.clients[client].credit++
}
