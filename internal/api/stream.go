package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/feed"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

const (
	// pingInterval is short, because a cable that is pulled closes nothing: a page
	// knows of it only by the silence.
	pingInterval = time.Second
	retryMillis  = 1000
	// streamBuffer is the most events between the broker's client and the socket.
	streamBuffer      = 64
	pendingAlertBytes = 1 << 20
)

// frame is one server-sent event.
type frame struct {
	name, id string
	data     any
}

// pulse is the data of "ready" and "ping". They are events because a page cannot
// see a comment.
type pulse struct {
	Time time.Time `json:"time"`
	// Live is false while the broker is out of reach, and silence means nothing.
	Live bool `json:"live"`
}

// notice is the data of "reset" and "end".
type notice struct {
	Reason string `json:"reason"`
}

func (a *API) stream(c *call) error {
	opts, err := a.streamOptions(c)
	if err != nil {
		return err
	}
	anyKind := c.Filter
	anyKind.Kinds = nil
	alerts, err := query.NewMatcher(anyKind, a.names.current(c.r.Context()))
	if err != nil {
		return err
	}
	leave, err := a.streams.enter(c.r.Context(), 0)
	if err != nil {
		return err
	}
	defer leave()
	a.accessLog.note(visitOf(c))

	var follower sync.WaitGroup
	defer follower.Wait()
	ctx, cancel := context.WithCancel(c.r.Context())
	defer cancel()
	frames := make(chan frame, streamBuffer)
	send := func(f frame) {
		select {
		case frames <- f:
		case <-ctx.Done():
		}
	}
	sub, err := a.followAlerts(alerts, send)
	if err != nil {
		return errors.Join(errBroker, err)
	}
	defer func() { _ = sub.Unsubscribe() }() // it fails only if the connection has closed
	follower.Go(func() { a.follow(ctx, opts, send) })

	c.w.Header().Set("Content-Type", "text/event-stream")
	c.w.Header().Set("X-Accel-Buffering", "no") // nginx would hold events back
	if err := a.relay(ctx, a.paced(c), frames); err != nil {
		a.log.Debug("an event stream was dropped", "address", access.From(ctx).Address, "error", err)
	}
	return nil
}

func (a *API) streamOptions(c *call) (feed.Options, error) {
	filter, err := query.NewMatcher(c.Filter, a.names.current(c.r.Context()))
	if err != nil {
		return feed.Options{}, err
	}
	opts := feed.Options{After: c.after, Since: c.From, Match: filter.Match}
	// A browser that reconnects repeats its URL, so the header is the later word.
	if id := c.r.Header.Get("Last-Event-ID"); id != "" {
		if opts.After, err = feed.ParsePosition(id); err != nil {
			return opts, badParameter("Last-Event-ID", "%v", err)
		}
	}
	return opts, nil
}

// follow turns the feed into frames until ctx ends. It waits for a slow client,
// whose events stay on the broker.
func (a *API) follow(ctx context.Context, opts feed.Options, send func(frame)) {
	opts.Opened = func(at feed.Position, whole bool) {
		if !whole {
			send(frame{name: "reset", data: notice{"the broker no longer holds the place asked for; read what is missing from " + Prefix + "events"}})
		}
		// With this ID, a client that is cut off before its first event misses none.
		send(frame{name: "ready", id: at.String(), data: pulse{time.Now().UTC(), true}})
	}
	opts.Trouble = func(error) { send(frame{name: "ping", data: pulse{time.Now().UTC(), false}}) }
	_ = feed.Follow(ctx, a.deps.JetStream, opts, func(at feed.Position, e *events.Event) error { // it ends only with ctx
		send(frame{name: "event", id: at.String(), data: summarised(new(query.NameEvent(e, a.names.current(ctx))))})
		return ctx.Err()
	})
}

// followAlerts passes on alerts as they change. They are not resumed: a client
// that has been away reads the firing ones.
func (a *API) followAlerts(filter *query.Matcher, send func(frame)) (*nats.Subscription, error) {
	subject := strings.TrimSuffix(bus.AllAlertSubjects, ">") + alertlog.KindAlert + ".*"
	sub, err := a.deps.JetStream.Conn().Subscribe(subject, func(msg *nats.Msg) {
		r, err := alertlog.Unmarshal(msg.Data)
		about := events.Event{
			Source: r.Labels["source"], Network: r.Labels["network"], Cell: r.Labels["cell"], Unit: r.Labels["unit"], Group: r.Annotations["group"],
		}
		if err == nil && filter.Match(&about) {
			send(frame{name: "alert", data: r})
		}
	})
	if err != nil {
		return nil, err
	}
	return sub, sub.SetPendingLimits(-1, pendingAlertBytes)
}

// relay writes frames, and pings between them, until ctx ends or the client
// stops reading.
func (a *API) relay(ctx context.Context, out pacedWriter, frames <-chan frame) error {
	pings := time.NewTicker(pingInterval)
	defer pings.Stop()
	if _, err := fmt.Fprintf(out, "retry: %d\n\n", retryMillis); err != nil {
		return err
	}
	for following := false; ; {
		if len(frames) == 0 {
			if err := out.flush(); err != nil {
				return err
			}
		}
		var f frame
		select {
		case f = <-frames:
			if p, ok := f.data.(pulse); ok {
				following = p.Live
			}
		case <-pings.C:
			// The feed waits in silence while its connection is down.
			f = frame{name: "ping", data: pulse{time.Now().UTC(), following && a.deps.JetStream.Conn().IsConnected()}}
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			return errors.Join(lastFrame(ctx).writeTo(out), out.flush())
		}
		if err := f.writeTo(out); err != nil {
			return err
		}
	}
}

func lastFrame(ctx context.Context) frame {
	if errors.Is(context.Cause(ctx), access.ErrRevoked) {
		return frame{name: "end", data: notice{"revoked"}}
	}
	return frame{name: "end", data: notice{"stopping"}}
}

// writeTo relies on JSON having no line breaks, so no text can forge a frame.
func (f frame) writeTo(out io.Writer) error {
	text := bytes.NewBufferString("event: " + f.name + "\n")
	if f.id != "" {
		text.WriteString("id: " + f.id + "\n")
	}
	text.WriteString("data: ")
	if err := json.NewEncoder(report.JSONWriter(text)).Encode(f.data); err != nil {
		return err
	}
	text.WriteByte('\n')
	_, err := text.WriteTo(out)
	return err
}
