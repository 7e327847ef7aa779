package chdb

import (
	"context"
	"sync"
)

// pool bounds and reuses the sessions of one kind.
type pool struct {
	setup []string
	slots chan struct{}

	mu   sync.Mutex
	idle []*session
}

// newPool's sessions each run setup when they open.
func newPool(size int, setup ...string) *pool {
	return &pool{setup: setup, slots: make(chan struct{}, size)}
}

func (p *pool) take(ctx context.Context, open func(setup []string) (*session, error)) (*session, error) {
	select {
	case p.slots <- struct{}{}:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if s := p.pop(); s != nil {
		return s, nil
	}
	s, err := open(p.setup)
	if err != nil {
		<-p.slots
	}
	return s, err
}

func (p *pool) pop() *session {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return nil
	}
	s := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return s
}

func (p *pool) give(s *session) {
	if s.spoilt {
		s.close()
	} else {
		p.mu.Lock()
		p.idle = append(p.idle, s)
		p.mu.Unlock()
	}
	<-p.slots
}

// close needs every session to have been given back.
func (p *pool) close() {
	for s := p.pop(); s != nil; s = p.pop() {
		s.close()
	}
}
