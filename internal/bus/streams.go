// Package bus holds what the programs agree on about NATS: how to connect, the
// streams, and the subjects that are not events.
package bus

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
)

// The stream of alerts and their deliveries, on its way to the database.
const (
	AlertStream      = "CCHMON_ALERTS"
	AllAlertSubjects = "cchmon.alerts.>"
)

const (
	// duplicateWindow spares the store most copies that a retry makes. The
	// broker keeps each ID in memory for this long, and readers never rely on it.
	duplicateWindow = 10 * time.Second
	// smallStreamBytes bounds the audit and alert streams.
	smallStreamBytes = 256 << 20
	maxStreamMiB     = 16 << 20
	maxReplicas      = 5
)

// StreamConfig sizes the streams.
type StreamConfig struct {
	MaxAge   time.Duration `help:"how long the broker keeps an event"           yaml:"max_age"`
	MaxMiB   int64         `help:"size of the event stream, in MiB"             yaml:"max_mib"`
	Replicas int           `help:"copies of each stream in a JetStream cluster" yaml:"replicas"`
}

// DefaultStreamConfig suits one machine.
func DefaultStreamConfig() StreamConfig {
	return StreamConfig{MaxAge: 72 * time.Hour, MaxMiB: 4096, Replicas: 1}
}

// Validate reports settings that the broker would refuse.
func (c StreamConfig) Validate() error {
	switch {
	case c.MaxAge < time.Minute:
		return fmt.Errorf("max_age is %s, expected at least 1m", c.MaxAge)
	case c.MaxMiB < 1 || c.MaxMiB > maxStreamMiB:
		return fmt.Errorf("max_mib is %d, expected 1 to %d", c.MaxMiB, maxStreamMiB)
	case c.Replicas < 1 || c.Replicas > maxReplicas:
		return fmt.Errorf("replicas is %d, expected 1 to %d", c.Replicas, maxReplicas)
	}
	return nil
}

// EnsureStreams creates the streams or brings them to cfg.
//
// A full stream drops its oldest messages, because refusing new ones would
// refuse an emergency. What ingest had not yet stored is then repaired from the
// collectors' journals.
func EnsureStreams(ctx context.Context, js jetstream.JetStream, cfg StreamConfig) error {
	for _, s := range []jetstream.StreamConfig{
		{Name: events.Stream, Subjects: []string{events.AllSubjects}, MaxBytes: cfg.MaxMiB << 20},
		{Name: events.AuditStream, Subjects: []string{events.AllAuditSubjects}, MaxBytes: smallStreamBytes},
		{Name: AlertStream, Subjects: []string{AllAlertSubjects}, MaxBytes: smallStreamBytes},
	} {
		s.Storage, s.Discard, s.DenyDelete = jetstream.FileStorage, jetstream.DiscardOld, true
		s.MaxAge, s.Replicas, s.Duplicates = cfg.MaxAge, cfg.Replicas, duplicateWindow
		if err := ensure(ctx, js, s); err != nil {
			return fmt.Errorf("create stream %s: %w", s.Name, err)
		}
	}
	return nil
}

// ensure leaves alone a stream that is as wanted, and what else an operator has
// set on it. The server's update also races with the making of a consumer.
func ensure(ctx context.Context, js jetstream.JetStream, want jetstream.StreamConfig) error {
	stream, err := js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = js.CreateStream(ctx, want)
		return err
	}
	if err != nil {
		return err
	}
	has := stream.CachedInfo().Config
	next := has
	next.Subjects, next.MaxBytes, next.MaxAge, next.Replicas = want.Subjects, want.MaxBytes, want.MaxAge, want.Replicas
	next.Storage, next.Discard, next.DenyDelete, next.Duplicates = want.Storage, want.Discard, want.DenyDelete, want.Duplicates
	if !reflect.DeepEqual(next, has) {
		_, err = js.UpdateStream(ctx, next)
	}
	return err
}

// Replicas returns the number of copies of the event stream, which is how many
// everything else on the broker should have. It fails until the stream exists.
func Replicas(ctx context.Context, js jetstream.JetStream) (int, error) {
	stream, err := js.Stream(ctx, events.Stream)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().Config.Replicas, nil
}
