// Package journal keeps a collector's events on disk until they are published,
// and for a while after. It also numbers them, because only what survives a
// crash can say which numbers are used. docs/collector.md describes the format.
package journal

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cchmon/cchmon/events"
)

const (
	// A segment, the unit of eviction, is a 64th of the journal, within these bounds.
	minSegment, maxSegment = 32 << 10, 16 << 20
	// maxOvertakers bounds the memory of what was published ahead of the backlog.
	// Beyond it, such entries are published twice.
	maxOvertakers = 1 << 16
)

// Options say where a journal is, and bound it.
type Options struct {
	Dir      string
	MaxBytes int64
	// Keep is how long a published entry is kept.
	Keep time.Duration
	// Urgent, unless nil, gets each [Urgent] entry once it may be published. It
	// may keep the entry, and must not block.
	Urgent func(Entry)
}

// Urgent reports whether events of a kind overtake a backlog.
func Urgent(kind events.Kind) bool {
	return kind == events.KindEmergency || kind == events.KindLink || kind == events.KindHeartbeat || kind == events.KindGap
}

// Journal is safe for concurrent use.
type Journal struct {
	opts    Options
	log     *slog.Logger
	metrics *Metrics
	lock    *os.File
	queue   queue
	stop    chan struct{}
	stopped chan struct{}

	// Only the committing goroutine uses these.
	mark         *markFile
	marked       mark
	active       *os.File
	body, frames []byte

	mu       sync.Mutex
	segments []*segment
	// published is the index of the first entry that the broker has not taken.
	published uint64
	// overtakers are the entries after published that it has taken.
	overtakers map[uint64]struct{}
	// chains is the state of each chain as of the last commit.
	chains   map[chainKey]events.Chain
	writers  map[string]*Writer
	breaks   map[string]Break
	losses   spanSet
	lossesOK bool
	// failure is why the newest entries are only in memory.
	failure error
	grown   chan struct{}
}

// Metrics outlive a journal, so that they can be registered before it is opened.
type Metrics struct {
	errors        *prometheus.CounterVec
	lost          prometheus.Counter
	size, backlog prometheus.Gauge
}

// NewMetrics registers a journal's metrics.
func NewMetrics(reg prometheus.Registerer) *Metrics {
	with := promauto.With(reg)
	m := &Metrics{
		errors: with.NewCounterVec(prometheus.CounterOpts{
			Name: "cchmon_journal_errors_total", Help: "Failed writes, and damage found, in the journal.",
		}, []string{"op"}),
		lost: with.NewCounter(prometheus.CounterOpts{
			Name: "cchmon_journal_lost_events_total", Help: "Events evicted from a full journal before they were published.",
		}),
		size:    with.NewGauge(prometheus.GaugeOpts{Name: "cchmon_journal_bytes", Help: "Size of the journal."}),
		backlog: with.NewGauge(prometheus.GaugeOpts{Name: "cchmon_journal_backlog_events", Help: "Events that the broker has not yet taken."}),
	}
	m.errors.WithLabelValues("write")
	m.errors.WithLabelValues("read")
	return m
}

// Open recovers the journal in opts.Dir, or starts one. It succeeds on a full disk.
func Open(opts Options, metrics *Metrics, log *slog.Logger) (*Journal, error) {
	lock, err := lockFolder(opts.Dir)
	if err != nil {
		return nil, fmt.Errorf("journal: %w", err)
	}
	j := &Journal{
		opts: opts, log: log, metrics: metrics, lock: lock, mark: newMarkFile(opts.Dir),
		stop: make(chan struct{}), stopped: make(chan struct{}), grown: make(chan struct{}),
		overtakers: map[uint64]struct{}{}, chains: map[chainKey]events.Chain{},
		writers: map[string]*Writer{}, breaks: map[string]Break{},
	}
	j.queue.init()
	if err := j.recover(); err != nil {
		return nil, errors.Join(fmt.Errorf("journal: %w", err), lock.Close())
	}
	go j.run()
	return j, nil
}

// lockFolder locks the folder itself, since a full disk may refuse a new file.
func lockFolder(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = fmt.Errorf("%s is in use by another collector; give each its own folder", dir)
	}
	if err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	_ = folder.Chmod(0o700) // the files are private even where the folder cannot be
	return folder, nil
}

// Close commits what has been appended. Nothing may be appended afterwards.
func (j *Journal) Close() error {
	close(j.stop)
	<-j.stopped
	j.closeActive()
	err := j.mark.write(mark{End: j.last().end, Published: j.Published(), Closed: true}, true)
	j.mark.close()
	if failure := j.Status().Failure; failure != nil {
		err = fmt.Errorf("the newest events could not be saved: %w", failure)
	}
	if err = errors.Join(err, j.lock.Close()); err != nil {
		return fmt.Errorf("journal: %w", err)
	}
	return nil
}

func (j *Journal) last() *segment { return j.segments[len(j.segments)-1] }

func (j *Journal) segmentSize() int64 { return min(max(j.opts.MaxBytes/64, minSegment), maxSegment) }

// Published returns the index of the first entry that the broker has not taken.
func (j *Journal) Published() uint64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.published
}

// Acknowledge notes that the broker has taken every entry up to index.
func (j *Journal) Acknowledge(index uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.published = max(j.published, index+1)
}

// AcknowledgeAhead notes that the broker has taken one entry out of turn.
func (j *Journal) AcknowledgeAhead(index uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if index >= j.published && len(j.overtakers) < maxOvertakers {
		j.overtakers[index] = struct{}{}
	}
}

// Taken reports whether the broker is known to have taken an entry.
func (j *Journal) Taken(index uint64) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	_, ahead := j.overtakers[index]
	return ahead || index < j.published
}

// Status is a journal's report on itself.
type Status struct {
	// Backlog is the number of entries that wait for the broker.
	Backlog int
	// Used is the percentage of the journal that they fill. It is 100 while the
	// disk takes no more.
	Used  int
	Bytes int64
	// Failure is why the newest entries are only in memory, if they are.
	Failure error
}

// Status reports on the entries that have been committed.
func (j *Journal) Status() Status {
	j.mu.Lock()
	defer j.mu.Unlock()
	status := Status{Failure: j.failure, Used: 100}
	var waitingBytes int64
	for _, s := range j.segments {
		status.Bytes += s.size
		if from := max(s.first, j.published); from < s.end {
			status.Backlog += int(s.end - from)
			waitingBytes += s.size * int64(s.end-from) / int64(s.end-s.first)
		}
	}
	if j.failure == nil {
		status.Used = int(min(100, 100*waitingBytes/j.opts.MaxBytes))
	}
	return status
}
