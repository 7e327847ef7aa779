package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
)

const (
	bucketName = "cchmon_alerting"
	// The keys carry the version of their contents.
	bookKey  = "book1"
	watchKey = "watch1"
	boardKey = "board1"

	// partSize is within the broker's default limit on a message.
	partSize = 512 << 10
	maxParts = 255
	// maxDocument bounds a document once it is decompressed.
	maxDocument = 1 << 30
)

// vault keeps documents in a JetStream bucket, and a copy of each in memory for
// when the broker has lost them. One goroutine uses it at a time.
//
// A document's key holds a slot, a count of further parts, and the first part.
// The others are written before it, to the slot that is not in use, so a writer
// that dies leaves the previous document whole.
type vault struct {
	js     jetstream.JetStream
	bucket jetstream.KeyValue
	copies map[string][]byte
	packer *gzip.Writer
}

func newVault(js jetstream.JetStream) *vault { return &vault{js: js, copies: map[string][]byte{}} }

func partKey(key string, slot byte, part int) string { return fmt.Sprintf("%s.%d.%d", key, slot, part) }

func (v *vault) open(ctx context.Context, create bool) (err error) {
	if v.bucket != nil {
		return nil
	}
	if v.bucket, err = v.js.KeyValue(ctx, bucketName); !create || !errors.Is(err, jetstream.ErrBucketNotFound) {
		return err
	}
	replicas, err := bus.Replicas(ctx, v.js)
	if err != nil {
		return err
	}
	v.bucket, err = v.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucketName, Replicas: replicas})
	return err
}

// keep takes a document as JSON, for the next flush.
func (v *vault) keep(key string, document []byte) {
	var packed bytes.Buffer
	// The level is valid, and writing to memory cannot fail.
	if v.packer == nil {
		v.packer, _ = gzip.NewWriterLevel(nil, gzip.BestSpeed)
	}
	v.packer.Reset(&packed)
	_, _ = v.packer.Write(document)
	_ = v.packer.Close()
	v.copies[key] = packed.Bytes()
}

func (v *vault) flush(ctx context.Context, key string) (err error) {
	defer func() {
		if err != nil {
			v.bucket = nil // the broker may have lost it
		}
	}()
	if err := v.open(ctx, true); err != nil {
		return err
	}
	parts := slices.Collect(slices.Chunk(v.copies[key], partSize))
	if len(parts) > maxParts {
		return fmt.Errorf("%s is over %d MiB", key, maxParts*partSize>>20)
	}
	var slot byte
	if len(parts) > 1 {
		if head, err := v.bucket.Get(ctx, key); err == nil && len(head.Value()) > 0 {
			slot = head.Value()[0] ^ 1
		}
	}
	for i := 1; i < len(parts); i++ {
		if _, err := v.bucket.Put(ctx, partKey(key, slot, i), parts[i]); err != nil {
			return err
		}
	}
	_, err = v.bucket.Put(ctx, key, append([]byte{slot, byte(len(parts) - 1)}, parts[0]...))
	return err
}

// fetch refreshes the copy of a document. It stays if the broker has none.
func (v *vault) fetch(ctx context.Context, key string) error {
	packed, err := v.get(ctx, key)
	if err == nil {
		v.copies[key] = packed
		return nil
	}
	if v.bucket = nil; errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil
	}
	return err
}

func (v *vault) get(ctx context.Context, key string) ([]byte, error) {
	if err := v.open(ctx, false); err != nil {
		return nil, err
	}
	entry, err := v.bucket.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	head := entry.Value()
	if len(head) < 2 {
		return nil, jetstream.ErrKeyNotFound
	}
	packed := slices.Clone(head[2:])
	for i := 1; i <= int(head[1]); i++ {
		if entry, err = v.bucket.Get(ctx, partKey(key, head[0], i)); err != nil {
			return nil, err
		}
		packed = append(packed, entry.Value()...)
	}
	return packed, nil
}

// unpack returns the zero T for a document that is missing or damaged.
func unpack[T any](v *vault, key string) (T, error) {
	var document, zero T
	if v.copies[key] == nil {
		return zero, nil
	}
	r, err := gzip.NewReader(bytes.NewReader(v.copies[key]))
	if err != nil {
		return zero, err
	}
	data, err := io.ReadAll(io.LimitReader(r, maxDocument))
	if err == nil {
		err = json.Unmarshal(data, &document)
	}
	if err != nil {
		return zero, err
	}
	return document, nil
}

// Board lists the alerts that are firing.
type Board struct {
	// At is when the service last wrote it, which it does at least every
	// [SaveInterval]. It is zero if no service has run.
	At time.Time `json:"at"`
	// Alerts has emergencies first, then the others by age. It is never nil.
	Alerts []alertlog.Alert `json:"alerts"`
}

// Firing reads the board from the broker, in any process.
func Firing(ctx context.Context, js jetstream.JetStream) (Board, error) {
	v := newVault(js)
	err := v.fetch(ctx, boardKey)
	board, damaged := unpack[Board](v, boardKey)
	if err = errors.Join(err, damaged); err != nil {
		return Board{}, fmt.Errorf("read the firing alerts: %w", err)
	}
	if board.Alerts == nil {
		board.Alerts = []alertlog.Alert{}
	}
	return board, nil
}
