package datasource

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/grafana/grafana-plugin-sdk-go/backend"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/cchmon/cchmon/internal/datasource/model"
	"github.com/cchmon/cchmon/internal/query"
)

const (
	// pollInterval is how often a stream asks the database for new events.
	pollInterval = 500 * time.Millisecond
	// maxRetryInterval is how often it asks at least, while the database fails.
	maxRetryInterval = 5 * time.Second
	// maxPerPoll is the most events in one message, beside emergencies.
	maxPerPoll = 250
	// maxStreams is the most different filters that a data source follows at once.
	maxStreams = 32
)

// subscription says what a channel carries. It travels beside the channel's path,
// which is too short for it.
type subscription struct {
	model.Filter
	Columns []string `json:"columns,omitempty"`
}

// path is a digest, because all viewers of a path share the stream of the first:
// nobody must be able to open it with another filter.
func (s subscription) path() string {
	text, _ := json.Marshal(s) // strings cannot fail
	return fmt.Sprintf("events/%x", sha256.Sum256(text))
}

// offerStream tells the front end, in a frame's metadata, how to subscribe.
func offerStream(s subscription) any {
	return map[string]any{"live": map[string]any{"path": s.path(), "data": s}}
}

func readSubscription(path string, text []byte) (s subscription, err error) {
	if len(text) > model.MaxSize || json.Unmarshal(text, &s) != nil || s.path() != path {
		return s, errors.New("the channel is not one that a query offered")
	}
	return s, pick(eventTable(nil), s.Columns)
}

// SubscribeStream admits a viewer to a channel that a query has offered.
func (d *Datasource) SubscribeStream(_ context.Context, req *backend.SubscribeStreamRequest) (*backend.SubscribeStreamResponse, error) {
	_, err := readSubscription(req.Path, req.Data)
	return &backend.SubscribeStreamResponse{
		Status: either(err == nil && d.broken == nil, backend.SubscribeStreamStatusOK, backend.SubscribeStreamStatusNotFound),
	}, nil
}

// PublishStream refuses: the record is written by collectors only.
func (d *Datasource) PublishStream(context.Context, *backend.PublishStreamRequest) (*backend.PublishStreamResponse, error) {
	return &backend.PublishStreamResponse{Status: backend.PublishStreamStatusPermissionDenied}, nil
}

// RunStream sends events as they are stored. While the database fails it says so
// to the viewers and keeps its place. Grafana runs it again after an error.
func (d *Datasource) RunStream(ctx context.Context, req *backend.RunStreamRequest, sender *backend.StreamSender) error {
	s, err := readSubscription(req.Path, req.Data)
	if err = errors.Join(err, d.broken); err != nil {
		return err
	}
	send := func(list []query.Event, notice string) error {
		frame := warn(eventTable(list), notice != "", notice)
		return errors.Join(pick(frame, s.Columns), sender.SendFrame(frame, data.IncludeAll))
	}
	defer d.streams.Add(-1)
	if d.streams.Add(1) > maxStreams {
		full := fmt.Errorf("the limit of %d live filters is reached", maxStreams)
		return errors.Join(full, send(nil, "Not live: "+full.Error()+"."))
	}
	return d.follow(ctx, d.reader.Follow(filterOf(s.Filter), maxPerPoll), send)
}

func (d *Datasource) follow(ctx context.Context, follower *query.Follower, send func([]query.Event, string) error) error {
	retry := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(pollInterval), backoff.WithMaxInterval(maxRetryInterval), backoff.WithMaxElapsedTime(0))
	// The first message is sent even if empty, to clear an earlier run's notice.
	for shown, first := "starting", true; ; {
		polling, cancel := context.WithTimeout(ctx, queryTimeout)
		news, err := follower.Next(polling)
		cancel()
		wait, notice := pollInterval, ""
		if err != nil {
			wait, notice = retry.NextBackOff(), "Not live: "+d.explain(err)
		} else {
			// The first poll repeats the recent past, which the viewer's query has covered.
			if news.Skipped && !first {
				notice = "Events arrive faster than they can be shown, so some are left out; emergencies are not."
			}
			first = false
			retry.Reset()
		}
		if ctx.Err() == nil && (len(news.Events) > 0 || notice != shown) {
			if err := send(news.Events, notice); err != nil {
				return err
			}
			shown = notice
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-d.disposed:
			return errors.New("the data source's settings have changed")
		case <-time.After(wait):
		}
	}
}
