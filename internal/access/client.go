package access

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nkeys"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
)

// Client is a program that may connect to the broker: a collector, which has
// sources, a reader of the event stream, which has none, or an admin.
type Client struct {
	Name      string   `json:"name"`
	PublicKey string   `json:"public_key"`
	Sources   []string `json:"sources,omitempty"`
	// Audit lets a reader read the audit stream too.
	Audit bool `json:"audit,omitempty"`
	// Admin may do anything. It is for ingest or serve on another machine.
	Admin bool `json:"admin,omitempty"`
}

// IssueClient adds c under a new key, and returns the key's seed, which is kept
// nowhere.
func (r *Roster) IssueClient(c Client) ([]byte, error) {
	if err := events.CheckSource(c.Name); err != nil {
		return nil, fmt.Errorf("credentials are named as sources are: %w", err)
	}
	if c.Audit && len(c.Sources) > 0 {
		return nil, errors.New("a collector cannot read the audit stream; issue a reader's credentials for that")
	}
	if c.Admin && len(c.Sources) > 0 {
		return nil, errors.New("an admin is not limited to sources")
	}
	if index(r.Clients, c.Name) >= 0 {
		return nil, fmt.Errorf("credentials %q exist; revoke them first", c.Name)
	}
	c.Sources = slices.Compact(slices.Sorted(slices.Values(c.Sources)))
	for _, source := range c.Sources {
		if err := events.CheckSource(source); err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(r.Clients, func(o Client) bool { return slices.Contains(o.Sources, source) }); i >= 0 {
			return nil, fmt.Errorf("source %q belongs to %q; revoke those credentials first", source, r.Clients[i].Name)
		}
	}
	key, err := nkeys.CreateUser()
	if err != nil {
		return nil, err
	}
	if c.PublicKey, err = key.PublicKey(); err != nil {
		return nil, err
	}
	if err := add(&r.Clients, "client", c); err != nil {
		return nil, err
	}
	return key.Seed()
}

// RevokeClient removes a client.
func (r *Roster) RevokeClient(name string) error { return remove(&r.Clients, "client", name) }

// Consumer is the name of the one JetStream consumer that a reader may make and
// use. With any name, it could take messages away from ingest.
func (c Client) Consumer() string { return "reader_" + c.Name }

// Subjects returns all that c may publish and subscribe to.
func (c Client) Subjects() (publish, subscribe []string) {
	if c.Admin {
		return []string{">"}, []string{">"}
	}
	subscribe = []string{bus.InboxPrefix(c.PublicKey) + ".>"}
	for _, source := range c.Sources {
		publish = append(publish, events.Subject(source, ""), events.Subject(source, events.KindDiscreetListening))
		subscribe = append(subscribe, bus.RepairSubject(source))
	}
	if len(c.Sources) > 0 {
		return publish, subscribe
	}
	publish, subscribe = c.consuming(events.Stream), append(subscribe, events.AllSubjects)
	if c.Audit {
		publish, subscribe = append(publish, c.consuming(events.AuditStream)...), append(subscribe, events.AllAuditSubjects)
	}
	return publish, subscribe
}

func (c Client) consuming(stream string) []string {
	consumer := stream + "." + c.Consumer()
	return []string{
		"$JS.API.STREAM.INFO." + stream,
		"$JS.API.CONSUMER.CREATE." + consumer, "$JS.API.CONSUMER.CREATE." + consumer + ".>",
		"$JS.API.CONSUMER.INFO." + consumer, "$JS.API.CONSUMER.DELETE." + consumer,
		"$JS.API.CONSUMER.MSG.NEXT." + consumer,
		// An acknowledgement's subject has two forms; the second adds domain and account.
		"$JS.ACK." + consumer + ".>", "$JS.ACK.*.*." + consumer + ".>",
	}
}
