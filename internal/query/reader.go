// Package query reads the record. It serves the commands, the API and the
// Grafana plugin alike, needs only the right to SELECT, and binds every value
// as a parameter.
//
// A fault in a request is a [*RequestError]. Results may be shared between
// callers, and must not be changed.
package query

import (
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"golang.org/x/sync/semaphore"
	"golang.org/x/sync/singleflight"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/store"
)

// Options are a reader's settings. The zero value suits a server.
type Options struct {
	// Directory, if set, gives the names in place of the stored directory.
	Directory func() *directory.Directory
	// Exact makes a replay take in every late event, however long that takes.
	// Without it, a state that would need more than [MaxCorrection] events folded
	// again is marked Provisional until the deriver has caught up.
	Exact bool
	// Now is the clock. It defaults to [time.Now].
	Now func() time.Time
}

// MaxCorrection is the most events that a reader folds again for late ones.
const MaxCorrection = 400_000

// Reader answers questions about the record. It is safe for concurrent use, and
// should be kept, because it shares work between calls.
type Reader struct {
	store *store.Store
	conn  driver.Conn
	opts  Options
	// Tests lower these.
	maxCorrection, maxExactValues int64
	checkpointEvents              int

	replays     singleflight.Group
	folding     *semaphore.Weighted
	checkpoints checkpoints
	names       namesCache
}

// New returns a reader of a store.
func New(st *store.Store, opts Options) *Reader {
	if opts.Now == nil {
		opts.Now = time.Now
	}
	return &Reader{
		store: st, conn: st.Conn, opts: opts, folding: semaphore.NewWeighted(maxFolding),
		maxCorrection: MaxCorrection, maxExactValues: MaxExactValues, checkpointEvents: checkpointEvents,
	}
}

func (r *Reader) now() time.Time { return storable(r.opts.Now()) }
