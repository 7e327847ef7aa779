package bus

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	leaseBucket = "cchmon_leases"
	// leaseTTL is how long a job waits for a holder that died.
	leaseTTL      = 5 * time.Second
	leaseInterval = time.Second
	// holderPrefix tells a claim from junk. Any client can have the broker's own
	// reply sent to the lease's subject, and that must not stop the alerts.
	holderPrefix = "holder "
)

var errLeaseTaken = errors.New("another process holds the lease")

// Lead runs job in one of the processes that call it with the same name, until
// ctx ends. If the job fails it is started again, here or elsewhere.
//
// A holder that cannot reach the broker keeps working until it learns that
// another has taken over. So two may overlap during a partition, and a job must
// be safe under that: doing it twice is better than not doing it.
func Lead(ctx context.Context, js jetstream.JetStream, name string, log *slog.Logger, job func(context.Context) error) error {
	l := &lease{js: js, name: name, holder: []byte(holderPrefix + rand.Text())}
	for delays := Backoff(); ; {
		pause := leaseInterval
		if err := l.claim(ctx); err == nil {
			log.Debug("leading", "job", name)
			if err := l.hold(ctx, job); err != nil && ctx.Err() == nil {
				log.Warn("job stopped, and will start again", "job", name, "error", err)
			}
			delays.Reset()
		} else if !errors.Is(err, errLeaseTaken) {
			pause = delays.NextBackOff()
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
}

type lease struct {
	js       jetstream.JetStream
	name     string
	holder   []byte
	bucket   jetstream.KeyValue
	revision uint64
}

func (l *lease) hold(ctx context.Context, job func(context.Context) error) error {
	jobCtx, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan error, 1)
	go func() { done <- job(jobCtx) }()
	renewals := time.NewTicker(leaseInterval)
	defer renewals.Stop()
	for {
		select {
		case err := <-done:
			l.release(ctx)
			return err
		case <-renewals.C:
			if err := l.claim(ctx); errors.Is(err, errLeaseTaken) {
				stop()
				return errors.Join(err, <-done)
			}
		}
	}
}

// claim takes the lease, or renews it.
func (l *lease) claim(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*leaseInterval)
	defer cancel()
	if l.bucket == nil {
		if err := l.openBucket(ctx); err != nil {
			return err
		}
	}
	var revision uint64
	entry, err := l.bucket.Get(ctx, l.name)
	switch {
	case errors.Is(err, jetstream.ErrKeyNotFound):
		revision, err = l.bucket.Create(ctx, l.name, l.holder)
	case err != nil:
	case bytes.HasPrefix(entry.Value(), []byte(holderPrefix)) && !bytes.Equal(entry.Value(), l.holder):
		return errLeaseTaken
	default:
		revision, err = l.bucket.Update(ctx, l.name, l.holder, entry.Revision())
	}
	if err != nil {
		l.bucket = nil // the broker may have lost it
		return err
	}
	l.revision = revision
	return nil
}

// openBucket keeps leases in memory, so that none outlives a broker that was
// killed together with its holder.
func (l *lease) openBucket(ctx context.Context) (err error) {
	if l.bucket, err = l.js.KeyValue(ctx, leaseBucket); !errors.Is(err, jetstream.ErrBucketNotFound) {
		return err
	}
	replicas, err := Replicas(ctx, l.js)
	if err != nil {
		return err
	}
	l.bucket, err = l.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
		Bucket: leaseBucket, TTL: leaseTTL, Storage: jetstream.MemoryStorage, Replicas: replicas,
	})
	return err
}

// release spares the next holder the wait. If it fails, the lease runs out.
func (l *lease) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaseInterval)
	defer cancel()
	if l.bucket != nil {
		_ = l.bucket.Delete(ctx, l.name, jetstream.LastRevision(l.revision))
	}
}
