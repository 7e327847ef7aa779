package api

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/query"
)

const (
	namesInterval = 2 * time.Second
	namesTimeout  = time.Second
)

// names is the directory as last read. The event stream uses it so that it never
// waits for the database.
type names struct {
	reader *query.Reader
	last   atomic.Pointer[directory.Directory]
	tried  atomic.Bool
}

// current may be nil, which names nothing.
func (n *names) current(ctx context.Context) *directory.Directory {
	if !n.tried.Load() {
		n.refresh(ctx, namesTimeout)
	}
	return n.last.Load()
}

func (n *names) refresh(ctx context.Context, timeout time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if d, err := n.reader.Directory(ctx); err == nil {
		n.last.Store(d)
	}
	n.tried.Store(true)
}

func (n *names) keepFresh(ctx context.Context) {
	for ctx.Err() == nil {
		n.refresh(ctx, time.Minute)
		select {
		case <-ctx.Done():
		case <-time.After(namesInterval):
		}
	}
}
