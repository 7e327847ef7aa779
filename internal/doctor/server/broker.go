package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/app"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/doctor"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/store/datadir"
)

// brokerOf returns the external broker, or the one that the folder's server runs.
func brokerOf(cfg app.Config) bus.Config {
	if cfg.NATS.URL != "" {
		return cfg.NATS
	}
	announced, _ := datadir.Broker(cfg.Store.Data) // the check of the folder says why not
	return bus.Config{URL: config.Secret(announced)}
}

func broker(cfg app.Config, running bool) []doctor.Check {
	if cfg.NATS.URL == "" && !running {
		return []doctor.Check{{Subject: "broker", Look: func(_ context.Context, n *doctor.Notes) { n.OK("embedded; it starts with the server") }}}
	}
	return doctor.Broker(brokerOf(cfg), func(ctx context.Context, n *doctor.Notes, nc *nats.Conn) {
		ctx, cancel := context.WithTimeout(ctx, doctor.DialTimeout)
		defer cancel()
		js, err := jetstream.New(nc)
		var account *jetstream.AccountInfo
		if err == nil {
			account, err = js.AccountInfo(ctx)
		}
		if err != nil {
			n.Fail("JetStream does not answer: %v", err).
				Mend("turn it on, give the broker disk space, and use credentials that may call $JS.API.>, which a collector's may not")
			return
		}
		lookAtStreams(ctx, n, js, account.Limits.MaxStore, cfg.Pipeline.Streams)
	})
}

func lookAtStreams(ctx context.Context, n *doctor.Notes, js jetstream.JetStream, maxStore int64, want bus.StreamConfig) {
	if want.Replicas > 1 && js.Conn().ConnectedClusterName() == "" {
		n.Fail("streams.replicas is %d, and the broker is in no cluster", want.Replicas).Mend("set streams.replicas to 1")
	}
	if maxStore > 0 && want.MaxMiB<<20 > maxStore {
		n.Fail("the account may store %d MiB, less than streams.max_mib", maxStore>>20).Mend("raise its max_file, or lower streams.max_mib")
	}
	stream, err := js.Stream(ctx, events.Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		n.Warn("it has no event stream, so it takes no events").Mend("start serve or ingest, which makes it; if one runs, read its log")
		return
	} else if err != nil {
		n.Fail("stream %s: %v", events.Stream, err).Mend("bring a majority of the brokers up")
		return
	}
	info := stream.CachedInfo()
	n.OK("stream %s holds %d events", events.Stream, info.State.Msgs)
	if info.Cluster != nil {
		for _, peer := range info.Cluster.Replicas {
			if peer.Offline {
				n.Warn("its copy on %s is offline", peer.Name).Mend("start that broker")
			}
		}
	}
}

// hears asks the broker, as /metrics needs a token once there are users.
func hears(cfg app.Config) func(context.Context, string) (bool, error) {
	return func(ctx context.Context, source string) (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, doctor.DialTimeout)
		defer cancel()
		b := brokerOf(cfg)
		opts, err := b.Options()
		if err != nil {
			return false, err
		}
		nc, err := nats.Connect(b.URL.Reveal(), append(opts, nats.NoReconnect())...)
		if err != nil {
			return false, err
		}
		defer nc.Close()
		last, err := lastOfLink(ctx, nc, source)
		switch {
		case err != nil:
			return false, err
		case last.Time.IsZero() || last.Reason == "source_removed":
			return false, doctor.ErrNoSuchSource
		case time.Since(last.Time) > network.SilenceLimit(int(cfg.Collector.Heartbeat.Milliseconds())):
			return false, fmt.Errorf("its last heartbeat is of %s", last.Time.UTC().Format(time.RFC3339))
		}
		return last.State == events.StateUp, nil
	}
}

// lastOfLink returns the latest event that gives the state of a source's link.
func lastOfLink(ctx context.Context, nc *nats.Conn, source string) (last events.Event, err error) {
	js, err := jetstream.New(nc)
	if err != nil {
		return last, err
	}
	stream, err := js.Stream(ctx, events.Stream)
	if err != nil {
		return last, err
	}
	for _, kind := range []events.Kind{events.KindHeartbeat, events.KindLink} {
		var e events.Event
		message, err := stream.GetLastMsgForSubject(ctx, events.Subject(source, kind))
		if err == nil {
			err = events.Unmarshal(message.Data, &e)
		}
		if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
			return last, err
		}
		if err == nil && !e.Time.Before(last.Time) {
			last = e
		}
	}
	return last, nil
}
