package pei

import (
	"time"

	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

const (
	// listQuiet is the silence that ends a list which no OK follows.
	listQuiet = time.Second
	// dataTimeout is how long a header waits for its user data. It is long
	// because data that comes after it has lost its sender.
	dataTimeout = 30 * time.Second
)

// reader is a framer with the timers that end what the radio leaves unfinished.
type reader struct {
	wire.Framer
	lastByte, headerSince time.Time
}

func (r *reader) receive(now time.Time, data []byte) {
	waited := r.AwaitsData()
	r.lastByte = now
	r.Feed(data)
	if !waited || !r.AwaitsData() {
		r.headerSince = now
	}
}

func (r *reader) tick(now time.Time) {
	if now.Sub(r.lastByte) >= listQuiet {
		r.EndList()
	}
	if now.Sub(r.headerSince) >= dataTimeout && now.Sub(r.lastByte) >= listQuiet {
		r.EndData()
	}
}
