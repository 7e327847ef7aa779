package cli

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/spf13/cobra"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/feed"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/when"
)

type tailConfig struct {
	Read readConfig `yaml:",inline"`
	NATS bus.Config `yaml:"nats"`
}

var errEnough = errors.New("the limit is reached")

func newTail() *cobra.Command {
	var s selection
	cmd := &cobra.Command{
		Use:   "tail",
		Short: "Follow events as they arrive",
		Long: "Follow events as they arrive, from the server that runs on --data or from the broker at --nats.\n" +
			"It outlasts a loss of the broker, and goes on where it was.",
		Example: "  cchmon tail --data data --kind emergency,link\n  cchmon tail --nats nats://127.0.0.1:4222 --json",
		Args:    onlyFlags,
	}
	cmd.Flags().StringVar(&s.from, "from", "", "start with what the broker has taken since this `TIME`")
	cmd.Flags().IntVar(&s.limit, "limit", 0, "stop after this many events")
	s.bindFilter(cmd)
	s.bindKinds(cmd)
	loader := bindPartial(cmd, func() tailConfig { return tailConfig{Read: defaultReadConfig()} })
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		return read(cmd, cfg.Read, func(r *reading) error { return s.tail(r, cfg.NATS) })
	}
	return cmd
}

func (s *selection) tail(r *reading, broker bus.Config) error {
	req, err := s.request(r, func() error { return r.findBroker(&broker) })
	if err != nil {
		return err
	}
	filter, err := query.NewMatcher(req.Filter, r.names)
	if err != nil {
		return err
	}
	nc, err := bus.Connect(broker, "cchmon tail", r.log)
	if err != nil {
		return err
	}
	defer nc.Close()
	js, err := jetstream.New(nc)
	if err != nil {
		return err
	}
	write, flush := s.eventPrinter(r)
	printed := 0
	var once sync.Once
	err = feed.Follow(r.ctx(), js, feed.Options{
		Since: req.From, Match: filter.Match,
		Ready:   func() { r.note("Following events, with times in %s. Ctrl-C stops.", when.ZoneName(r.now, r.zone)) },
		Trouble: func(err error) { once.Do(func() { r.note("waiting for the broker: %v", err) }) },
	}, func(_ feed.Position, e *events.Event) error {
		once = sync.Once{}
		err := cmp.Or(write(new(query.NameEvent(e, r.names))), flush())
		if printed++; err == nil && printed == s.limit {
			return errEnough
		}
		return err
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// findBroker asks the data folder's server, unless a broker is named. The store
// gives the names and keeps the access log, and is then let go. A named broker is
// followed without it, because that is when the live feed is needed most.
func (r *reading) findBroker(broker *bus.Config) error {
	named := broker.URL != ""
	err := r.open()
	if r.store != nil {
		broker.URL = cmp.Or(broker.URL, config.Secret(r.store.Broker))
		err, r.store = errors.Join(err, r.store.Close()), nil
	}
	switch {
	case err != nil && named:
		r.note("warning: following without stored names or the access log: %v", err)
	case err != nil:
		return err
	case broker.URL == "":
		return fmt.Errorf("no server is running on %q: start cchmon serve, or name a broker with --nats", r.cfg.Data)
	}
	return nil
}
