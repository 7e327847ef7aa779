package stcp

import "time"

const (
	// A link has keep-alives once it has shown this many, each after a pause.
	keepAlivesToLearn = 3
	minKeepAlivePause = 200 * time.Millisecond
	// minLearntLimit keeps a busy adapter from costing the terminal a reset.
	minLearntLimit = 10 * time.Second
)

// pulse decides when silence is link loss. A quiet cell is silent too, so that
// is only where the operator sets a limit, or the link has keep-alives.
type pulse struct {
	// limit is the operator's, or 0.
	limit        time.Duration
	opened, last time.Time

	keepAlives    int
	lastKeepAlive time.Time
	// longest is the longest silence that a keep-alive has ended.
	longest time.Duration
}

func (p *pulse) heard() bool { return !p.last.IsZero() }

func (p *pulse) beat(now time.Time) { p.last = now }

func (p *pulse) keepAlive(now time.Time) {
	if now.Sub(p.lastKeepAlive) >= minKeepAlivePause {
		p.keepAlives++
	}
	if p.heard() {
		p.longest = max(p.longest, now.Sub(p.last))
	}
	p.last, p.lastKeepAlive = now, now
}

// stopped reports whether a terminal that was heard has been silent too long.
func (p *pulse) stopped(now time.Time) bool {
	limit := p.limit
	if limit == 0 && p.keepAlives >= keepAlivesToLearn {
		limit = max(minLearntLimit, 3*p.longest)
	}
	return limit > 0 && p.heard() && now.Sub(p.last) > limit
}

// neverBegan reports whether the operator's limit has passed with nothing heard.
func (p *pulse) neverBegan(now time.Time) bool {
	return p.limit > 0 && !p.heard() && now.Sub(p.opened) > p.limit
}
